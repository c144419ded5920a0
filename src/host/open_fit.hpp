#pragma once

#include "results/stored_fit.hpp"

namespace whittle {

/// A stored fit that keeps its factors between calls, for a host that asks for a few places at a time. It serves only
/// plain fits, whose places are just coordinates and numeric covariates, and leaves all else to the command "predict".
class OpenFit {
 public:
  /// For each place: mean, sd, sd_observation, median, field_mean, field_sd and unstable.
  static constexpr size_t answers = 7;

  /// From the bytes of a result. Null unless it holds one plain fit.
  static std::unique_ptr<OpenFit> of(std::string_view result);

  /// The columns that a place needs.
  const std::vector<std::string>& inputs() const { return inputs_; }
  /// From the inputs of one place after another, to their answers likewise. Returns false, with nothing written, if
  /// there is anything to say about them.
  bool predict(std::span<const double> places, std::span<double> found) const;

  OpenFit(Fit fit, std::vector<std::string> inputs) : fit_(std::move(fit)), inputs_(std::move(inputs)) {}

 private:
  Fit fit_;
  std::vector<std::string> inputs_;
};

}  // namespace whittle
