#include "inference/varying/surface_fit.hpp"

#include <algorithm>
#include <numeric>

#include "inference/latent/latent_marginal.hpp"
#include "inference/varying/joint_search.hpp"
#include "inference/varying/surface_errors.hpp"
#include "linalg/dense.hpp"
#include "numerics/error.hpp"
#include "numerics/minimise.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t most_scoring_steps = 60;
constexpr double longest_step = 1;
/// A smaller part changes nothing that matters, and is taken out.
constexpr double least_sd = 0.01;
constexpr size_t updates_per_step = 3;
/// Keeps a direction that the data do not identify from running away.
constexpr double least_precision = 0.04;
constexpr size_t kept_draws = 64;
constexpr size_t draws_of_local_errors = 128;
constexpr size_t draws_for_intervals = 1000;
constexpr size_t most_halvings = 8;
/// Of a coefficient of a standardised covariate.
constexpr double largest_gaussian_sd = 0.5;
constexpr size_t rounds_for_families = 3;

using Evaluation = VaryingLikelihood::Point;

using Group = CoefficientGroup;

std::vector<Group> groups_of(const SurfaceBasis& basis, const Varying& varying, size_t base, bool with_covariates) {
  std::vector<Group> groups;
  const std::vector<size_t> levels = basis.levels();
  for (size_t m = 0; m < varying_members.size(); ++m) {
    const VaryingMember& each = varying_members[m];
    const Tail tail = (varying.*each.member).prior.value_or(default_variation);
    const auto add = [&](bool is_smooth, size_t first, size_t last) {
      Group& group = groups.emplace_back(Group{m, is_smooth, -std::log(tail.probability) / tail.limit});
      for (size_t s = 0; s < each.surfaces; ++s) {
        for (size_t k = first; k < last; ++k)
          group.indices.push_back(base + basis.surface(static_cast<Local>(static_cast<size_t>(each.first) + s)).first +
                                  k);
      }
    };
    const size_t covariates = basis.surface(each.first).covariates.size();
    if (with_covariates && covariates > 0) add(false, 0, covariates);
    for (size_t l = 0; basis.surface(each.first).smooth && l + 1 < levels.size(); ++l)
      add(true, covariates + levels[l], covariates + levels[l + 1]);
  }
  return groups;
}

/// Fisher scoring, by turns with the sds.
class SurfaceScoring {
 public:
  SurfaceScoring(const VaryingLikelihood& likelihood, std::vector<Group> shrunk, const Prior* prior, Vector start)
      : groups(std::move(shrunk)), x(std::move(start)), likelihood_(likelihood), prior_(prior) {}

  /// Returns whether it converged.
  bool run() {
    if (groups.empty()) {
      const bool converged = climb(1e-5);
      if (converged) measure_curvature();
      return converged;
    }
    const double tolerance = 0.05 + 1e-3 * real(x.size()) + 2e-4 * real(likelihood_.rows());

    likelihood_.set_fineness(Fineness::sketch);
    climb(tolerance);
    likelihood_.set_fineness(Fineness::standard);
    settled_ = true;
    return climb(2 * tolerance);
  }

  /// Draws from the Gaussian approximation around 0, one to a column.
  Matrix deviations(size_t count, Random& random) const {
    Matrix normals(active_.size(), count);
    for (double& z : normals.values()) z = random.normal();
    normals = precision_.solve_upper(std::move(normals));
    Matrix result(x.size(), count);
    for (size_t k = 0; k < normals.values().size(); ++k)
      result(active_[k % active_.size()], k / active_.size()) = normals.values()[k];
    return result;
  }

  /// Around x, in all coordinates: also the coefficients that were taken out. Those at a bound cannot move.
  QuadraticLikelihood expansion() {
    constexpr double immovable = 1e12;
    const bool has_lost_some = std::ranges::any_of(groups, [](const Group& group) { return group.sd == 0; });
    QuadraticLikelihood result{x, {}, {}};
    likelihood_.set_fineness(Fineness::sketch);
    result.information = has_lost_some ? evaluate(x, std::vector(x.size(), true)).information : point_.information;
    likelihood_.set_fineness(Fineness::standard);
    result.gradient = evaluate(x, {}).gradient;
    if (result.gradient.empty() || result.information.empty()) return {};
    for (double& entry : result.information.values()) entry /= tempering();
    for (size_t k = 0; k < x.size(); ++k) {
      result.gradient[k] /= tempering();
      result.information(k, k) += k < likelihood_.box().size() && !moves(k) ? immovable : least_precision;
    }
    return result;
  }

