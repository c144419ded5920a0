#pragma once

#include "io/record.hpp"
#include "model/fit_state.hpp"
#include "results/paths.hpp"

namespace whittle {

/// All that it takes, with the data and the estimates, to set a fitted model up again.
struct Specification {
  Model model;
  FitOptions options;
  Seed seed = {};
  std::optional<double> domain_length = {};
  std::optional<double> domain_duration = {};
  Vector anchor = {};  ///< The values of ParameterFit::anchor.
  /// The kind of each of the first warnings of the model, which are those of the fit itself.
  std::vector<std::string> warning_kinds = {};
};

/// With the meshes, whatever their size: the parameters describe the mesh that they were fitted on.
void put_specification(Record& record, const paths::Model& to, const Fit::State& state);

/// Results of whittle 0.1 have none. They give what their other paths show, which leaves out the priors and the
/// options.
bool has_specification(const Record& record, const paths::Model& from);
/// Throws InputError if the result lacks something that prediction needs, or names something unknown.
Specification stored_specification(const Record& record, const paths::Model& from, const Data& data);

/// Throws InputError: the result is too old to hold `what`.
[[noreturn]] void refuse_as_too_old(std::string_view what);

}  // namespace whittle
