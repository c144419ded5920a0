#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "whittle/matrix.hpp"

namespace whittle {

/// One explanatory variable at some sites. NaN marks a missing value.
///
///     Covariate elevation{{120, 85, 310}};
///     Covariate soil{{0, 1, 0}, {"clay", "sand"}};
struct Covariate {
  /// Numbers, or for a factor the index of each site's level.
  Vector values = {};
  /// Empty for numbers. The first level that the fitted rows have is the baseline. Levels are matched by their text,
  /// so the sites to predict at may list them in another order.
  std::vector<std::string> levels = {};
};

/// The columns B of a random term at some sites. In each row, the entries that are not 0 stand together.
struct BasisRows {
  /// How many the fitted rows have. Any beyond those, such as a new level's, have coefficients that no row informs.
  std::size_t columns = 0;
  std::vector<std::uint32_t> first = {};  ///< For each site, the column of its first value.
  Matrix values = {};                     ///< A row for each site.
};

/// What a model makes of some sites, for its solvers.
struct RowTerms {
  Matrix weights = {};  ///< A column for each field, which it multiplies. Empty if all are 1.
  std::vector<BasisRows> bases = {};
  Vector responses = {};  ///< In a joint model, the index of each site's response.
  /// Empty, or a number that sites have in common if their noises are correlated, and -1 for a noise that is not.
  Vector units = {};
};

/// Where values are observed or predicted, and what is known there.
struct Sites {
  /// A row for each site, and a column for each of 1 to 100 coordinates. Ranges are in the units of these.
  /// For anisotropy and meshes, the first runs east, the second north and a third upwards.
  Matrix points = {};
  /// Empty, or a time for each site, in any unit. If the data have times, so must the sites to predict at.
  Vector time = {};
  /// By name. A model uses those that it lists, and ignores the others.
  std::map<std::string, Covariate> covariates = {};
  /// Empty, or the sd of each site's own measurement error, which comes on top of the model's noise. At sites to
  /// predict at, it enters Prediction::sd_observation and the scores.
  Vector known_sd = {};
  /// For whittle's own use. What a caller puts here is not read.
  RowTerms terms = {};

  std::size_t rows() const { return points.rows(); }
  /// Whether none of the site's coordinates, time, covariates and known error is NaN.
  bool is_complete(std::size_t row) const;
  /// A copy of the chosen sites, in the order given.
  Sites subset(std::span<const std::size_t> chosen) const;
};

/// What the coordinates are, in the data and wherever the fit predicts.
enum class Frame {
  unstated,  ///< Planar, with a warning if they look like degrees.
  planar,
  /// Longitude and latitude in degrees of WGS 84. They are projected to a conformal map, on which ranges are in km.
  /// If they do not fit in a hemisphere, this is Frame::sphere. On the map, a third coordinate keeps its own unit, so
  /// a field needs an ellipsoid or Lengths::per_input unless that is km too.
  lonlat,
  /// Longitude and latitude, where distances are chords through a sphere of radius 6371 km. Fields are isotropic.
  sphere
};

/// The observations that a model is fitted to.
struct Data {
  Sites sites = {};
  /// A value for each site. A row with a NaN here, in its coordinates or in a covariate that the model uses is dropped
  /// with a warning. Sites may repeat, unless the noise is fixed at 0.
  Vector response = {};
  Frame frame = Frame::unstated;
  /// The names that a saved fit looks for among the columns of a file of places. Empty: x and y, or else x1, x2, ...
  std::vector<std::string> coordinate_names = {};
  std::string response_name = "response";
  std::string time_name = "time";
  std::string known_sd_name = "known_sd";
  /// Empty, or for each row what is known of a response that was not measured: {-infinity, c} for one below c,
  /// {c, infinity} for one above c, and {a, b} for one from a to b. `response` is then not read. NaN: it was measured.
  std::vector<Interval> censored = {};
  /// For a joint model: the observations of each response, labelled by its `response_name`, in place of all the members
  /// above. They may be at different sites. Values at one place and time make one row, within which noises may be
  /// correlated; where a place repeats, the first values go together, then the second, and so on, NaN included.
  ///
  ///     Data metals{.responses = {{.sites = at, .response = cd, .response_name = "cd"},
  ///                               {.sites = at, .response = zn, .response_name = "zn"}}};
  std::vector<Data> responses = {};
  /// For whittle's own use: the number of that row, for each value. What a caller puts here is not read.
  Vector units = {};
};

}  // namespace whittle