  bool moves(size_t index) const { return std::ranges::binary_search(active_, index); }

  double sd(size_t index) const {
    const size_t place = std::ranges::find(active_, index) - active_.begin();
    return place < active_.size() ? std::sqrt(precision_.inverse_block(place, 1)(0, 0)) : 0;
  }

  /// How many coefficients the data have paid for.
  double effective_coefficients() const {
    double sum = real(active_.size() - likelihood_.items().size());
    const Vector variances = precision_.inverse_diagonal();
    const Vector precisions = prior_precisions();
    for (size_t k = 0; k < active_.size(); ++k) sum -= variances[k] * precisions[active_[k]];
    return sum;
  }

  /// The parameters and the coefficients of covariates, which are few. Those of smooth parts are not among them.
  JointTarget joint_target(const Marginal& marginal, Criterion criterion) const {
    JointTarget target{marginal, criterion, prior_, active_, prior_precisions()};
    for (const Group& group : groups) {
      if (group.is_smooth)
        std::erase_if(target.moved, [&group](size_t k) { return std::ranges::count(group.indices, k) > 0; });
    }
    return target;
  }

  std::vector<Group> groups;
  Vector x;

 private:
  /// Returns whether the last step promised less than the tolerance.
  bool climb(double tolerance) {
    point_ = evaluate(x);
    settled_ = settled_ || groups.empty();
    if (std::isnan(point_.value))
      fail<NumericalError>("the covariance is singular where the surfaces start: allow some noise");
    double share = 1;
    for (size_t count = 0; count < most_scoring_steps; ++count) {
      for (size_t k = 0; k < updates_per_step && !groups.empty() && !settled_; ++k) update_sds();
      const Vector target = newton_target();
      Vector step(x.size());
      for (size_t k = 0; k < x.size(); ++k) step[k] = target[k] - x[k];
      share = std::min(share, longest_step / likelihood_.reach(step));
      if (expected_gain_ < tolerance) {
        for (size_t k = 0; k < x.size(); ++k) x[k] += (moves(k) || k < likelihood_.box().size() ? share : 1) * step[k];
        return true;
      }
      std::optional<double> gain;
      while (!(gain = try_step(step, share))) {
        share /= 3;
        if (share < 0.01) return expected_gain_ < 10 * tolerance;
      }
      // The share that would have been best, were the objective quadratic along the step.
      share = std::min({1.0, 2 * share, share / std::max(2 - *gain / (share * expected_gain_), 0.0)});
    }
    return expected_gain_ < 10 * tolerance;
  }

  Evaluation evaluate(const Vector& at) const {
    std::vector<bool> wanted;
    for (const double precision : prior_precisions()) wanted.push_back(std::isfinite(precision));
    return evaluate(at, settled_ ? std::vector<bool>() : wanted);
  }

  /// If no information is `wanted`, it is that of the latest point.
  Evaluation evaluate(const Vector& at, const std::vector<bool>& wanted) const {
    Evaluation point = likelihood_.at(at, wanted);
    if (wanted.empty()) {
      point.information = point_.information;
      point.dispersion = point_.dispersion;
    }
    if (prior_ == nullptr || std::isnan(point.value)) return point;
    const auto log_prior = [&](const Vector& base) {
      Vector moved = at;
      std::ranges::copy(base, moved.begin());
      return prior_->log_density(prior_->theta(likelihood_.uncentred(moved)));
    };
    const Vector base(at.begin(), at.begin() + std::ssize(likelihood_.items()));
    const Stencil stencil(base, likelihood_.box(), 1e-3, Curvature::rough);
    Vector values;
    for (const Vector& near : stencil.points()) values.push_back(log_prior(near));
    const Slope slope = stencil.slope(log_prior(base), values);

    for (size_t k = 0; k < base.size(); ++k) {
      point.gradient[k] += slope.gradient[k];
      if (!wanted.empty()) point.information(k, k) += std::max(0.0, -slope.hessian(k, k));
    }
    point.value += log_prior(base);
    return point;
  }

