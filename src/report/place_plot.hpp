#pragma once

#include "report/map_plot.hpp"
#include "report/result_parts.hpp"
#include "report/slices.hpp"

namespace whittle {

MapLabels map_labels(const Record& result);

/// Values at the places of the data or of the prediction: a map, or for one coordinate a plot along it.
class PlacePlot {
 public:
  PlacePlot(const Record& result, const paths::Places& group);

  size_t count() const { return places_.points.rows(); }
  /// One picture of all the places, whatever their time or depth.
  Html draw(std::span<const double> values, const ColourScale& colours) const;
  /// A few slices, evenly spread. For places that are scattered through time or depth, all of them from each side.
  Html figures(const std::string& title, std::span<const double> values, const ColourScale& colours) const;

 private:
  Html draw(const Slice& slice, std::span<const double> values, const ColourScale& colours) const;
  Html scatter(const Points& points, std::span<const double> values, const ColourScale& colours,
               std::span<const size_t> censored) const;

  const Record& result_;
  MapLabels labels_;
  SlicedPlaces places_;
  std::vector<size_t> censored_;  ///< Those rows of the data.
};

/// At most a few thousand pairs, evenly spaced through the rows.
std::vector<Point> thinned_pairs(std::span<const double> x, std::span<const double> y);

}  // namespace whittle
