#include "inference/sampling/emulator.hpp"

#include <algorithm>
#include <numeric>

#include "inference/sampling/importance.hpp"
#include "inference/sampling/psis.hpp"
#include "linalg/dense.hpp"
#include "numerics/checksum.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// The first points lie this much wider than the Gaussian approximation, to reach the ends of the intervals.
constexpr double first_widening = 1.25;
/// The second lie as under the posterior's density to the power of 1 less this, for the same reason.
constexpr double flattening = 0.3;
constexpr double ridge_of_products = 1e-4;
/// A polynomial runs wild far from its points, so beyond this many times their spread it stays level.
constexpr double farthest_extrapolation = 1.6;
/// Errors of this size in the log likelihood move no mean by more than as many sds, and as a rule by a quarter of it.
constexpr double tolerated_error = 0.15;
constexpr double hopeless_error = 0.3;
constexpr double least_share_of_effective_size = 0.7;

size_t term_count(size_t dimensions) { return (dimensions + 1) * (dimensions + 2) / 2; }
size_t first_points(size_t dimensions) { return 2 * term_count(dimensions) + 16; }
size_t second_points(size_t dimensions) { return std::max<size_t>(64, term_count(dimensions)); }

}  // namespace

Emulator::Emulator(const Team& team, const Marginal& marginal, Sketch sketch, const Prior& prior, const Mode& mode,
                   const Seed& seed)
    : team_(team), marginal_(marginal), sketch_(std::move(sketch)), prior_(prior), highest_(mode.log_posterior) {
  Random random(seed, Purpose::proposal, 2);
  Matrix theta(prior.size(), first_points(prior.size()));
  mode.gaussian().draw(random, 0, theta);
  for (size_t d = 0; d < theta.columns(); ++d) {
    Vector point = mode.theta;
    for (size_t k = 0; k < point.size(); ++k) point[k] = std::lerp(point[k], theta(k, d), first_widening);
    std::ranges::copy(prior.box().clamp(std::move(point)), theta.column(d).begin());
  }
  const Vector errors = learn(theta);
  double squares = 0;
  for (size_t d = 0, k = 0; d < errors.size(); ++d)
    squares += std::isnan(errors[d]) ? 0 : square(weights_[k++] * errors[d]);
  if (!coefficients_.empty()) first_error_ = std::sqrt(squares / dot(weights_, weights_));
}

size_t Emulator::evaluations(size_t parameters) { return first_points(parameters) + second_points(parameters); }

bool Emulator::is_promising() const { return first_error_ < hopeless_error; }

std::uint32_t Emulator::fingerprint() const { return checksum(bytes_of<double>(coefficients_)); }

Vector Emulator::log_likelihoods(Draws draws) const {
  Vector values = sketch_(draws);
  for (size_t d = 0; d < draws.size(); ++d) values[d] += correction(prior_.theta(draws[d]));
  return values;
}

std::vector<Emulator::Evaluation> Emulator::evaluate(const Matrix& theta) const {
  std::vector<Parameters> draws;
  for (size_t d = 0; d < theta.columns(); ++d) draws.push_back(prior_.parameters(theta.column(d)));
  const std::vector<Draws> tasks = marginal_.tasks(draws);
  return team_.gather({"checking the emulator", tasks.size(), whittle::fingerprint(draws)}, [&](size_t task) {
    const std::vector<Likelihood> truths = marginal_.likelihoods(tasks[task], Criterion::reml);
    std::vector<Evaluation> found;
    for (const double sketch : sketch_(tasks[task])) found.push_back({truths[found.size()].value(), sketch});
    return found;
  });
}