  /// Heavy tails make the data worth less against the priors of the coefficients.
  double tempering() const { return groups.empty() ? 1 : point_.dispersion; }

  /// Infinite for a coefficient that has been taken out.
  Vector prior_precisions() const {
    Vector precisions(x.size());
    for (const Group& group : groups) {
      for (const size_t index : group.indices) precisions[index] = group.sd > 0 ? 1 / square(group.sd) : infinity;
    }
    return precisions;
  }

  double objective(const Evaluation& point, const Vector& at) const {
    const Vector precisions = prior_precisions();
    double value = point.value / tempering();
    for (size_t k = 0; k < at.size(); ++k) value -= square(at[k]) * std::min(precisions[k], 1 / square(least_sd)) / 2;
    return value;
  }

  /// The maximum of the quadratic model within the bounds. It sets the precision and what the step promises.
  Vector newton_target() {
    const Vector precisions = prior_precisions();
    const Box& box = likelihood_.box();
    Vector held = x;
    active_.clear();
    for (size_t k = 0; k < x.size(); ++k) {
      if (std::isinf(precisions[k])) held[k] = 0;
      const bool blocked = k < box.size() && (point_.gradient[k] < 0 ? x[k] <= box.lower[k] : x[k] >= box.upper[k]);
      if (!std::isinf(precisions[k]) && !blocked) active_.push_back(k);
    }
    for (;;) {
      Vector target = solve_for_active(held, precisions);
      const auto outside = std::ranges::find_if(
          active_, [&](size_t k) { return k < box.size() && (target[k] < box.lower[k] || target[k] > box.upper[k]); });
      if (outside == active_.end()) return target;
      held[*outside] = std::clamp(target[*outside], box.lower[*outside], box.upper[*outside]);
      active_.erase(outside);
    }
  }

  /// `target` has the other coordinates where they are to go.
  Vector solve_for_active(Vector target, const Vector& precisions) {
    Matrix curvature(active_.size(), active_.size());
    Matrix pull(active_.size(), 1);
    for (size_t j = 0; j < active_.size(); ++j) {
      const size_t index = active_[j];
      const std::span<const double> column = point_.information.column(index);
      double slope = point_.gradient[index];
      for (size_t k = 0; k < x.size(); ++k) slope -= column[k] * (target[k] - x[k]);
      pull(j, 0) = slope / tempering() - precisions[index] * x[index];
      for (size_t i = j; i < active_.size(); ++i) curvature(i, j) = column[active_[i]] / tempering();
      curvature(j, j) += precisions[index] + least_precision;
    }
    precision_ = Cholesky(std::move(curvature));
    if (!precision_.ok()) fail<NumericalError>("the surfaces are not identified: let fewer quantities vary");
    const Matrix step = precision_.solve(pull);
    expected_gain_ = dot(step.values(), pull.values()) / 2;
    for (size_t k = 0; k < likelihood_.box().size(); ++k) {
      const double move = target[k] - x[k];
      expected_gain_ += move * (point_.gradient[k] - move * point_.information(k, k) / 2) / tempering();
    }
    for (size_t j = 0; j < active_.size(); ++j) target[active_[j]] += step(j, 0);
    return target;
  }

  /// MacKay's fixed point for the evidence, with the prior's pull towards 0.
  void update_sds() {
    const Vector target = newton_target();
    Vector variances(x.size());
    const Vector found = precision_.inverse_diagonal();
    for (size_t k = 0; k < active_.size(); ++k) variances[active_[k]] = found[k];
    for (Group& group : groups) {
      if (group.sd == 0) continue;
      double squares = 0;
      double determined = 0;
      for (const size_t index : group.indices) {
        squares += square(target[index]);
        determined += 1 - variances[index] / square(group.sd);
      }
      group.sd = std::sqrt(squares / (std::max(determined, 0.0) + group.rate * group.sd));

      if (group.sd < least_sd) group.sd = 0;
    }
  }

