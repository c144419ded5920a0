#pragma once

#include "analyses/data_source.hpp"

namespace whittle {

inline constexpr size_t max_grid_cells = 50'000'000;

/// `extent` stands in for an x or y that is not given. With a projection, x and y are in degrees.
Grid read_grid(const Setting& settings, const Box& extent, const std::optional<MapProjection>& projection = {});

/// The `predict` section.
struct PredictionPlan {
  PredictionPlan(const Setting& predict, const DataFacts& data, std::vector<Setting> covariates, Inputs& inputs);

  /// Names one of `sites` for a message.
  std::string place(size_t site) const;
  /// Values for `sites`, laid out by `coordinates`.
  Vector spread(std::span<const double> values) const;

  Setting source;
  Points coordinates;  ///< Every row of the file, or every cell.
  Points degrees;      ///< The same places, with `lonlat`.
  std::optional<Grid> grid;
  std::vector<size_t> rows;  ///< Those with no missing value, where predictions are made.
  Sites sites;
  Vector observed;  ///< At the sites. Empty unless the file has the response.
  bool with_trend = true;
  std::optional<size_t> draws;
  Warnings warnings;

 private:
  const Table* file_ = nullptr;
};

}  // namespace whittle