std::optional<double> Emulator::confirm(ImportanceDraws& draws) {
  const Weights before = weigh(draws, true);
  Vector log_weights = draws.log_ratios();
  for (size_t i = 0; i < draws.size(); ++i) {
    if (std::isfinite(log_weights[i])) log_weights[i] -= flattening * draws.log_target(i);
  }
  std::vector<size_t> order(draws.size());
  std::iota(order.begin(), order.end(), size_t{0});
  auto [chosen, shares] = resample(normalised_weights(log_weights), order, second_points(prior_.size()));
  for (size_t k = 0; k < chosen.size(); ++k) shares[k] = std::log(shares[k]) + flattening * draws.log_target(chosen[k]);
  shares = normalised_weights(shares);

  const auto add_corrections = [&](double sign) {
    for (size_t i = 0; i < draws.size(); ++i) {
      if (std::isfinite(draws.log_likelihood[i])) draws.log_likelihood[i] += sign * correction(draws.theta.column(i));
    }
  };
  add_corrections(-1);
  const Vector errors = learn(draws.theta.transposed().select_rows(chosen).transposed());
  double squares = 0;
  for (size_t k = 0; k < errors.size(); ++k) squares += shares[k] * square(errors[k]);
  if (!(squares <= square(tolerated_error))) return std::nullopt;
  add_corrections(1);
  const Weights after = weigh(draws, true);
  const bool has_lost = after.effective_size < least_share_of_effective_size * before.effective_size ||
                        after.pareto_k > std::max(pareto_k_limit, before.pareto_k);
  return has_lost ? std::nullopt : std::optional(std::sqrt(squares));
}

/// The likelihood levels off as the noise or a family's overdispersion vanishes, so those lose their logarithms.
Vector Emulator::coordinates(std::span<const double> theta) const {
  Vector point(theta.begin(), theta.end());
  for (size_t k = 0; k < point.size(); ++k) {
    const Item item = prior_.items()[k];
    if (item->is_noise()) point[k] = std::exp(point[k]);
    if (item->is_precision) point[k] = 1 / std::sqrt(prior_.parameters(theta)[item]);
  }
  return point;
}

Vector Emulator::terms(const Vector& point) const {
  Vector values = {1};
  for (size_t k = 0; k < point.size(); ++k)
    values.push_back(std::clamp(2 * (point[k] - known_.lower[k]) / (known_.upper[k] - known_.lower[k]) - 1,
                                -farthest_extrapolation, farthest_extrapolation));
  for (size_t k = 1; k <= point.size(); ++k) {
    for (size_t j = 1; j <= k; ++j) values.push_back(values[j] * values[k]);
  }
  return values;
}

double Emulator::correction(std::span<const double> theta) const {
  return dot(coefficients_, terms(coordinates(theta)));
}

/// By least squares, in which a point counts for less the farther it lies beyond the bulk of the posterior.
Vector Emulator::learn(const Matrix& theta) {
  const size_t size = prior_.size();
  const std::vector<Evaluation> found = evaluate(theta);
  std::vector<size_t> usable;
  for (size_t d = 0; d < found.size(); ++d) {
    const double fall = highest_ - found[d].truth - prior_.log_density(theta.column(d));
    if (!std::isfinite(fall + found[d].sketch)) continue;
    usable.push_back(d);
    points_.push_back(coordinates(theta.column(d)));
    gaps_.push_back(found[d].truth - found[d].sketch);
    weights_.push_back(1 / (1 + square(std::max(0.0, fall - real(size)) / 3)));
  }
  Vector errors(found.size(), not_a_number);
  coefficients_.clear();
  if (2 * gaps_.size() < 3 * term_count(size)) return errors;
  known_ = {Vector(size, infinity), Vector(size, -infinity)};
  for (size_t d = 0; d < points_.size(); ++d) {
    for (size_t k = 0; k < size && weights_[d] > 0.1; ++k) {
      known_.lower[k] = std::min(known_.lower[k], points_[d][k]);
      known_.upper[k] = std::max(known_.upper[k], points_[d][k]);
    }
  }

  Matrix design(term_count(size), gaps_.size());
  Matrix response(gaps_.size(), 1);
  for (size_t d = 0; d < gaps_.size(); ++d) {
    std::ranges::transform(terms(points_[d]), design.column(d).begin(), [&](double x) { return weights_[d] * x; });
    response(d, 0) = weights_[d] * gaps_[d];
  }
  Matrix gram = lower_outer(design);
  for (size_t k = 1 + size; k < gram.rows(); ++k) gram(k, k) += ridge_of_products;
  const Cholesky factor(std::move(gram));
  if (!factor.ok()) return errors;
  const Matrix solved = factor.solve(multiply(design, response));
  coefficients_.assign(solved.values().begin(), solved.values().end());
  const Matrix white = factor.whiten(design);
  for (size_t k = 0, d = gaps_.size() - usable.size(); k < usable.size(); ++k, ++d) {
    const double leverage = dot(white.column(d), white.column(d));
    errors[usable[k]] = (response(d, 0) - dot(design.column(d), coefficients_)) / (1 - leverage) / weights_[d];
  }
  return errors;
}

}  // namespace whittle
