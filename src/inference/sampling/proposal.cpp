#include "inference/sampling/proposal.hpp"

#include <algorithm>
#include <numeric>

#include "linalg/dense.hpp"
#include "numerics/checksum.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

using Component = Proposal::Component;

constexpr size_t student_degrees = 5;
constexpr double prior_share = 0.1;
constexpr double hedge_share = 0.2;
constexpr double hedge_widening = 2.5;
constexpr size_t most_components = 5;
constexpr size_t points_for_fit = 1500;
constexpr int fit_iterations = 10;
/// Proposals that are a little too wide cost a little; those a little too narrow give heavy weights.
constexpr double widening = 1.15;

/// Weighted sums for a mean and a scatter matrix, taken about a nearby point.
struct Scatter {
  explicit Scatter(Vector near)
      : origin(std::move(near)), first(origin.size()), second(origin.size(), origin.size()), offset(origin.size()) {}

  void add(std::span<const double> x, double weight) {
    total += weight;
    for (size_t j = 0; j < x.size(); ++j) {
      offset[j] = x[j] - origin[j];
      first[j] += weight * offset[j];
      for (size_t i = 0; i <= j; ++i) second(j, i) += weight * offset[i] * offset[j];
    }
  }
  Vector mean() const {
    Vector result = origin;
    for (size_t j = 0; j < result.size(); ++j) result[j] += first[j] / total;
    return result;
  }
  /// The lower triangle.
  Matrix covariance() const {
    Matrix result = second;
    for (size_t j = 0; j < first.size(); ++j) {
      for (size_t i = 0; i <= j; ++i) result(j, i) = (second(j, i) - first[i] * first[j] / total) / total;
      result(j, j) = result(j, j) * (1 + 1e-9) + 1e-14;
    }
    return result;
  }

  Vector origin;
  Vector first;
  Matrix second;
  Vector offset;
  double total = 0;
};

Scatter scatter_of(const Matrix& points, std::span<const size_t> chosen, std::span<const double> weights) {
  Scatter scatter(Vector(points.column(chosen[0]).begin(), points.column(chosen[0]).end()));
  for (size_t k = 0; k < chosen.size(); ++k) scatter.add(points.column(chosen[k]), weights[k]);
  return scatter;
}

std::vector<size_t> all_columns(const Matrix& points) {
  std::vector<size_t> all(points.columns());
  std::iota(all.begin(), all.end(), size_t{0});
  return all;
}

Proposal normalised(std::vector<Component> components, double share = 1) {
  double total = 0;
  for (const Component& component : components) total += component.weight;
  for (Component& component : components) component.weight *= share / total;
  return Proposal(std::move(components));
}

/// One step of EM for a Student-t mixture (Cappé, Douc, Guillin, Marin and Robert, 2008). Each spread is drawn
/// towards the overall one by a few points' worth, so that none collapses on a heavy point.
std::vector<Component> improve(const std::vector<Component>& components, const Matrix& points,
                               std::span<const size_t> chosen, std::span<const double> weights, const Matrix& overall,
                               double support, double widen) {
  const double size = real(points.rows());
  std::vector<Scatter> scatters;
  scatters.reserve(components.size());
  for (const Component& component : components) scatters.emplace_back(component.mean);
  Vector shares(components.size());
  Vector distance(components.size());
  Vector density(components.size());
  for (size_t k = 0; k < chosen.size(); ++k) {
    const std::span<const double> x = points.column(chosen[k]);
    double total = 0;
    for (size_t c = 0; c < components.size(); ++c)
      total += density[c] = components[c].density(distance[c] = components[c].distance(x));
    for (size_t c = 0; c < components.size(); ++c) {
      const double share = weights[k] * density[c] / total;
      if (!(share > 1e-4 * weights[k])) continue;
      shares[c] += share;
      scatters[c].add(x, share * (student_degrees + size) / (student_degrees + distance[c]));
    }
  }
  std::vector<Component> improved;
  for (size_t c = 0; c < components.size(); ++c) {
    if (shares[c] < 0.01) continue;
    Matrix spread = scatters[c].covariance();
    const double pull = size / (size + shares[c] * support);
    for (size_t k = 0; k < spread.values().size(); ++k)
      spread.values()[k] = widen * std::lerp(spread.values()[k], overall.values()[k], pull);
    improved.emplace_back(shares[c], Proposal::Tails::student, scatters[c].mean(), spread);
  }
  return improved;
}

}  // namespace

Component::Component(double share, Tails kind, Vector centre, const Matrix& spread)
    : weight(share), tails(kind), mean(std::move(centre)) {
  const Cholesky factor(spread);
  if (!factor.ok())
    fail<NumericalError>("the posterior is too narrow to sample: fix the parameter that the data pin down");
  root = factor.lower();
  inverse_root = factor.whiten(Matrix::identity(mean.size())).transposed();
  const double size = real(mean.size());
  const double log_constant = tails == Tails::gaussian
                                  ? -size / 2 * log_two_pi
                                  : std::lgamma((student_degrees + size) / 2) - std::lgamma(student_degrees / 2.0) -
                                        size / 2 * std::log(student_degrees * pi);
  peak = std::exp(log_constant - factor.log_determinant() / 2);
}

