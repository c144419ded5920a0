#include "inference/sampling/representative_draws.hpp"

#include <algorithm>

#include "linalg/dense.hpp"

namespace whittle {
namespace {

/// The noise may reach 0, where its logarithm would stray far with no effect.
bool is_logged(Item item) { return item->transform == Transform::log; }

/// The parameters that vary among some draws, on scales where predictions are nearly quadratic in them.
class DrawCoordinates {
 public:
  explicit DrawCoordinates(const WeightedDraws& posterior);

  size_t size() const { return items_.size(); }
  /// A column for each draw.
  Matrix of(Draws draws) const;
  void set(Parameters& draw, std::span<const double> x) const;

 private:
  std::vector<Item> items_;
};

/// Weighted points, one to a column, as their mean and their offsets from it.
struct Cloud {
  Cloud(Matrix points, const Vector& weights) : centre(points.rows()), offsets(std::move(points)) {
    for (size_t d = 0; d < weights.size(); ++d) {
      for (size_t k = 0; k < centre.size(); ++k) centre[k] += weights[d] * offsets(k, d);
    }
    weighted = offsets = offsets_of(std::move(offsets));
    for (size_t d = 0; d < weights.size(); ++d) {
      for (double& x : weighted.column(d)) x *= weights[d];
    }
    covariance = Cholesky(multiply(weighted, offsets, Transpose::no, Transpose::yes));
  }

  Matrix offsets_of(Matrix points) const {
    for (size_t d = 0; d < points.columns(); ++d) {
      for (size_t k = 0; k < centre.size(); ++k) points(k, d) -= centre[k];
    }
    return points;
  }

  bool spans() const { return covariance.ok() && offsets.columns() > 2 * offsets.rows(); }

  Vector centre;
  Matrix offsets;
  Matrix weighted;  ///< The offsets times their weights.
  Cholesky covariance;
};

}  // namespace

DrawCoordinates::DrawCoordinates(const WeightedDraws& posterior) {
  const Parameters& first = posterior.draws[0];
  for (const Item item : first.layout().held()) {
    if (item->leader == nullptr &&
        std::ranges::any_of(posterior.draws, [&](const Parameters& draw) { return draw[item] != first[item]; }))
      items_.push_back(item);
  }
}

Matrix DrawCoordinates::of(Draws draws) const {
  Matrix points(size(), draws.size());
  for (size_t d = 0; d < draws.size(); ++d) {
    for (size_t k = 0; k < size(); ++k)
      points(k, d) = is_logged(items_[k]) ? std::log(draws[d][items_[k]]) : draws[d][items_[k]];
  }
  return points;
}

void DrawCoordinates::set(Parameters& draw, std::span<const double> x) const {
  for (size_t k = 0; k < size(); ++k) {
    const Item item = items_[k];
    const double value = is_logged(item) ? std::exp(x[k]) : item->is_positive() ? std::abs(x[k]) : x[k];
    draw.set(item, std::clamp(value, item->allowed.lower, item->allowed.upper));
  }
}

WeightedDraws representative_draws(const WeightedDraws& posterior, size_t count) {
  WeightedDraws few = posterior.thinned(count);
  if (count >= many_draws || posterior.draws.size() <= count) return few;
  const DrawCoordinates coordinates(posterior);
  const Cloud all(coordinates.of(posterior.draws), posterior.weights);
  const Cloud own(coordinates.of(few.draws), few.weights);
  if (!all.spans() || !own.spans()) return few;
  Matrix moved = all.covariance.colour(own.covariance.whiten(own.offsets));
  for (size_t d = 0; d < few.draws.size(); ++d) {
    for (size_t k = 0; k < coordinates.size(); ++k) moved(k, d) += all.centre[k];
    coordinates.set(few.draws[d], moved.column(d));
  }
  return few;
}

Parameters central_draw(const WeightedDraws& posterior) {
  const DrawCoordinates coordinates(posterior);
  const Matrix centre = multiply(coordinates.of(posterior.draws), Matrix::from_columns({posterior.weights}));
  Parameters draw = posterior.draws[0];
  coordinates.set(draw, centre.column(0));
  return draw;
}

Matrix linear_emulator(const WeightedDraws& few, Draws others) {
  const DrawCoordinates coordinates(few);
  const Cloud own(coordinates.of(few.draws), few.weights);
  if (!own.spans()) return {};
  Matrix emulator = cross(own.offsets_of(coordinates.of(others)), own.covariance.solve(own.weighted));
  for (size_t d = 0; d < emulator.columns(); ++d) {
    for (double& x : emulator.column(d)) x += few.weights[d];
  }
  return emulator;
}

}  // namespace whittle
