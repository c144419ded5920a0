#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "whittle/matrix.hpp"

namespace whittle {

/// How the covariance parameters are estimated. If all are fixed, each method just evaluates its likelihood.
enum class Method {
  bayes,     ///< Weighted draws from the posterior. Predictions then carry the uncertainty of the parameters.
  ml,        ///< Maximum likelihood.
  reml,      ///< Restricted maximum likelihood, which allows for the estimation of the trend.
  variogram  ///< Weighted least squares on the empirical variogram. The quickest, but it gives no intervals.
};

/// How the fields are integrated out of the likelihood of a family other than the Gaussian.
enum class Approximation {
  laplace,   ///< A Gaussian at their mode, as in TMB. It understates the sds where each row says little.
  corrected  ///< Expectation propagation, which matches their mean and variance at each row.
};

/// How Method::bayes draws from the posterior.
enum class Sampler {
  adaptive,          ///< Importance sampling from a fitted Student-t mixture, Pareto smoothed.
  paper,             ///< The Gaussian approximation at the mode as the proposal, Pareto smoothed.
  paper_unsmoothed,  ///< The same with raw weights.
  gaussian           ///< The Gaussian approximation itself, with no weights.
};

struct BayesOptions {
  Sampler sampler = Sampler::adaptive;
  /// The number of draws, at least 50. A fit costs about 1.5 likelihoods for each. Default: 5000 where likelihoods are
  /// cheap, and otherwise fewer, once the Monte Carlo error of each interval's ends is under 6% of its length.
  std::optional<std::size_t> samples = {};
  /// Draws of sd and noise_sd for each draw of the correlations. Default: 2 or 4 where the solver gains by it.
  std::optional<std::size_t> draws_per_factorisation = {};
};

/// For Method::ml and Method::reml.
struct LikelihoodOptions {
  /// The number of searches, from 1 to 200. The best one is kept.
  std::size_t starts = 6;
  /// Whether intervals come from profile likelihoods, which take some thousand evaluations, rather than from standard
  /// errors. Default: if one evaluation takes under about 10 ms, or on the Vecchia solver up to 1000 rows.
  std::optional<bool> profile = {};
};

/// How the differences d of the n pairs in a bin give its semivariance.
enum class VariogramEstimator {
  classical,  ///< mean(d^2) / 2
  robust      ///< Cressie and Hawkins: mean(sqrt|d|)^4 / (0.457 + 0.494 / n) / 2
};

/// The bins of an empirical variogram.
struct VariogramOptions {
  /// The longest distance. Default: a third of the diagonal of the data, less any wide gaps.
  std::optional<double> cutoff = {};
  std::size_t bins = 15;
  VariogramEstimator estimator = VariogramEstimator::classical;
  /// Degrees counter-clockwise from +x. Empty: as many as the model needs.
  Vector directions = {};
  /// Degrees to each side of a direction. Default: so that evenly spaced directions just meet.
  std::optional<double> tolerance = {};
};

/// How a variogram fit finds the ratio and the angle.
enum class AnisotropyRule {
  joint,  ///< One least-squares fit to all directions.
  loess   ///< From smoothed directional variograms, then an isotropic fit in stretched coordinates.
};

/// For Method::variogram.
struct VariogramFitOptions {
  VariogramOptions bins = {};
  AnisotropyRule anisotropy = AnisotropyRule::joint;

