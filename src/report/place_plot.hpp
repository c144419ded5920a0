#pragma once

#include "report/map_plot.hpp"
#include "report/result_parts.hpp"

namespace whittle {

MapLabels map_labels(const Record& result);

/// Values at the places of the data or of the prediction: a map, or for one coordinate a plot along it.
class PlacePlot {
 public:
  PlacePlot(const Record& result, const paths::Places& group);

  size_t count() const { return points_.rows(); }
  Html draw(std::span<const double> values, const ColourScale& colours) const;

 private:
  MapLabels labels_;
  Points points_;
  std::optional<GriddedPoints> grid_;
};

/// At most a few thousand pairs, evenly spaced through the rows.
std::vector<Point> thinned_pairs(std::span<const double> x, std::span<const double> y);

}  // namespace whittle
