#pragma once

#include <array>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "whittle/matrix.hpp"

namespace whittle {

/// The values of the held quantities of a covariance or a family, in the order in which it lists them.
using Values = std::span<const double>;

/// What a quantity does in a model. Code that handles parameters goes by this, not by their names.
enum class Role {
  range,        ///< A length, which scales with the coordinates.
  time_range,   ///< A duration, which scales with the times.
  anisotropy,   ///< Part of the shape of the ellipse, or ellipsoid, of equal correlation.
  shape,        ///< Anything else that the correlation depends on. It keeps its usual value unless asked otherwise.
  sd,           ///< Scales a field, and leaves its correlation as it is.
  response,     ///< Belongs to the family of the response.
  noise,        ///< Belongs to the observation model, and scales with the response.
  term_sd,      ///< Scales the coefficients of a random term.
  correlation,  ///< Ties a field's values for two responses together.
  noise_correlation  ///< Ties the noises of two responses in one row together.
};

/// The scale on which a quantity is searched for, and on which its intervals are symmetric.
enum class Transform {
  log,
  log_with_zero,  ///< Logarithmic where it is large and linear near 0, so that a search can end exactly on 0.
  none,
  direction  ///< Degrees, modulo 180.
};

/// Whether a quantity is held in the parameter vector, and whether users state it.
enum class Representation {
  parameter,  ///< Both.
  component,  ///< Held but not stated: v1 and v2, which are smooth where the field is isotropic.
  polar,      ///< Stated but not held: the ratio and the angle, which follow from v1 and v2.
  derived     ///< Neither: it is only reported.
};

/// Everything that whittle knows of one named number of a covariance or an observation model. Config keys, search
/// coordinates, cache keys, result paths and report columns all follow from this.
struct Quantity {
  std::string name;
  Role role;
  Transform transform = Transform::log;
  Representation representation = Representation::parameter;
  /// The values that it can take in theory, which bound its intervals.
  Interval bounds = {0, std::numeric_limits<double>::infinity()};
  /// The values that it may be fixed at. Under Transform::log, 0 itself is never allowed.
  Interval allowed = bounds;
  /// Where searches look for it: after its transform, and for a length or an sd relative to the data's.
  /// Under Transform::log_with_zero it is the square that is bounded, before the transform.
  Interval search = {};
  /// A shape's default, the middle of a direction's half circle, and for the others a placeholder.
  double usual = 1;
  /// Where the first and the second half of the searches start a shape.
  std::array<double, 2> starts = {usual, usual};
  /// If it is not held: the earlier or held quantities that it follows from, and how.
  /// With one source, the formula must be monotone.
  std::vector<std::string> sources = {};
  std::function<double(std::span<const double>)> formula = {};

  /// A direction that gives an axis its forward end. If that is turned by half a circle, this changes its sign.
  std::string reverses_with = {};
  /// Of a family: whether the variance falls as it grows. Its prior and its average are then those of its reciprocal.
  bool is_precision = false;

  bool is_held() const {
    return representation == Representation::parameter || representation == Representation::component;
  }
  bool is_stated() const {
    return representation == Representation::parameter || representation == Representation::polar;
  }
  bool is_derived() const { return representation == Representation::derived; }
  bool is_direction() const { return transform == Transform::direction; }
  bool is_positive() const { return transform == Transform::log || transform == Transform::log_with_zero; }
  bool is_between_responses() const { return role == Role::correlation || role == Role::noise_correlation; }
  bool sets_correlation() const { return role != Role::sd && role != Role::noise && role != Role::term_sd; }
};

/// A quantity that is only reported.
inline Quantity derived(std::string name, Role role, std::vector<std::string> sources,
                        std::function<double(std::span<const double>)> formula) {
  return {.name = std::move(name),
          .role = role,
          .representation = Representation::derived,
          .sources = std::move(sources),
          .formula = std::move(formula)};
}

/// The names of the quantities that other code has to single out.
namespace names {
inline constexpr const char* range = "range";
inline constexpr const char* ratio = "ratio";
inline constexpr const char* angle = "angle";
inline constexpr const char* v1 = "v1";
inline constexpr const char* v2 = "v2";
inline constexpr const char* sd = "sd";
inline constexpr const char* noise_sd = "noise_sd";
inline constexpr const char* smoothness = "smoothness";
inline constexpr const char* shape = "shape";
inline constexpr const char* dispersion = "dispersion";
inline constexpr const char* precision = "precision";
inline constexpr const char* degrees = "degrees";
inline constexpr const char* power = "power";
inline constexpr const char* major_range = "major_range";
inline constexpr const char* minor_range = "minor_range";
inline constexpr std::array<const char*, 3> principal_ranges = {major_range, "middle_range", minor_range};
inline constexpr const char* azimuth = "azimuth";
inline constexpr const char* dip = "dip";
inline constexpr const char* plunge = "plunge";
inline constexpr const char* time_range = "time_range";
inline constexpr const char* correlation = "correlation";
inline constexpr const char* noise_correlation = "noise_correlation";
/// Along the coordinate with that index, from 0.
inline std::string input_range(std::size_t k) { return "range_" + std::to_string(k + 1); }
}  // namespace names

}  // namespace whittle