  /// For a single Matérn field whose smoothness is estimated: the values to choose from. Empty: any.
  Vector smoothness_choices = {};
};

class SolverType;

/// Dense matrices. It takes every model and makes no approximation. For n rows, a likelihood takes n^3 / 3 operations
/// and 8 n^2 bytes.
const SolverType* exact_solver();
/// Finite elements, for two coordinates and Matérn fields of smoothness 1. For m nodes, a likelihood takes of the order
/// of m^1.5 operations, whatever the rows. A mesh that is too coarse or too small for the estimate gives a warning.
const SolverType* spde_solver();

/// Vecchia's approximation, which conditions each row on a few near ones. It takes every model, in time and memory
/// that are linear in the rows. If more neighbours would change the fit, there is a warning.
const SolverType* vecchia_solver();

/// Sparse mixed model equations, for a model without a field. It makes no approximation.
const SolverType* fieldless_solver();

/// How the spde solver factorises.
enum class Factorisation {
  batched,    ///< One set of parameters in each vector lane: the fastest on small meshes.
  petsc,      ///< Any of PETSc's direct solvers. The calling program must have started MPI.
  supernodal  ///< The fastest on large meshes.
};

/// PETSc options without their leading dash, such as {"pc_factor_mat_solver_type", "mumps"}.
using PetscSettings = std::map<std::string, std::string>;

struct SolverOptions {
  /// Default: the solver whose own options are given. Without any, exact up to 1000 rows (bayes) or 4000 (the other
  /// methods); beyond that spde if it suits the model and there is no time; otherwise vecchia.
  const SolverType* type = nullptr;
  /// Default: batched up to 20,000 nodes (bayes) or 6000, then supernodal.
  std::optional<Factorisation> factorisation = {};
  /// Any of these implies Factorisation::petsc.
  PetscSettings petsc = {};
  /// Above 1, each matrix is spread over this many ranks, for a field too large for one. It must divide the number of
  /// ranks, and implies Factorisation::petsc.
  std::size_t ranks_per_factorisation = 1;
  /// For the Vecchia solver: how many rows each row is conditioned on. Default: 30. A prediction uses twice as many.
  std::optional<std::size_t> neighbours = {};
};

/// An MPI communicator, in a form that needs no MPI header. Make one with ranks_of() in whittle/mpi.hpp.
struct Ranks {
  int fortran_handle;  ///< What MPI_Comm_c2f gives.
};

/// Who does the work, and how it is watched. None of it changes a result. The callbacks must not throw, and must
/// stay valid for as long as the fit is used, since its later calls use them too.
struct Execution {
  /// Default: this process alone, with no call to MPI. Otherwise every call on the fit is collective: all ranks make
  /// it with the same arguments, share its tasks, and get the same result or the same exception.
  std::optional<Ranks> ranks = {};
  /// Asked between tasks, so it must be cheap. If it says yes on any rank, the call throws Interrupted.
  std::function<bool()> stop_requested = {};
  /// Called on rank 0 as the tasks of each stage get done.
  std::function<void(std::string_view stage, std::size_t done, std::size_t total)> progress = {};
};

/// Options of another method than `method` are ignored.
struct FitOptions {
  Method method = Method::bayes;
  BayesOptions bayes = {};
  LikelihoodOptions likelihood = {};
  VariogramFitOptions variogram = {};
  SolverOptions solver = {};
  /// Places where you will predict, one to a row. A generated mesh is made fine around them as well as the data.
  Matrix cover = {};
  /// Settles every random number of the fit, and of its folds and draws.
  std::uint64_t seed = 1;
  Execution execution = {};
  /// For a family or censored rows. Default: `corrected`, but `laplace` under Method::ml without student() or such
  /// rows.
  std::optional<Approximation> approximation = {};
};

/// Which rows are held out together.
enum class ValidationMethod {
  loo,    ///< Each row alone. Without refitting, this has a closed form that costs a few likelihoods.
  kfold,  ///< Random groups of equal size.
  blocks  ///< Groups of square blocks, which tests prediction far from the data.
};

/// What blocks are cut from.
enum class BlockAxis {
  space,  ///< Squares or cubes, each with all its times.
  time    ///< Periods, each with all its places.
};

/// What the validation of a joint model holds out.
enum class HoldOut {
  value,  ///< One response's value, while the others of its row are known: as where a cheap one is measured everywhere.
  row     ///< All the values of a row: as on a map, where none is measured.
};

struct ValidationOptions {
  ValidationMethod method = ValidationMethod::loo;
  /// For kfold and blocks: at least 2.
  std::size_t folds = 5;
  /// For blocks: the side of a block, or its duration. Default: four or more blocks to a fold.
  std::optional<double> size = {};
  /// Whether the parameters are estimated again without the held-out rows. Default: for kfold and blocks.
  std::optional<bool> refit = {};
  /// For a Bayesian fit under loo without refitting: whether the draws are reweighted to forget the held-out row.
  bool reweight = true;
  /// The most posterior draws to use. Default: as for a prediction, and for loo more where they are cheap.
  std::optional<std::size_t> draws = {};
  BlockAxis along = BlockAxis::space;
  /// Empty, or a label for each of Fit::rows(). Rows with one label are held out together: each group alone under loo,
  /// and several to a fold under kfold.
  Vector groups = {};
  /// For a joint model. Default: HoldOut::value under loo without groups, where it has a closed form, and otherwise
  /// HoldOut::row.
  std::optional<HoldOut> hold_out = {};
  /// For a joint model: whether each response is also fitted and validated alone, for comparison.
  bool alone = true;
};

/// By name, the rows of the sites that lie in each area.
using Areas = std::map<std::string, std::vector<std::size_t>>;

struct PredictionOptions {
  /// If false, only the fields are predicted, and the sites need none of the trend's covariates.
  bool trend = true;
  /// The most posterior draws to mix over. Each costs a factorisation. Default: 200 for under 100 rows, and otherwise
  /// one or two dozen, which are placed to have the posterior's mean and covariance.
  std::optional<std::size_t> draws = {};
  /// Unless it is true, sites far from the data give a warning, or an InputError if other units or swapped
  /// coordinates would explain them.
  bool extrapolate = false;
  /// Empty, or the response at each site, NaN where it is unknown. Predictions are then scored against it.
  Vector observed = {};
  Vector quantiles = {};  ///< Probabilities, at which quantiles are wanted.
  Vector exceed = {};     ///< Thresholds, for the probability of a value above each.
  Areas areas = {};       ///< Over which the expected response is averaged, by joint draws.
  /// Empty, or how much of its area each site stands for, which may be 0. Default: 1.
  Vector sizes = {};
  /// For some of `areas`, what multiplies the size of each of its sites, as for a cell that an edge cuts. Default: 1.
  std::map<std::string, Vector> area_shares = {};
  /// Empty, or equally many rows for each site in turn: points that are spread evenly over its cell. All that is
  /// predicted or drawn is then the cell's average (block kriging). They take the time and covariates of their site.
  Matrix cell_points = {};
  /// If true, the offset is 0 and there is one trial even at sites that have their own.
  bool unit_effort = false;
  /// For Fit::draw: whether Simulation::observations are wanted.
  bool observations = false;
  /// Fields and groups that are taken as 0, and whose covariates the sites may then lack: labels, or "field" for a
  /// model's only one.
  std::vector<std::string> without = {};
  /// Whether Prediction::fields and Prediction::parts are wanted. Each costs about as much as the whole prediction.
  bool each_field = true;
  /// Empty, or for simulated data the true expected response at each site, NaN where it is unknown. It gives
  /// Prediction::accuracy, unless cells are averaged or the trend is left out.
  Vector truth = {};
  std::vector<Interval> censored = {};  ///< Empty, or as Data::censored for `observed`.
  /// For Fit::predict: whether to give only the mean and the sd of the linear predictor, with its offset. That is on
  /// the scale of the link or the transform.
  bool on_link_scale = false;
};

/// What the numbers of a prediction are.
enum class PredictionScale {
  response,     ///< In the units of a response that has no family.
  count,        ///< With the offset or the trials of each site, if the model has any.
  amount,       ///< The same, for the families of amounts.
  rate,         ///< For one unit of effort: the model has an offset, and it is 0 here.
  probability,  ///< Of a success in one trial.
  field,        ///< The fields alone, on the scale that they were fitted on.
  link          ///< The linear predictor.
};

}  // namespace whittle
