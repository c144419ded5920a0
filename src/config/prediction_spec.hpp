#pragma once

#include "config/area_spec.hpp"
#include "config/source.hpp"
#include "io/column.hpp"
#include "numerics/row_name.hpp"

namespace whittle {

/// The `predict` section of a config, with its files read.
struct PredictionSpec {
  Source source;
  Points coordinates;  ///< Every row of the file, or every cell.
  Points degrees;      ///< The same places, with `lonlat`.
  std::optional<LayeredGrid> grid;
  std::optional<CopiedGrid> copied;
  std::map<std::string, Points> outlines;  ///< Of the areas, as the coordinates of the data are written.
  /// All models predict at the same places, so one that lacks any model's covariate has NaN for its coordinates here.
  Sites sites;
  std::vector<size_t> complete;  ///< The others.
  PredictionOptions options;     ///< Its extent has been checked, so it may extrapolate.
  bool extrapolates = false;     ///< Whether the config says that this is meant.
  std::optional<AreaSpec> areas;
  /// For areas on a grid with rasters: the covariates at other points of the cells than their centres, a few times.
  std::vector<std::map<std::string, Covariate>> scattered_covariates;
  Warnings warnings;       ///< About the places.
  Warnings area_warnings;  ///< About what the complete places leave of the areas.
  RowName name;
  /// All that is known of each place, for simulated data and for the user's estimators. Otherwise it is empty.
  Columns columns;
  Columns identifiers;  ///< Of the rows of a file. At several times, the places repeat those rows.

  Points complete_points() const { return coordinates.select_rows(complete); }
  /// How many points are predicted at: one for each complete place, or several for its cell.
  size_t points() const { return complete.size() * std::max<size_t>(1, options.cell_points.rows() / sites.rows()); }
  /// How many joint draws at those summarise its areas and cells.
  size_t joint_draws() const;
  Warnings all_warnings() const;
  /// Leaves some of the complete places empty. They are counted among those, and ascend. Refuses to leave none.
  void mask(const std::vector<size_t>& places);
  /// Gives `options` the areas over the places that are complete now.
  void settle_areas();
};

/// What the memory of a prediction grows with.
struct PredictionSize {
  static PredictionSize of(const PredictionSpec& spec, size_t models);

  double places = 0;
  double complete = 0;
  double columns = 0;  ///< Of each place: its coordinates, time and covariates.
  double levels = 0;   ///< Of `quantiles`.
  double thresholds = 0;
  double points_per_cell = 0;  ///< 0 without `support: cell`.
  double models = 1;
  double memberships = 0;  ///< Of places in areas.
  double area_parts = 0;   ///< The areas, and each at each of its times.

  // Beside what a model's solver takes.
  double place_bytes() const;
  double area_bytes() const;
  double bytes() const { return place_bytes() + area_bytes(); }
  /// Names the larger of the two, and how to need less.
  std::string remedy(bool is_grid) const;
};

}  // namespace whittle