double Component::distance(std::span<const double> x) const {
  double sum = 0;
  for (size_t i = 0; i < x.size(); ++i) {
    double z = 0;
    for (size_t j = 0; j <= i; ++j) z += inverse_root(j, i) * (x[j] - mean[j]);
    sum += z * z;
  }
  return sum;
}

double Component::density(double distance) const {
  if (tails == Tails::gaussian) return weight * peak * std::exp(-distance / 2);
  const double base = student_degrees / (student_degrees + distance);
  const size_t twice_power = student_degrees + mean.size();
  double value = twice_power % 2 == 0 ? 1 : std::sqrt(base);
  for (size_t k = 0; k < twice_power / 2; ++k) value *= base;
  return weight * peak * value;
}

Proposal Proposal::fit(const Matrix& points, std::span<const double> weights, double support, Random& random) {
  const auto [chosen, shares] = resample(weights, all_columns(points), points_for_fit);
  const Scatter whole = scatter_of(points, chosen, shares);
  const Matrix overall = whole.covariance();
  const double size = real(points.rows());
  const auto count = static_cast<size_t>(std::clamp(support / (2 * size * (size + 1)), 1.0, real(most_components)));
  std::vector<Component> components;
  for (const size_t k : random.choose(std::min(count, chosen.size()), chosen.size())) {
    const std::span<const double> seed = points.column(chosen[k]);
    components.emplace_back(1, Tails::student, count == 1 ? whole.mean() : Vector(seed.begin(), seed.end()), overall);
  }
  for (int left = count == 1 ? 2 : fit_iterations; left-- > 0;) {
    components = improve(components, points, chosen, shares, overall, support, left == 0 ? widening : 1);
  }
  return normalised(std::move(components));
}

Proposal Proposal::around(const std::vector<Matrix>& clouds, std::span<const double> shares) {
  std::vector<Component> components;
  for (size_t c = 0; c < clouds.size(); ++c) {
    const Scatter scatter = scatter_of(clouds[c], all_columns(clouds[c]), Vector(clouds[c].columns(), 1));
    components.emplace_back(shares[c], Tails::student, scatter.mean(), scatter.covariance());
  }
  return normalised(std::move(components));
}

Proposal Proposal::defended() const {
  const size_t size = components_[0].mean.size();
  Proposal result = normalised(components_, 1 - prior_share);
  result.components_.emplace_back(prior_share, Tails::gaussian, Vector(size), Matrix::identity(size));
  return result;
}

Proposal Proposal::hedged() const {
  Scatter means(components_[0].mean);
  for (const Component& component : components_) means.add(component.mean, component.weight);
  Matrix spread = means.covariance();
  for (const Component& component : components_) {
    const Matrix own = multiply(component.root, component.root, Transpose::no, Transpose::yes);
    for (size_t k = 0; k < own.values().size(); ++k) spread.values()[k] += component.weight * own.values()[k];
  }
  for (double& x : spread.values()) x *= hedge_widening;
  Proposal result = normalised(components_, 1 - hedge_share);
  result.components_.emplace_back(hedge_share, Tails::student, means.mean(), spread);
  return result;
}

void Proposal::draw(Random& random, size_t shared, Matrix& draws) const {
  const Component* component = components_.data();
  for (double left = random.uniform(); component != &components_.back() && (left -= component->weight) > 0;)
    ++component;
  double scale = 1;
  if (component->tails == Tails::student) {
    const double first = random.uniform();
    const double four_degrees = -2 * std::log(first * random.uniform());
    scale = std::sqrt(student_degrees / (four_degrees + square(random.normal())));
  }
  // The root is lower triangular, so fresh trailing normals leave the leading coordinates as they are.
  thread_local Vector normals;
  normals.resize(draws.rows());
  for (size_t d = 0; d < draws.columns(); ++d) {
    for (size_t i = d == 0 ? 0 : shared; i < normals.size(); ++i) normals[i] = scale * random.normal();
    for (size_t i = 0; i < normals.size(); ++i) {
      draws(i, d) = component->mean[i];
      for (size_t j = 0; j <= i; ++j) draws(i, d) += component->root(i, j) * normals[j];
    }
  }
}

double Proposal::log_density(std::span<const double> x) const {
  const Component& first = components_[0];
  if (components_.size() == 1 && first.tails == Tails::gaussian) return std::log(first.peak) - first.distance(x) / 2;
  double sum = 0;
  for (const Component& component : components_) sum += component.density(component.distance(x));
  return std::log(sum);
}

std::uint32_t Proposal::fingerprint() const {
  Vector values;
  for (const Component& component : components_) {
    append(values, component.mean);
    values.insert(values.end(), {component.weight, component.peak});
  }
  return checksum(bytes_of<double>(values));
}

std::pair<std::vector<size_t>, Vector> resample(std::span<const double> weights, std::span<const size_t> order,
                                                size_t count) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  std::pair<std::vector<size_t>, Vector> picked;
  double cumulative = 0;
  double picks = 0;
  for (const size_t i : order) {
    cumulative += weights[i];
    const double now = std::floor(cumulative / total * real(count) + 0.5);
    if (now == picks) continue;
    picked.first.push_back(i);
    picked.second.push_back((now - picks) / real(count));
    picks = now;
  }
  return picked;
}

}  // namespace whittle
