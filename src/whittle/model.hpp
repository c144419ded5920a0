#pragma once

#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "whittle/bases.hpp"
#include "whittle/covariances.hpp"
#include "whittle/families.hpp"
#include "whittle/matrix.hpp"

namespace whittle {

// A model says how the data arose:
//
//     response = trend + the sum of the fields + the sum of the random terms + noise.
//
// How it is estimated is in options.hpp. Members are named after the keys of a config, and so are the messages about
// them.

/// A statement that sets a prior: P(range, time_range or a shape < limit), or P(ratio, sd or noise_sd > limit), is
/// `probability`.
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
  std::optional<Tail> range = {};  ///< Default: below 1/50 of the length that the data occupy.
  std::optional<Tail> ratio = {};  ///< Default: above 10; for an ellipsoid or ranges per input, above 100.
  std::optional<Tail> sd = {};     ///< Default: above 3 times the sd of the least-squares residuals.
  double width = 20;               ///< For beta and uniform: the factor by which the box reaches past the limits.
  bool bounded = true;             ///< If false, the uniform prior has no box. It is then improper, with a warning.
  std::optional<Tail> time_range = {};  ///< Default: below 1/50 of the time that the data span.
  /// By name, for the shapes that are estimated, such as `smoothness`. Default: below 0.25.
  std::map<std::string, Tail> shapes = {};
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
  /// The vertices of the region, one to a row. A ring ends where it returns to its first vertex, and further rings are
  /// holes or other pieces. Default: the convex hull of the data and FitOptions::cover.
  Matrix boundary = {};
  /// A mesh from make_mesh(), in place of all of the above.
  std::shared_ptr<const Mesh> given = {};
};

/// Whether a field has one range, or one for each coordinate.
enum class Lengths {
  one,
  /// The parameters `range_1`, `range_2` and so on follow from `range`, which is their geometric mean, and from
  /// `stretch_1` and so on, which are contrasts of their logarithms. The coordinates may be in different units.
  per_input
};

/// How a field changes with time. Below, M is its correlation, d the distance in ranges, and t the lag in time over
/// the parameter `time_range`.
enum class InTime {
  metric,       ///< M(sqrt(d^2 + t^2)): time is one more direction.
  separable,    ///< M(d) exp(-2 t), which on regular steps is an autoregression of order 1.
  independent,  ///< M(d) at equal times, and otherwise 0.
  constant      ///< M(d): the field never changes.
};

/// One Gaussian random field with mean 0.
///
///     Field rough{.anisotropy = false, .fix = {{"range", 300}}, .estimate = {"smoothness"}};
struct Field {
  /// Its name in results. It is needed, and must be unique, where a model has several fields.
  std::string label = {};
  CovarianceFamily covariance = matern();
  /// Whether the range may depend on the direction. Default: with two coordinates; and with three, if there are 50
  /// rows, the range is free and the method is not Method::variogram. With three it gives any ellipsoid, whose
  /// parameters are `range` and `v1` to `v5`. From those follow `major_range`, `middle_range`, `minor_range`,
  /// `azimuth`, `dip` and `plunge`.
  std::optional<bool> anisotropy = {};
  /// Parameters that are known, by name. The others are estimated, but a shape parameter, such as `smoothness`,
  /// keeps its default unless it is given here or named in `estimate`.
  std::map<std::string, double> fix = {};
  /// The shape parameters to estimate.
  std::set<std::string> estimate = {};
  FieldPrior prior = {};
  /// Giving one asks for the spde solver.
  std::optional<MeshOptions> mesh = {};
  Lengths lengths = Lengths::one;
  /// For sites that have a time. Default: InTime::metric.
  std::optional<InTime> in_time = {};
  /// The name of a covariate that multiplies it, as it stands. The field is then a coefficient that changes across the
  /// map.
  std::string by = {};
  /// If false, it stays stationary in a model that has Model::varying.
  bool varies = true;
  /// In a joint model: how many independent factors it is made of. Default: one for each of its responses, which allows
  /// any correlations. With fewer, each response has a loading on each factor in place of an sd.
  std::optional<std::size_t> rank = {};
  /// The correlations between its responses, if they are known: a square matrix, or one number for all pairs.
  Matrix correlation = {};
  /// With a lower rank, the loadings if they are known: a row for each of its responses, with zeros above the diagonal.
  Matrix loadings = {};
};

/// A random term, such as an intercept for each vessel or a smooth of depth. Its one parameter is `sd`.
///
///     Model model{.terms = {{group(), "vessel"}, {smooth(), "depth"}}};
struct Term {
  BasisKind basis;
  std::string covariate;
  std::string label = {};                 ///< Its name in results. Default: that of the covariate.
  std::optional<double> sd = {};          ///< If it is known.
  std::optional<Tail> prior = {};         ///< For Method::bayes. Default: as for a field's sd.
  std::optional<std::size_t> knots = {};  ///< Of a smooth. Default: 20.
};

std::string label_of(const Term& term);
/// Such as "group(vessel)".
std::string describe(const Term& term);

