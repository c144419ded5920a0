#include "inference/varying/joint_search.hpp"

#include <algorithm>

#include "numerics/minimise.hpp"
#include "numerics/spectrum.hpp"

namespace whittle {
namespace {

constexpr double difference_step = 5e-3;
constexpr double least_curvature = 0.04;
// Of a term's sd, as shares of the sd of the fields and the noise.
constexpr double least_first_sd = 0.02;
constexpr double least_term_sd = 1e-4;

/// From the curvature over the coordinates that are not at a bound.
Vector standard_errors(const BatchFunction& loss, const Minimum& minimum, const Box& box) {
  const Stencil stencil(minimum.x, box, 4 * difference_step, Curvature::accurate);
  const Matrix hessian = stencil.slope(minimum.value, loss(stencil.points())).hessian;
  std::vector<size_t> inner;
  for (size_t k = 0; k < box.size(); ++k) {
    // A flat coordinate is on its way to a bound.
    if (minimum.x[k] > box.lower[k] && minimum.x[k] < box.upper[k] && hessian(k, k) > least_curvature)
      inner.push_back(k);
  }
  Vector errors(box.size(), not_a_number);
  if (inner.empty()) return errors;
  Spectrum spectrum(hessian.select_rows(inner).transposed().select_rows(inner));
  for (double& value : spectrum.values) value = std::max(std::abs(value), least_curvature);
  const Matrix covariance = spectrum.inverse();
  for (size_t k = 0; k < inner.size(); ++k) errors[inner[k]] = std::sqrt(covariance(k, k));
  return errors;
}

}  // namespace

std::vector<Item> held_items(const CovarianceModel& model) {
  std::vector<Item> items = model.estimated();
  std::erase_if(items, [](Item item) { return !item->is_of_family() && item->role != Role::term_sd; });
  return items;
}

Vector search_jointly(const Team& team, const JointTarget& target, const std::vector<Item>& items,
                      VaryingLikelihood& likelihood, Vector& x, bool with_errors) {
  const Parameters first = likelihood.uncentred(x);
  const double scale = std::sqrt(first.field_variance() + square(first.noise_sd()));
  Vector start;
  Box box;
  for (const Item item : items) {
    const bool is_sd = !item->sets_correlation();
    start.push_back(is_sd                 ? std::log(std::max(first[item], least_first_sd * scale))
                    : item->is_positive() ? std::log(first[item])
                                          : first[item]);
    is_sd ? box.add(std::log(least_term_sd * scale), infinity) : box.add(item->search.lower, item->search.upper);
  }
  for (const size_t k : target.moved) {
    start.push_back(x[k]);
    const Box& own = likelihood.box();
    k < own.size() ? box.add(own.lower[k], own.upper[k]) : box.add(-infinity, infinity);
  }
  const auto move_to = [&](const Vector& point) {
    for (size_t j = 0; j < items.size(); ++j)
      likelihood.hold(items[j], items[j]->is_positive() ? std::exp(point[j]) : point[j]);
    for (size_t j = 0; j < target.moved.size(); ++j) x[target.moved[j]] = point[items.size() + j];
  };
  const BatchFunction loss = [&](const std::vector<Vector>& points) {
    std::vector<Parameters> draws;
    Vector values;
    for (const Vector& point : points) {
      move_to(point);
      const Parameters& draw = draws.emplace_back(likelihood.uncentred(x));
      values.push_back(target.prior != nullptr ? -target.prior->log_density(target.prior->theta(draw)) : 0);
      for (const size_t k : target.moved) values.back() += target.precisions[k] * square(x[k]) / 2;
    }
    const std::vector<Likelihood> found =
        target.marginal.likelihoods(team, "fitting the surfaces", draws, target.criterion);
    for (size_t k = 0; k < values.size(); ++k) values[k] -= found[k].value();
    return values;
  };
  start = box.clamp(std::move(start));
  const std::vector<Minimum> minima =
      minimise({loss}, {start}, box, {.tolerance = with_errors ? 1e-4 : 0.05, .difference_step = difference_step});
  Vector errors =
      with_errors && !minima.empty() ? standard_errors(loss, minima[0], box) : Vector(box.size(), not_a_number);
  const Vector& best = minima.empty() ? start : minima[0].x;
  move_to(best);
  errors.resize(items.size());
  for (size_t j = 0; j < items.size(); ++j) errors[j] *= items[j]->is_positive() ? std::exp(best[j]) : 1;
  return errors;
}

}  // namespace whittle
