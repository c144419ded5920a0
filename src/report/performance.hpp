#pragma once

#include "results/study_columns.hpp"

// A study's summary as one list, for its tables and figures: how well each model does on each thing that it estimates.
namespace whittle {

// Estimands that are no parameter.
inline constexpr const char* map_estimand = "expected response";
inline constexpr const char* whole_fit = "fit";

/// Those of one model that a reader wants: not what is fixed, and not what follows from others.
std::vector<Estimand> estimands_of(const Record& overview, const std::string& model, size_t scenario);

/// Where a model's summary has an estimand's figures.
struct EstimandFigures {
  EstimandFigures(const Record& overview, const std::string& model, const Estimand& estimand, size_t scenario);

  /// Under a group such as paths::Part::bias.
  Path path(Path (paths::Part::*group)() const) const { return (part.*group)() / name; }

  paths::Part part;
  std::string name;
  size_t index;  ///< In each of those arrays.
};

struct Performance {
  size_t scenario;
  std::string model;
  std::string estimand;  ///< An Estimand::title(), a value of the user's, or what was predicted.
  std::string measure;   ///< Such as "bias", "crps" or "seconds".
  Estimate value;        ///< With its Monte Carlo error.
  Estimate difference;   ///< From `study.reference`, or for a score without one from the best model.
};

/// By scenario, and then by model. It leaves out what is NaN.
std::vector<Performance> performance_of(const Record& overview);

/// A row for each scenario, estimand and model, with the Monte Carlo errors in brackets. The first is the header.
std::vector<std::vector<std::string>> performance_table(const Record& overview);
/// The same with no scenarios: each cell has the least and the most over them.
std::vector<std::vector<std::string>> performance_ranges(const Record& overview);

}  // namespace whittle