/// The entries of Field::fix that give these ranges along the coordinates, under Lengths::per_input.
std::map<std::string, double> fixed_input_ranges(const Vector& ranges);

/// The entries of Field::fix that give an ellipsoid with these three principal ranges, longest first. In degrees,
/// `azimuth` is the bearing of the major axis, clockwise from north, and `dip` its slope below the horizontal in that
/// direction. `plunge` turns the middle axis about it, so that its end on the right sinks.
std::map<std::string, double> fixed_ellipsoid(const Vector& ranges, double azimuth, double dip, double plunge);

/// The observation model: each response is the trend and the fields at its site, plus independent Gaussian noise.
struct Noise {
  /// The noise's sd, if it is known. It is the parameter `noise_sd`, whose square is the nugget.
  std::optional<double> sd = {};
  /// For Method::bayes. Default: above the sd of the least-squares residuals.
  std::optional<Tail> prior = {};
  /// In a joint model: its correlations within one row if they are known, as for Field::correlation.
  Matrix correlation = {};
};

/// A scale on which the response is Gaussian. Likelihoods, scores and predictions stay in its own units.
enum class ResponseTransform {
  none,
  log,
  sqrt,
  /// g + g ((y / g)^power - 1) / power, with g the geometric mean. Its `power` is from 0, the logarithm, to 2.
  box_cox
};

/// How the response follows from the linear predictor. By default it is that predictor itself.
///
///     Model counts{.response = {.family = poisson(), .offset = "log_effort"}};
struct Response {
  ResponseFamily family = {};                             ///< Null: Gaussian. Any other is fitted by an Approximation.
  ResponseTransform transform = ResponseTransform::none;  ///< For a Gaussian response.
  /// The name of a covariate that is added to the predictor. Sites to predict at that lack it have 0.
  std::string offset = {};
  /// Likewise, the binomial's number of trials. Without it, that is 1.
  std::string trials = {};
  /// With a family, the noise is 0 unless this is true, or Noise has an sd or a prior.
  bool has_noise = false;
  /// The parameters of the family or the transform that are known, by name.
  std::map<std::string, double> fix = {};
  /// For Method::bayes: P(`shape`, `precision` or `degrees` < limit), and P(`dispersion` > limit).
  std::map<std::string, Tail> priors = {};
};

/// How one quantity changes across the map. By default it does not.
struct Variation {
  /// The names of covariates, in which its logarithm is linear. They are centred on the data.
  std::vector<std::string> covariates = {};
  /// Whether a smooth surface is added, whose amount and resolution are learnt, and shrink to none.
  bool smooth = false;
  /// P(the sd of that surface at one resolution > limit), on the logarithmic scale. Default: a limit of 1.
  std::optional<Tail> prior = {};
};

/// The fields of a model that vary do so alike, around their own parameters. It needs up to three coordinates, and an
/// ellipse or one range. On a mesh, the covariates of the range and the anisotropy are interpolated from the data to
/// the nodes.
struct Varying {
  Variation range = {};
  Variation anisotropy = {};  ///< Both v1 and v2. On the sphere, the angle is from the east.
  Variation sd = {};
  Variation noise_sd = {};
};

/// The polynomial in the coordinates that is part of the mean.
enum class Trend { none, constant, linear, quadratic };

/// By default: an unknown constant, one anisotropic Matérn field of smoothness 1, and noise.
struct Model {
  /// Up to four independent fields. List them from the shortest range to the longest, as default priors assume.
  std::vector<Field> fields = {Field{}};
  Noise noise = {};
  Trend trend = Trend::constant;
  /// The names of the covariates that enter the mean linearly.
  std::vector<std::string> covariates = {};
  /// For Method::bayes: the sd of a normal prior around 0 on every coefficient of the mean. Default: a flat prior.
  std::optional<double> coefficient_sd = {};
  Response response = {};
  /// Whether all fields take the range and the anisotropy of the first.
  bool shared_range = false;
  Varying varying = {};
  std::vector<Term> terms = {};
  /// Products of covariates that enter the mean, after the others. As in R, a factor in one has a column for each of
  /// its levels, but for the first if the model also has the product without that factor.
  std::vector<std::vector<std::string>> interactions = {};
  /// Under a hurdle family: the model of presence, then that of the amount, which replace all the members above but the
  /// family. Default: hurdle_parts().
  std::vector<Model> parts = {};
  /// For Data::responses: a model for each, in their order. Default: a copy of this one. Each gives its own trend,
  /// covariates, terms, response and noise. Its `fields` say by their labels which of this model's it has, and only
  /// their `sd` and its prior are read. Where several have a field, it is correlated between them.
  std::vector<Model> responses = {};
  /// For Method::bayes: P(|a correlation between responses| > limit). Default: a limit of 0.9.
  std::optional<Tail> correlation_prior = {};
  /// In one of `responses`: its label. fit() takes that from Data::response_name.
  std::string label = {};
};

/// The two parts of a model with a hurdle family, to be changed and put in Model::parts. Each has the model's terms.
/// The offset, the noise and the family's parameters are the amount's.
std::vector<Model> hurdle_parts(const Model& model);

}  // namespace whittle
