#include "inference/likelihood_search.hpp"

#include "inference/starts.hpp"

namespace whittle {
namespace {

constexpr size_t candidates_per_start = 10;
/// A maximum of a rougher likelihood that is this far below its best is not followed up.
constexpr double negligible_drop = 10;

std::vector<Parameters> contenders(const std::vector<Maximum>& maxima) {
  std::vector<Parameters> kept;
  for (const Maximum& maximum : maxima) {
    if (maximum.log_likelihood > maxima[0].log_likelihood - negligible_drop) kept.push_back(maximum.parameters);
  }
  return kept;
}

}  // namespace

std::vector<Maximum> MaximumSearch::settle(std::vector<Parameters> starts, double tolerance, size_t most_rounds) {
  LocalApproximation* local = problem_.local();
  for (size_t round = 1;; ++round) {
    std::vector<Maximum> found = surface_.emplace(fresh_surface()).maximise(starts, tolerance);
    if (local == nullptr || found.empty() || round == most_rounds || !local->follow(found[0].parameters)) return found;
    starts = contenders(found);
  }
}

std::vector<Parameters> MaximumSearch::starts_from_pilot(const std::vector<Parameters>& candidates,
                                                         size_t count) const {
  const bool local = problem_.local() != nullptr;
  const Pilot pilot(problem_, model_, local ? Pilot::Blocks::joint : Pilot::Blocks::independent);
  std::vector<Maximum> found;
  if (local) {
    LocalApproximation& sketch = *pilot.problem().local();
    sketch.set_fineness(Fineness::sketch);
    sketch.follow(neutral_start(model_, problem_));
    MaximumSearch rough(team_, pilot.problem(), model_, criterion_);
    found = rough.settle(rough.fresh_surface().screen(candidates, count), 0.05, 4);
  } else {
    const LikelihoodSurface rough(team_, pilot.problem(), model_, criterion_, scale_of(problem_, model_));
    found = rough.maximise(rough.screen(candidates, count), 0.01);
  }
  if (found.empty()) return {};
  if (local) problem_.local()->follow(found[0].parameters);
  std::vector<Parameters> starts = nested_variants(model_, problem_, found[0].parameters);
  append(starts, contenders(found));
  return starts;
}

/// Candidates are judged by one step of Newton's method from a neutral mode, which costs little.
std::vector<Parameters> MaximumSearch::latent_starts(size_t count) const {
  const bool small = problem_.sample().rows() <= max_rows_without_pilot;
  const Parameters neutral = neutral_start(model_, problem_).scaled(2);
  Parameters centre = model_.fixed_part();
  for (const Item item : model_.layout().held()) {
    if (model_.is_free(item)) centre.set(item, neutral[item]);
  }
  LocalApproximation* local = problem_.local();
  if (local != nullptr) local->follow(centre);
  if (local != nullptr && !small) local->set_fineness(Fineness::sketch);
  std::vector<Parameters> best = fresh_surface().screen_around(
      centre, candidate_starts(model_, problem_, (small ? 4 : 2) * std::max<size_t>(count, 6)),
      ceil_divide(count, small ? 3 : 6));
  if (local == nullptr || small) return best;
  best = contenders(MaximumSearch(team_, problem_, model_, criterion_).settle(best, 0.1, 3));
  local->set_fineness(Fineness::standard);
  return best;
}

std::vector<Parameters> MaximumSearch::starts(size_t count) const {
  if (problem_.laplace() != nullptr) return latent_starts(count);
  const std::vector<Parameters> candidates = candidate_starts(model_, problem_, candidates_per_start * count);
  LocalApproximation* local = problem_.local();
  const bool small = problem_.sample().rows() <= max_rows_without_pilot;
  const std::vector<Parameters> piloted = small ? std::vector<Parameters>() : starts_from_pilot(candidates, count);
  if (local != nullptr && piloted.empty()) local->follow(neutral_start(model_, problem_));
  if (small) return fresh_surface().screen(candidates, count);
  if (local != nullptr) local->set_fineness(Fineness::sketch);
  std::vector<Parameters> best = fresh_surface().screen(piloted, ceil_divide(count, 3));
  if (best.empty()) best = fresh_surface().screen(candidates, 1);
  if (local == nullptr) return best;
  const double tolerance = 0.1 + 1e-5 * real(problem_.sample().rows());
  best = contenders(MaximumSearch(team_, problem_, model_, criterion_).settle(best, tolerance, 3));
  // Searches that stop so early can end apart on one ridge.
  if (best.size() > 1) best = fresh_surface().screen(best, best.size());
  local->set_fineness(Fineness::standard);
  return best;
}

std::vector<Maximum> MaximumSearch::maxima(std::vector<Parameters> starts) {
  const size_t rows = problem_.sample().rows();
  const bool small = rows <= max_rows_without_pilot;
  // A local approximation is itself uncertain by more than this, and the last step is taken all the same.
  const double least = problem_.local() == nullptr ? 0 : 0.01;
  if (problem_.laplace() != nullptr)
    return settle(std::move(starts), small ? 1e-5 : std::max(least, 1e-3), small ? 4 : 2);
  return small ? settle(std::move(starts), 1e-7, 4) : settle(std::move(starts), std::max(least, 1e-7 * real(rows)), 2);
}

}  // namespace whittle
