#pragma once

#include <optional>
#include <vector>

#include "geometry/projection.hpp"
#include "model/rules.hpp"

namespace whittle {

/// What to do with a row that equals an earlier one in its place, time and response.
enum class Copies {
  /// Drop them, with a warning, if no rows at one site differ. They would then pass for proof that there is no noise,
  /// and the likelihood would grow without limit as the noise falls.
  suspect,
  drop,
  keep
};

struct UsableRows {
  std::vector<size_t> rows;  ///< Those that are complete, less any copies.
  size_t incomplete = 0;     ///< How many lacked a value, and were not skipped on purpose.
  size_t copies = 0;
  std::optional<Warning> of_incomplete = {};
  std::optional<Warning> of_copies = {};  ///< For Copies::suspect.

  Warnings warnings() const;
};

/// The one cleaning of data, for the library and for configs. `skipped` rows have been made incomplete on purpose.
/// Censored rows are never copies.
UsableRows usable_rows(const Sites& sites, const Vector& response, Copies copies, const RowName& name,
                       const std::vector<size_t>& skipped = {}, std::span<const Interval> censored = {});

/// Those whose response is missing.
std::vector<size_t> rows_without(const Vector& response);

/// Gives each censored row its stand_in() as its response, and empties `censored` if there is none. Throws InputError
/// for limits that are none.
void settle_censored(Vector& response, std::vector<Interval>& censored, const RowName& name);

/// Those that the data state, or else x and y, or x1, x2 and so on. Throws InputError if they do not suit the sites.
std::vector<std::string> coordinate_names_of(const Data& data);

/// Takes data in degrees onto a map in km, or the sphere, and returns that. Other data stay as they are.
std::optional<MapProjection> project_degrees(Data& data, const RowName& name,
                                             const std::optional<MapProjection>& given = {});

/// Whether a fit would be ruined by copies.
inline bool minds_copies(const Model& model, const FitOptions& options) {
  if (!model.parts.empty()) return minds_copies(model.parts.back(), options);
  return !model.noise.sd && !model.response.family && options.method != Method::variogram;
}

}  // namespace whittle
