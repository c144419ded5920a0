#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "whittle/covariances.hpp"
#include "whittle/matrix.hpp"

namespace whittle {

// A model says how the data arose:
//
//     response = trend + the sum of the fields + noise.
//
// How it is estimated is in options.hpp. Members are named after the keys of a config, and so are the messages about
// them.

/// A statement that sets a prior: P(range < limit), or P(ratio, sd or noise_sd > limit), is `probability`.
struct Tail {
  double limit = 0;           ///< Above 0, and for the ratio above 1.
  double probability = 0.05;  ///< Strictly between 0 and 1.
};

/// The joint prior of a field's range and anisotropy.
enum class PriorFamily {
  pc,                    ///< Penalised complexity: it shrinks towards an infinite range and no anisotropy.
  exponential_gaussian,  ///< An exponential 1 / range, and independent Gaussian components of the anisotropy.
  beta,                  ///< Beta(1.1, 1.1) on a box around the limits, on a logarithmic scale.
  uniform                ///< Flat on that box.
};

/// The prior of one field, for Method::bayes. A statement that is left out is scaled to the data.
struct FieldPrior {
  PriorFamily family = PriorFamily::pc;
  std::optional<Tail> range = {};  ///< Default: below 1/50 of the longer side of the data.
  std::optional<Tail> ratio = {};  ///< Default: above 10.
  std::optional<Tail> sd = {};     ///< Default: above 3 times the sd of the least-squares residuals.
  double width = 20;               ///< For beta and uniform: the factor by which the box reaches past the limits.
  bool bounded = true;             ///< If false, the uniform prior has no box. It is then improper, with a warning.
};

class Mesh;

/// Triangles of your own. `nodes` has two columns, and each row of `triangles` lists three rows of `nodes`, from 0.
/// Throws InputError for a triangle with no area or a bad node, a node in no triangle, or overlapping triangles.
std::shared_ptr<const Mesh> make_mesh(const Matrix& nodes, const Matrix& triangles);

/// How the nodes of a generated mesh are laid out.
enum class Lattice {
  triangular,  ///< Equilateral triangles.
  square       ///< Squares of side max_edge, cut in two, from the lower left of the points: nodes fall on gridded data.
};

/// The mesh on which the spde solver represents a field. Lengths are in the units of the range.
struct MeshOptions {
  /// The edge over the region. Keep it under an eighth of the shortest range. Default: about three nodes to a row.
  std::optional<double> max_edge = {};
  /// How far the mesh goes on beyond the region, ever coarser. Default: the region's diagonal.
  std::optional<double> margin = {};
  Lattice lattice = Lattice::triangular;
  /// The vertices of the region, one to a row. Default: the convex hull of the data and FitOptions::cover.
  Matrix boundary = {};
  /// A mesh from make_mesh(), in place of all of the above.
  std::shared_ptr<const Mesh> given = {};
};

/// One Gaussian random field with mean 0.
///
///     Field rough{.anisotropy = false, .fix = {{"range", 300}}, .estimate = {"smoothness"}};
struct Field {
  /// Its name in results. It is needed, and must be unique, where a model has several fields.
  std::string label = {};
  CovarianceFamily covariance = matern();
  /// Whether the range may depend on the direction. Default: if there are two coordinates.
  std::optional<bool> anisotropy = {};
  /// Parameters that are known, by name. The others of range, ratio, angle and sd are estimated. A shape parameter,
  /// such as `smoothness`, keeps its default unless it is given here or named in `estimate`.
  std::map<std::string, double> fix = {};
  /// The shape parameters to estimate. Method::bayes cannot.
  std::set<std::string> estimate = {};
  FieldPrior prior = {};
  /// Giving one asks for the spde solver.
  std::optional<MeshOptions> mesh = {};
};

/// The observation model: each response is the trend and the fields at its site, plus independent Gaussian noise.
struct Noise {
  /// The noise's sd, if it is known. It is the parameter `noise_sd`, whose square is the nugget.
  std::optional<double> sd = {};
  /// For Method::bayes. Default: above the sd of the least-squares residuals.
  std::optional<Tail> prior = {};
};

/// The polynomial in the coordinates that is part of the mean.
enum class Trend { none, constant, linear, quadratic };

/// By default: an unknown constant, one anisotropic Matérn field of smoothness 1, and noise.
struct Model {
  /// One to four independent fields. List them from the shortest range to the longest, as default priors assume.
  std::vector<Field> fields = {Field{}};
  Noise noise = {};
  Trend trend = Trend::constant;
  /// The names of the covariates that enter the mean linearly.
  std::vector<std::string> covariates = {};
  /// For Method::bayes: the sd of a normal prior around 0 on every coefficient of the mean. Default: a flat prior.
  std::optional<double> coefficient_sd = {};
};

}  // namespace whittle
