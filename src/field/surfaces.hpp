#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "field/metric.hpp"
#include "whittle/data.hpp"
#include "whittle/model.hpp"

// The surfaces that a varying model adds to log range, v1, v2, log sd and log noise_sd. Each is linear in its terms:
// some covariates, and bumps of a few widths.

namespace whittle {

enum class Local : size_t { range, v1, v2, sd, noise };
inline constexpr size_t local_count = 5;

/// What the surfaces add at one site, in the order of Local.
struct Offsets : std::array<double, local_count> {
  double of(Local quantity) const { return (*this)[static_cast<size_t>(quantity)]; }
};

/// The members of Varying, under their names in configs and results, and with the first surface of each.
struct VaryingMember {
  const char* name;
  Variation Varying::*member;
  Local first;
  size_t surfaces;
};
inline constexpr std::array<VaryingMember, 4> varying_members = {{{"range", &Varying::range, Local::range, 1},
                                                                  {"anisotropy", &Varying::anisotropy, Local::v1, 2},
                                                                  {"sd", &Varying::sd, Local::sd, 1},
                                                                  {"noise_sd", &Varying::noise_sd, Local::noise, 1}}};

inline bool varies(const Variation& variation) { return variation.smooth || !variation.covariates.empty(); }
bool varies(const Varying& varying);
std::vector<std::string> covariates_of(const Varying& varying);

/// Adds copies of all that surfaces read, which solvers then carry along and never shift.
/// Throws InputError for a level that the fitted rows lack.
Sites with_surface_inputs(Sites sites, const Varying& varying, const Sites& fitted);
/// The names of its coefficients: a factor has one for each level of the fitted rows but the first.
std::vector<std::string> surface_terms(const Variation& variation, const Sites& fitted);
bool is_surface_input(const std::string& covariate);

/// Bumps (1 - r^2)^3 around knots that are spread evenly over the data. A row for each: its centre, its radius and its
/// height, in columns 0 to 2, 3 and 4. Those of one radius stand together, and the widest first.
Matrix place_knots(const Points& points);

class SurfaceBasis {
 public:
  /// Scaled to unit variance on the data, and held to a little beyond its range there.
  struct Covariate {
    std::string name;
    double centre;
    double unit;
    Interval limits;
  };
  struct Surface {
    size_t first = 0;  ///< Its place among all coefficients. Those of its covariates come before those of the bumps.
    std::vector<Covariate> covariates = {};
    bool smooth = false;
  };
  /// The features are the bumps, which all surfaces share, and then the covariates of each surface.
  struct Term {
    size_t feature;
    double value;
  };
  using Terms = std::vector<Term>;

  /// The data need the surface inputs. Throws InputError for a covariate that is constant.
  SurfaceBasis(const Varying& varying, const Sites& data, bool on_sphere, Matrix knots);

  size_t size() const { return size_; }
  size_t features() const { return coefficients_.size(); }
  /// The place of what multiplies a feature in a surface, if it is in that.
  std::optional<size_t> coefficient(size_t feature, size_t surface) const { return coefficients_[feature][surface]; }
  bool on_sphere() const { return on_sphere_; }
  const Matrix& knots() const { return knots_; }
  const Surface& surface(Local quantity) const { return surfaces_[static_cast<size_t>(quantity)]; }
  /// Where the bumps of each radius start, and the last end.
  std::vector<size_t> levels() const;

  /// The surface inputs at points where no covariate is known, such as the nodes of a mesh. Each covariate is
  /// interpolated from the nearest rows of the data, by inverse squared distance.
  Sites inputs_at(const Points& points) const;
  /// `coefficients` are those of some Parameters.
  Offsets offsets(std::span<const Term> terms, Values coefficients) const;

  /// The basis at some sites that have the surface inputs. Both must outlive it.
  class Rows {
   public:
    Rows(const SurfaceBasis& basis, const Sites& sites);
    /// Those that are not 0. The reference lasts until the next call.
    const Terms& terms(size_t row);
    Offsets offsets(size_t row, Values coefficients) { return basis_.offsets(terms(row), coefficients); }
    /// As it was before any solver shifted it.
    std::array<double, 3> place(size_t row) const;

   private:
    const SurfaceBasis& basis_;
    std::vector<const double*> coordinates_;
    std::array<std::vector<const double*>, local_count> covariates_;
    Vector heights_;
    Terms terms_;
  };

 private:
  std::array<Surface, local_count> surfaces_;
  std::vector<std::array<std::optional<size_t>, local_count>> coefficients_;
  Matrix knots_;
  Sites known_;  ///< The data with the covariates of the surfaces, if those have any.
  bool on_sphere_;
  size_t size_ = 0;
};

}  // namespace whittle
