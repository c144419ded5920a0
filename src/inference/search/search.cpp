#include "inference/search/search.hpp"

#include "field/row_terms.hpp"
#include "inference/search/starts.hpp"

namespace whittle {
namespace {

constexpr size_t candidates_per_start = 10;
/// As a share of the fields' sd. The likelihood may peak at no noise, which a posterior in its logarithm never does.
constexpr double least_starting_noise = 0.03;

}  // namespace

/// Without a field, a pilot would cost more than the whole.
bool Search::is_small() const {
  return model_.field_count() == 0 || marginal_.sample().rows() <= max_rows_without_pilot;
}

std::vector<Parameters> Search::contenders(const std::vector<Maximum>& maxima) const {
  const double negligible_drop = prior_ != nullptr ? 8 : 10;
  std::vector<Parameters> kept;
  for (const Maximum& maximum : maxima) {
    if (maximum.value > maxima[0].value - negligible_drop) kept.push_back(maximum.parameters);
  }
  return kept;
}

std::vector<Maximum> Search::settle(std::vector<Parameters> starts, double tolerance, size_t most_rounds) {
  for (size_t round = 1;; ++round) {
    std::vector<Maximum> found = target_.emplace(target_on(marginal_)).maximise(starts, tolerance);
    if (found.empty() || round == most_rounds || !marginal_.follow(found[0].parameters)) return found;
    starts = contenders(found);
  }
}

std::vector<Parameters> Search::starts_from_pilot(const std::vector<Parameters>& candidates, size_t count) const {
  const Pilot pilot(marginal_, model_);
  std::vector<Maximum> found;
  if (marginal_.is_local()) {
    pilot.marginal().set_fineness(Fineness::sketch);
    pilot.marginal().follow(neutral_start(model_, marginal_));
    Search rough(team_, pilot.marginal(), model_, criterion_);
    found = rough.settle(rough.target_on(pilot.marginal()).screen(candidates, count), 0.05, 4);
  } else {
    const LogTarget rough = target_on(pilot.marginal());
    found = rough.maximise(rough.screen(candidates, count), 0.01);
  }
  if (found.empty()) return {};
  marginal_.follow(found[0].parameters);
  std::vector<Parameters> starts = nested_variants(model_, marginal_, found[0].parameters);
  append(starts, contenders(found));
  return starts;
}

/// With many rows the prior hardly moves the maximum, so the early steps are those of a search without it.
std::vector<Parameters> Search::starts_from_likelihood(size_t count) const {
  std::vector<Parameters> starts = Search(team_, marginal_, model_, criterion_).starts(2 * count);
  for (Parameters& start : starts) {
    if (SearchSpace(model_, scale_of(marginal_, model_)).has_scale())
      start = start.scaled(
          std::exp(marginal_.likelihoods(team_, "finding the mode", {&start, 1}, criterion_)[0].best_log_scale()));
    for (const size_t slot : model_.layout().slots(Role::noise)) {
      const Item noise = model_.layout().held()[slot];
      const double variance = typical_variance(start, marginal_.sample().sites, noise->response.value_or(0));
      start.set(noise, std::max(start[noise], least_starting_noise * std::sqrt(variance)));
    }
    for (const size_t slot : model_.layout().slots(Role::term_sd)) {
      const Item sd = model_.layout().held()[slot];
      start.set(sd, std::max(start[sd], least_starting_noise * scale_of(marginal_, model_).unit(sd)));
    }
    start = prior_->parameters(prior_->box().clamp(prior_->theta(start)));
  }
  return starts;
}

/// Candidates are judged by one step of Newton's method from a neutral mode, which costs little.
std::vector<Parameters> Search::latent_starts(size_t count) const {
  const Parameters neutral = neutral_start(model_, marginal_).scaled(2);
  Parameters centre = model_.fixed_part();
  for (const Item item : model_.layout().held()) {
    if (model_.is_free(item)) centre.set(item, neutral[item]);
  }
  marginal_.follow(centre);
  if (!is_small()) marginal_.set_fineness(Fineness::sketch);
  std::vector<Parameters> best = target_on(marginal_).screen(
      candidate_starts(model_, marginal_, (is_small() ? 4 : 2) * std::max<size_t>(count, 6)),
      ceil_divide(count, is_small() ? 3 : 6), centre);
  if (!marginal_.is_local() || is_small()) return best;
  best = contenders(Search(team_, marginal_, model_, criterion_).settle(best, 0.1, 3));
  marginal_.set_fineness(Fineness::standard);
  return best;
}

std::vector<Parameters> Search::starts(size_t count) const {
  if (model_.field_count() == 0) count = 1;
  const bool is_latent = marginal_.gradients() == Gradients::by_newton_step;
  if (prior_ != nullptr && (is_latent || (marginal_.is_local() && !is_small()))) return starts_from_likelihood(count);
  if (is_latent) return latent_starts(count);
  std::vector<Parameters> candidates =
      candidate_starts(model_, marginal_, candidates_per_start * count + (prior_ != nullptr ? 1 : 0));
  if (prior_ != nullptr) candidates.push_back(prior_->median());
  const std::vector<Parameters> piloted = is_small() ? std::vector<Parameters>() : starts_from_pilot(candidates, count);
  if (piloted.empty()) marginal_.follow(neutral_start(model_, marginal_));
  if (is_small()) return target_on(marginal_).screen(candidates, count);
  marginal_.set_fineness(Fineness::sketch);
  std::vector<Parameters> best = target_on(marginal_).screen(piloted, ceil_divide(count, prior_ != nullptr ? 2 : 3));
  if (best.empty()) best = target_on(marginal_).screen(candidates, 1);
  if (!marginal_.is_local()) return best;
  const double tolerance = 0.1 + 1e-5 * real(marginal_.sample().rows());
  best = contenders(Search(team_, marginal_, model_, criterion_).settle(best, tolerance, 3));
  // Searches that stop so early can end apart on one ridge.
  if (best.size() > 1) best = target_on(marginal_).screen(best, best.size());
  marginal_.set_fineness(Fineness::standard);
  return best;
}

/// A local approximation is itself uncertain by more than its tolerance, and the last step is taken all the same.
double Search::usual_tolerance() const {
  const Gradients gradients = marginal_.gradients();
  if (prior_ != nullptr) {
    if (marginal_.is_local()) return 1e-3;
    // Without fresh curvatures, the last step by gradients gains fewer digits than that by differences.
    return gradients == Gradients::by_newton_step ? 1e-5 : gradients == Gradients::analytic && is_small() ? 1e-9 : 1e-6;
  }
  if (is_small()) return gradients == Gradients::by_newton_step ? 1e-5 : 1e-7;
  return std::max(marginal_.is_local() ? 0.01 : 0,
                  gradients == Gradients::by_newton_step ? 1e-3 : 1e-7 * real(marginal_.sample().rows()));
}

std::vector<Maximum> Search::maxima(std::vector<Parameters> starts, std::optional<double> tolerance) {
  if (prior_ != nullptr && !starts.empty()) marginal_.follow(starts[0]);
  return settle(std::move(starts), tolerance.value_or(usual_tolerance()), prior_ != nullptr ? 3 : is_small() ? 4 : 2);
}

}  // namespace whittle
