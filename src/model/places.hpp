#pragma once

#include "model/fit_state.hpp"
#include "prediction/areas.hpp"

namespace whittle {

/// The complete ones of some sites, ready for a fit to predict at.
class Places {
 public:
  /// Throws InputError if the fit cannot predict there.
  Places(Fit::State& state, const Sites& given, const PredictionOptions& options);

  /// At the sites themselves.
  const Targets& targets() const { return targets_; }
  /// The same, or the points of their cells if the options have any.
  CellTargets cells() const {
    return points_ ? CellTargets{*points_, points_->sites.rows() / rows_.size()} : CellTargets{targets_};
  }
  std::vector<AreaPart> areas(const PredictionOptions& options) const {
    return area_parts(options, rows_, targets_.sites.time);
  }
  /// The same places, for a map of one part of a hurdle alone.
  Places of_part(size_t part) const;
  PredictionScale scale() const { return scale_; }
  const Warnings& warnings() const { return warnings_; }

  // Values at the targets, laid out by the sites that were given. What is empty stays so.
  Vector spread(std::span<const double> values) const;
  Matrix spread(const Matrix& values) const;
  ScoreTable spread(ScoreTable scores) const;

 private:
  void add_cell_points(Fit::State& state, const Sites& sites, const PredictionOptions& options);
  void doubt_gaps_in_areas(const PredictionOptions& options);

  size_t count_;
  std::vector<size_t> rows_;
  Targets targets_;
  std::optional<Targets> points_;
  PredictionScale scale_;
  Warnings warnings_;
};

}  // namespace whittle
