#pragma once

#include <vector>

#include "field/elements.hpp"
#include "field/parameters.hpp"

namespace whittle {

/// The unknowns of fields in time. One that changes has a copy of its mesh for each distinct time, and its precision
/// is that in space times a tridiagonal one in time. They are numbered by field, then by slice, then by node.
class TimeSlices {
 public:
  /// `in_time` has an entry for each field. `times` may repeat, and are ignored if every field is constant.
  TimeSlices(const Elements& elements, std::vector<InTime> in_time, std::span<const double> times);

  /// Whether the unknowns are just the nodes.
  bool is_plain() const { return times_.empty(); }
  size_t size() const { return first_.back(); }
  const Vector& times() const { return times_; }
  size_t count(size_t field) const { return in_time_[field] == InTime::constant ? 1 : times_.size(); }
  /// Whether each slice depends on the one before it.
  bool is_linked(size_t field) const { return in_time_[field] == InTime::separable; }
  /// `node` is numbered as in Elements.
  Index unknown(size_t field, size_t slice, size_t node) const {
    return static_cast<Index>(first_[field] + slice * nodes(field) + node - first_node_[field]);
  }

  /// The correlation between a slice and the one before it. 0 for the first, and past the last.
  double link(const Parameters& parameters, size_t field, size_t slice) const;
  /// From the nodes to the unknowns, for rows whose times are among these.
  Projection project(Projection in_space, const Vector& times) const;

 private:
  size_t nodes(size_t field) const { return first_node_[field + 1] - first_node_[field]; }

  std::vector<InTime> in_time_;
  Vector times_;
  std::vector<size_t> first_node_;
  std::vector<size_t> first_ = {0};
};

}  // namespace whittle
