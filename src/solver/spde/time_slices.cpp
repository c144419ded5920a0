#include "solver/spde/time_slices.hpp"

#include <algorithm>
#include <cmath>

#include "field/radial_covariance.hpp"
#include "geometry/sites.hpp"
#include "numerics/error.hpp"

namespace whittle {

TimeSlices::TimeSlices(const Elements& elements, std::vector<InTime> in_time, std::span<const double> times)
    : in_time_(std::move(in_time)), first_node_(elements.first_node) {
  in_time_.resize(elements.meshes.size(), InTime::constant);
  if (std::ranges::count(in_time_, InTime::constant) < std::ssize(in_time_)) times_ = distinct_times(times);
  for (size_t f = 0; f < in_time_.size(); ++f) first_.push_back(first_.back() + count(f) * nodes(f));
  constexpr size_t most_unknowns = 50'000'000;
  if (!is_plain() && size() > most_unknowns)
    fail("the spde solver needs its mesh at each of {} times, which is too large: use `solver: vecchia`",
         times_.size());
}

double TimeSlices::link(const Parameters& parameters, size_t field, size_t slice) const {
  if (!is_linked(field) || slice == 0 || slice == times_.size()) return 0;
  const double rate = parameters.covariance(field).radial()->metric().time_rate(parameters.field(field));
  // Nearer to 1, the precision would lose all its digits.
  return std::min(std::exp(-rate * (times_[slice] - times_[slice - 1])), 1 - 1e-7);
}

Projection TimeSlices::project(Projection in_space, const Vector& times) const {
  Projection result = std::move(in_space);
  for (size_t row = 0; row < result.rows() && !is_plain(); ++row) {
    const size_t slice = std::ranges::lower_bound(times_, times[row]) - times_.begin();
    for (size_t k = 0; k < result.width; ++k) {
      Index& node = result.nodes[row * result.width + k];
      node = unknown(k / 3, count(k / 3) == 1 ? 0 : slice, node);
    }
  }
  return result;
}

}  // namespace whittle