  /// Returns the gain, if there is one.
  std::optional<double> try_step(Vector step, double share) {
    Vector next = x;
    const Box& box = likelihood_.box();
    for (size_t k = 0; k < x.size(); ++k) {
      next[k] += share * step[k];
      if (k < box.size()) next[k] = std::clamp(next[k], box.lower[k], box.upper[k]);
      step[k] = next[k] - x[k];
    }
    Evaluation point = evaluate(next);
    const double gain = objective(point, next) - objective(point_, x);
    if (!(gain > 0)) return std::nullopt;
    if (settled_) update_hessian(point.information, step, point.gradient, point_.gradient);
    point_ = std::move(point);
    x = std::move(next);
    return gain;
  }

  /// Takes the observed information, by differences of the gradient, if that is positive.
  void measure_curvature() {
    constexpr double step = 1e-3;
    constexpr size_t most_differenced = 30;
    if (x.size() > most_differenced) return;
    const Vector here = evaluate(x).gradient;
    Matrix observed(x.size(), x.size());
    for (const size_t j : active_) {
      Vector moved = x;
      moved[j] += step;
      const Vector there = evaluate(moved).gradient;
      if (there.size() != x.size() || here.size() != x.size()) return;
      for (const size_t k : active_) {
        observed(j, k) += (here[k] - there[k]) / (2 * step);
        observed(k, j) += (here[k] - there[k]) / (2 * step);
      }
      observed(j, j) += least_precision;
    }
    if (Cholesky factor(observed.select_rows(active_).transposed().select_rows(active_)); factor.ok())
      precision_ = std::move(factor);
  }

  const VaryingLikelihood& likelihood_;
  const Prior* prior_;
  Evaluation point_;
  std::vector<size_t> active_;
  Cholesky precision_;  ///< Of those.
  double expected_gain_ = infinity;
  /// Whether the sds are final. The information, which is costly, then only follows the gradients.
  bool settled_ = false;
};

Parameters deviated(const VaryingLikelihood& likelihood, Vector x, std::span<const double> deviation, double sign) {
  for (size_t k = 0; k < x.size(); ++k) x[k] += sign * deviation[k];
  return likelihood.parameters(x);
}

/// For all but the held_items().
void add_uncertainty(const VaryingLikelihood& likelihood, const SurfaceScoring& search, const CovarianceModel& model,
                     const Seed& seed, LikelihoodFit& result) {
  Random random(seed, Purpose::surfaces);
  const Matrix deviations = search.deviations(draws_for_intervals / 2, random);
  ParameterFit& fit = result.fit;
  fit.posterior = {};
  for (size_t d = 0; d < draws_for_intervals; ++d)
    fit.posterior.draws.push_back(deviated(likelihood, search.x, deviations.column(d / 2), d % 2 == 0 ? 1 : -1));
  for (const Item item : model.items()) {
    if (!model.is_free(item) || item->is_of_family() || item->role == Role::term_sd) continue;
    const Vector values = fit.values(item);
    fit.intervals[item] = {quantile(values, interval_tail), quantile(values, 1 - interval_tail)};
    result.standard_errors[item] = standard_deviation(values);
  }
  for (size_t k = 0; k < likelihood.items().size(); ++k) {
    if (search.moves(k)) continue;
    const Item item = likelihood.items()[k];
    result.conclude(
        Status::at_bound,
        fmt::format("{} is at its bound of {:.3g}: it has no standard error, and the others' take it as known",
                    model.describe(item), fit.estimate[item]));
    fit.intervals[item] = {};
    result.standard_errors[item] = not_a_number;
  }
  Matrix centred(draws_for_intervals, result.estimated.size());
  for (size_t k = 0; k < centred.columns(); ++k) {
    const Vector values = fit.values(result.estimated[k]);
    const double centre = mean(values);
    for (size_t d = 0; d < values.size(); ++d)
      centred(d, k) = (values[d] - centre) / std::sqrt(real(values.size() - 1));
  }
  result.covariance = cross(centred, centred);
  fit.local_draws.assign(fit.posterior.draws.begin(), fit.posterior.draws.begin() + draws_of_local_errors);
  fit.posterior.draws.resize(kept_draws);
  // A parameter near its bound is far from Gaussian, and its wilder draws would spoil predictions.
  for (Parameters& draw : fit.posterior.draws) {
    for (const Item item : likelihood.items()) draw.set(item, fit.estimate[item]);
  }
  fit.posterior.weights.assign(kept_draws, 1 / real(kept_draws));
}

