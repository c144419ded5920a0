#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"
#include "checks/column_names.hpp"
#include "geometry/sampled_extent.hpp"
#include "numerics/text.hpp"

namespace whittle {

Warnings check_time_as_place(const DataEvidence& evidence) {
  const std::vector<std::string>& names = evidence.data.coordinate_names;
  const auto time = std::ranges::find_if(names, names_time);
  if (names.size() < 3 || time == names.end()) return {};
  return {
      {Doubt::data, fmt::format("the coordinate '{0}' looks like a time, and is taken as a direction in space. Take it "
                                "out of `coordinates`, and set `data.time: {0}`",
                                *time)}};
}

Warnings check_unlike_axes(const FitEvidence& evidence) {
  constexpr double tolerated_ratio = 20;
  const CovarianceModel& model = evidence.model;
  if (model.space().dimensions < 3 || model.space().on_sphere || model.field_count() == 0 ||
      !model.is_free(model.layout().item(names::range)))
    return {};
  for (size_t f = 0; f < model.field_count(); ++f) {
    if (model.metric(f).axes() != Axes::ellipse) return {};
  }
  const Box box = core_box(evidence.data.sites.points);
  double shortest = infinity;
  for (size_t j = 0; j < box.size(); ++j) {
    if (box.upper[j] > box.lower[j]) shortest = std::min(shortest, box.upper[j] - box.lower[j]);
  }
  if (longest_side(box) < tolerated_ratio * shortest) return {};
  return {
      {Doubt::unlike_axes,
       fmt::format("one range serves coordinates that span from {:.3g} to {:.3g}. If the field changes faster along "
                   "the short ones, that passes for noise: set `lengths: per-input`{}",
                   shortest, longest_side(box),
                   evidence.fit.estimate.surfaces() != nullptr ? " in place of `varying`" : "")}};
}

}  // namespace whittle