/// Replaces the local draws by ones that allow for the uncertainty of the groups' sds.
void widen_local_draws(const VaryingLikelihood& likelihood, SurfaceScoring& search, const Seed& seed,
                       ParameterFit& fit) {
  if (search.groups.empty()) return;
  const QuadraticLikelihood expansion = search.expansion();
  Random random(seed, Purpose::surfaces, 1);
  const Matrix errors =
      expansion.estimate.empty() ? Matrix() : draw_errors(expansion, search.groups, draws_of_local_errors, random);
  for (size_t d = 0; d < errors.columns(); ++d)
    fit.local_draws[d] = deviated(likelihood, search.x, errors.column(d), 1);
}

/// Where the data hardly bound a covariate's coefficient, as for a level without noise, its likelihood is far from
/// Gaussian. So each draw is pulled towards the estimate until the data allow it.
void rein_in_draws(const Team& team, const Marginal& marginal, Criterion criterion, double coefficients,
                   ParameterFit& fit) {
  const double least = fit.log_likelihood - 3 - coefficients;
  std::vector<size_t> open(fit.posterior.draws.size());
  std::iota(open.begin(), open.end(), size_t{0});
  for (size_t round = 0; round < most_halvings && !open.empty(); ++round) {
    const std::vector<Likelihood> found =
        marginal.likelihoods(team, "checking the draws", select(fit.posterior.draws, open), criterion);
    std::vector<size_t> still;
    for (size_t k = 0; k < open.size(); ++k) {
      if (found[k].value() > least) continue;
      Parameters& draw = fit.posterior.draws[still.emplace_back(open[k])];
      Vector values = draw.values();
      for (size_t j = 0; j < values.size(); ++j) values[j] = (values[j] + fit.estimate.values()[j]) / 2;
      draw = draw.with_coefficients(Values(values).last(draw.coefficients().size()));
    }
    open = std::move(still);
  }
}

void describe_members(const SurfaceBasis& basis, const SurfaceScoring& search, size_t base, SurfaceFit& result) {
  for (const Group& group : search.groups) {
    if (group.is_smooth) result.members[group.member].sds.push_back(group.sd);
  }
  for (size_t m = 0; m < varying_members.size(); ++m) {
    for (size_t s = 0; s < varying_members[m].surfaces; ++s) {
      const SurfaceBasis::Surface& surface =
          basis.surface(static_cast<Local>(static_cast<size_t>(varying_members[m].first) + s));
      for (size_t k = 0; k < surface.covariates.size(); ++k) {
        result.members[m].coefficients.mean.push_back(search.x[base + surface.first + k] / surface.covariates[k].unit);
        result.members[m].coefficients.sd.push_back(search.sd(base + surface.first + k) / surface.covariates[k].unit);
      }
    }
  }
}

/// The Gaussian rows that stand for those of a family under some parameters.
Sample pseudo_sample(const Marginal& marginal, const Parameters& at, Criterion criterion) {
  marginal.restart_at(at, criterion);
  const LatentMarginal::Gaussian& pseudo = marginal.latent()->gaussian(at);
  const Sample& own = marginal.sample();
  Sample sample{own.sites, pseudo.values, own.design, own.terms, own.to_user};
  sample.sites.known_sd = pseudo.sds;
  return sample;
}

}  // namespace

SurfaceFit fit_surfaces(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                        const LikelihoodFit& stationary, const SurfaceSearch& options) {
  const Sites& sites = marginal.sample().sites;
  const auto basis =
      std::make_shared<const SurfaceBasis>(options.varying, sites, model.space().on_sphere, place_knots(sites.points));
  SurfaceFit result{stationary, {}};
  LikelihoodFit& found = result.found;
  Vector x;
  std::vector<Group> groups;
  const std::vector<Item> held = held_items(model);
  const bool is_latent = marginal.latent() != nullptr;
  const size_t rounds = is_latent ? rounds_for_families : held.empty() ? 1 : 2;
  for (size_t round = 0; round < rounds; ++round) {
    const std::unique_ptr<Marginal> pseudo =
        is_latent ? Marginal::of(marginal.backend(), pseudo_sample(marginal, found.fit.estimate, options.criterion))
                  : nullptr;
    VaryingLikelihood likelihood(team, pseudo ? *pseudo : marginal, model, options.criterion, stationary.fit.estimate,
                                 basis);
    for (const Item item : held) likelihood.hold(item, found.fit.estimate[item]);
    const size_t base = likelihood.items().size();
    SurfaceScoring search(likelihood,
                          round == 0 ? groups_of(*basis, options.varying, base, options.prior != nullptr) : groups,
                          options.prior, round == 0 ? likelihood.origin() : x);
    const bool converged = search.run();
    const bool is_last = round + 1 == rounds;
    // Scoring holds some parameters still, and on a family's pseudo-observations it stops short of the maximum.
    const Vector errors = rounds > 1 && (is_last || (round == 0 && !held.empty()))
                              ? search_jointly(team, search.joint_target(marginal, options.criterion), held, likelihood,
                                               search.x, is_last)
                              : Vector();
    found.fit.estimate = likelihood.parameters(x = search.x);
    groups = search.groups;
    if (!is_last) continue;

    found.fit.warnings.clear();
    found.status = Status::converged;
    if (!converged)
      found.conclude(Status::not_converged,
                     "the search for the varying surfaces did not converge: let fewer quantities vary");
    add_uncertainty(likelihood, search, model, options.seed, found);
    for (size_t k = 0; k < held.size(); ++k) {
      found.standard_errors[held[k]] = errors[k];
      found.fit.intervals[held[k]] = wald_interval(held[k], found.fit.estimate[held[k]], errors[k]);
      if (std::isnan(errors[k]))
        found.conclude(Status::at_bound,
                       fmt::format("{} is at or near its bound: it has no standard error", model.describe(held[k])));
    }
    if (options.with_local_errors) widen_local_draws(likelihood, search, options.seed, found.fit);
    describe_members(*basis, search, base, result);
    found.fit.log_likelihood = marginal.value(team, found.fit.estimate, options.criterion);
    const double gain = 2 * (found.fit.log_likelihood - stationary.fit.log_likelihood);
    const double added = search.effective_coefficients();
    if (std::ranges::any_of(search.joint_target(marginal, options.criterion).moved,
                            [&](size_t k) { return k >= base && search.sd(k) > largest_gaussian_sd; })) {
      rein_in_draws(team, marginal, options.criterion, added, found.fit);
      found.conclude(Status::not_identified,
                     "the data hardly bound a coefficient of `varying`, so its sd and the intervals of the parameters "
                     "are rough. Use `method: bayes`, or let less vary");
    }
    found.aic += 2 * added - gain;
    found.bic += added * std::log(real(sites.rows())) - gain;
  }
  return result;
}

Parameters draw_surfaces(const Parameters& base, const Varying& varying, const Sites& sites, bool on_sphere,
                         Random& random) {
  const auto basis = std::make_shared<const SurfaceBasis>(varying, sites, on_sphere, place_knots(sites.points));
  Vector coefficients(basis->size() + local_count);
  for (const Group& group : groups_of(*basis, varying, 0, true)) {
    const double sd = -std::log(random.uniform()) / group.rate;
    for (const size_t index : group.indices) coefficients[index] = sd * random.normal();
  }
  return base.with_surfaces(basis, coefficients);
}

}  // namespace whittle
