#pragma once

#include <filesystem>
#include <map>
#include <memory>

#include "whittle/data.hpp"
#include "whittle/errors.hpp"
#include "whittle/model.hpp"
#include "whittle/options.hpp"
#include "whittle/scores.hpp"

namespace whittle {

// Fitting Gaussian fields to arrays:
//
//     const whittle::Data data{.sites = {whittle::Matrix::from_columns({x, y})}, .response = z};
//     const whittle::Fit fit = whittle::fit(data, {}, {.method = whittle::Method::reml});
//     const double range = fit.parameter("range").estimate;
//     const whittle::Prediction map = fit.predict({places});
//
// Nothing here prints, starts MPI, sets a signal handler, an environment variable or the number of BLAS threads, or
// touches a file that it was not given. A search that fails to converge is no exception: read Fit::warnings().

/// What a fit knows of one parameter, or of a quantity that follows from the parameters, such as `practical_range`.
struct ParameterSummary {
  std::string name;
  /// The label of its field, or its term such as "group(vessel)". Empty for the noise, and for a field with no label.
  std::string field;
  bool fixed = false;
  /// The maximiser: for Method::bayes, the posterior mode on a logarithmic scale.
  double estimate = 0;
  /// At 95%. A point if the parameter is fixed, NaN if there is none, and 0 or infinity at an end that the data do
  /// not bound. That of a direction is unwrapped around the estimate, so it may pass 90 or -90 degrees.
  Interval interval;
  /// For Method::ml and Method::reml; otherwise NaN, as it is at a bound or if the model is not identified.
  double standard_error = 0;
  /// Posterior draws, which must be weighted by Fit::weights(). For the other methods, just the estimate.
  Vector draws;
  /// In a joint model, the label of its response, or the two of a correlation. Empty for what all share.
  std::vector<std::string> responses = {};
};

/// A coefficient of the mean, in the units of the data.
struct Coefficient {
  /// Such as "1", "x", "xy", a covariate's name, or a factor's name followed by a level.
  std::string term;
  double estimate = 0;
  double sd = 0;
};

/// How well a fit went, and how it compares with others. What its method does not give is NaN.
struct Diagnostics {
  /// For Method::ml and Method::reml: the information criteria of Akaike and Schwarz. Lower is better.
  double aic = std::numeric_limits<double>::quiet_NaN();
  double bic = std::numeric_limits<double>::quiet_NaN();
  /// For Method::bayes: how heavy the tail of the importance weights is. Above 0.7 the draws are unreliable.
  double pareto_k = std::numeric_limits<double>::quiet_NaN();
  /// How many independent draws the weighted ones are worth.
  double effective_sample_size = std::numeric_limits<double>::quiet_NaN();
  /// The log marginal likelihood, with its Monte Carlo error. Under flat coefficients it compares within one trend
  /// only.
  Estimate log_evidence = {};
  /// The largest Monte Carlo error of an end of an estimated parameter's interval, as a share of its length.
  double interval_error = std::numeric_limits<double>::quiet_NaN();
  /// With a family: what importance sampling adds to the log likelihood of the Laplace approximation, if it is
  /// reliable.
  double laplace_correction = std::numeric_limits<double>::quiet_NaN();
};

/// The posterior mean of a quantity, and its 95% interval.
struct MeanAndInterval {
  double mean = std::numeric_limits<double>::quiet_NaN();
  Interval interval = {};
};

/// An area against one threshold of the expected response. For the binomial, that is a probability.
struct AreaAbove {
  double probability = std::numeric_limits<double>::quiet_NaN();  ///< That the area's mean is above it.
  MeanAndInterval share = {};                                     ///< Of its size, where the expected response is.
  MeanAndInterval total = {};                                     ///< Over that part.
};

/// The expected response over an area, with the uncertainty of the fields, the trend and a posterior's parameters.
/// Multiply by `size` for the total.
struct AreaMean {
  std::string name;
  double time = std::numeric_limits<double>::quiet_NaN();  ///< NaN: over all its times.
  std::size_t places = 0;
  double size = 0;  ///< The sum of theirs.
  double mean = std::numeric_limits<double>::quiet_NaN();
  double sd = std::numeric_limits<double>::quiet_NaN();
  Interval interval = {};  ///< At 95%.
  double median = std::numeric_limits<double>::quiet_NaN();
  /// Whether a far tail decides `mean` and `sd`. The median and the interval are sound even then.
  bool unstable = false;
  std::vector<AreaAbove> above = {};  ///< For each of PredictionOptions::exceed.
  /// The centre of gravity of the expected response, with its sd, for each coordinate: in km on the map of data in
  /// degrees, and in degrees on the sphere. NaN if the total may be negative.
  std::vector<Estimate> centre = {};
};

/// A parameter of a varying model at each of some sites.
struct LocalParameter {
  Vector estimate;
  Vector sd;
};

/// By name: the `range`, `ratio`, `angle` and `sd` of the first field that varies, and `noise_sd`.
using LocalParameters = std::map<std::string, LocalParameter>;

/// One field alone at each site, on the scale of the predictor, and without its `by`.
struct FieldMap {
  Vector mean;
  Vector sd;
};

/// What one random term adds to the predictor. A smooth includes its slope, and has a mean of 0 over the data.
struct TermEffect {
  std::string basis;  ///< Such as "group".
  std::string label;
  Covariate at;  ///< The levels of a group, sorted as text, or evenly spaced values across the data.
  Vector mean;
  Vector sd;
  double edf = 0;  ///< Its effective degrees of freedom, at the estimate.
};

/// Universal kriging, mixed over the posterior if there is one. Each vector has a value for each site, in their order,
/// and NaN at a site with a missing coordinate or covariate.
struct Prediction {
  /// Of the trend plus the fields, or with a family or a transform, of the expected response. These three are empty if
  /// PredictionOptions::trend is false.
  Vector mean;
  /// It includes the uncertainty of the trend, and leaves out the noise.
  Vector sd;
  /// Of a new observation, so with the noise and any known error of the site.
  Vector sd_observation;
  /// Of the fields alone.
  Vector field_mean;
  Vector field_sd;
  /// Against PredictionOptions::observed. It has no rows if that is empty.
  ScoreTable scores;
  Warnings warnings;
  /// A row for each site, and a column for each of PredictionOptions::quantiles, and of PredictionOptions::exceed.
  Matrix quantiles = {};
  Matrix exceedance = {};
  /// In the order of their names. If the sites have times, each area follows again for each of its times.
  std::vector<AreaMean> areas = {};
  LocalParameters local = {};  ///< Empty unless the model varies.
  /// The median of the expected response, and its counterparts of `quantiles` and `exceedance`, which are of a new
  /// observation. These leave out the noise, and for the binomial they are of the probability, whatever the trials.
  Vector median = {};
  Matrix expected_quantiles = {};
  Matrix expected_exceedance = {};
  /// 1 where a far tail decides `mean` and the sds, and otherwise 0. Use the median there.
  Vector unstable = {};
  /// Of `mean`, the sds, `quantiles` and the areas' means.
  PredictionScale scale = PredictionScale::response;
  /// By label, if the model has several fields or one with `by`. Cell averages have none.
  std::map<std::string, FieldMap> fields = {};
  std::vector<std::string> without = {};  ///< The parts that were left out, as PredictionOptions names them.
  /// The posterior of the expected response against PredictionOptions::truth. It has no rows without that.
  ScoreTable accuracy = ScoreTable();
  /// Of a hurdle: the chance of presence, then the amount where there is any. All else is of their product, but
  /// `field_mean` and `field_sd` are the amount's.
  std::vector<Prediction> parts = {};
};

/// The sum of the held-out means against that of the data, over the rows that were scored.
struct HeldOutSum {
  double time = std::numeric_limits<double>::quiet_NaN();  ///< NaN: over all times.
  std::size_t rows = 0;
  double observed = 0;
  double predicted = 0;
  double standard_error = 0;  ///< Of their difference.
};

/// How many of the rows that were scored are 0, against how many new observations there would be.
struct HeldOutZeros {
  std::size_t rows = 0;  ///< 0 if the model or the data cannot have zeros to count.
  double observed = 0;
  Estimate predicted = {};
};

/// Cross-validation. Everything is listed in the order of Fit::rows().
struct Validation {
  ScoreTable scores;
  /// If posterior draws were reweighted, the Pareto k of each row's weights. Above 0.7 its scores are optimistic.
  Vector pareto_k = {};
  Warnings warnings = {};
  /// The fold in which each row was held out. Empty for leave-one-out without refitting.
  std::vector<std::size_t> fold = {};
  /// Over all rows, and then for each time if the data have up to 1000 times with several rows to each.
  std::vector<HeldOutSum> sums = {};
  /// 1 for a row whose held-out mean a far tail decides, and otherwise 0.
  Vector unstable = {};
  /// Randomised quantile residuals (Dunn and Smyth, 1996): the normal quantile of each Score::pit.
  Vector residuals = {};
  Vector zero_chance = {};  ///< The held-out probability of a 0 in each row. NaN without a family or a transform.
  HeldOutZeros zeros = {};
  /// Of a joint model, that of each response. The whole then has only `fold` and `warnings`.
  std::vector<Validation> responses = {};
  /// In each of those: the scores of that response's own model, without the others, on the same folds.
  ScoreTable alone = ScoreTable();
};

/// Joint draws of what Prediction::mean is the mean of, given the data. They leave out the noise, and carry the
/// uncertainty of the coefficients and of a posterior's parameters.
struct Simulation {
  /// A row for each site, and a column for each draw. NaN at a site with a missing coordinate or covariate.
  Matrix draws;
  Warnings warnings;
  /// If PredictionOptions::observations asks for them: a new observation around each of those values.
  Matrix observations = {};
};

/// A fitted model. It owns a copy of its data, and its estimates never change.
///
/// Copies are cheap, and share the factorisation that the fit keeps for its next call. So one thread at a time may use
/// a fit or its copies. Every call throws InputError for bad arguments, and NumericalError if the covariance cannot be
/// factorised.
class Fit {
 public:
  /// The parameters, then the quantities that follow from them.
  std::vector<ParameterSummary> parameters() const;
  /// One of those. `field` is needed where a model has several. Throws InputError if there is no such parameter.
  ParameterSummary parameter(std::string_view name, std::string_view field = {}) const;
  /// For Lengths::per_input, the range along each coordinate. Otherwise empty.
  Vector input_ranges(std::string_view field = {}) const;
  /// Of the draws of each parameter. They sum to 1.
  const Vector& weights() const;
  std::vector<Coefficient> coefficients() const;
  /// One for each of Model::terms.
  const std::vector<TermEffect>& effects() const;
  /// At the estimate. It is restricted for Method::reml and Method::bayes, and so only comparable under one trend.
  /// NaN for a variogram fit of more than 2000 rows.
  double log_likelihood() const;
  Diagnostics diagnostics() const;
  /// Every reason to doubt the fit, those about the data first.
  Warnings warnings() const;
  /// The rows of the data that were used, from 0.
  const std::vector<std::size_t>& rows() const;
  /// The model that was fitted. Its meshes are on the map, in km, if the data were in degrees.
  const Model& model() const;
  /// Of a hurdle, the fits of presence and of the amount. Otherwise empty. The whole lists their parameters under the
  /// fields "presence" and "amount", and their coefficients as "presence: 1" and so on. Only they have weights and
  /// effects.
  const std::vector<Fit>& parts() const;
  /// Of a joint model, a view for each response. Otherwise empty. A view has that response's rows, model, coefficients
  /// and effects, and its parameters with those that all share. It predicts and draws from the data of all responses,
  /// and the views' draws at the same complete sites are joint. The whole lists the rows and the coefficients response
  /// after response, as "cd: 1" and so on. Only the whole validates and is saved.
  std::vector<Fit> responses() const;

  /// Predicts at new sites, which need the same coordinates as the data and the model's covariates. On the spde solver
  /// they must lie on the mesh: see FitOptions::cover.
  ///
  /// For each posterior draw, the exact solver takes n^2 operations a site, the spde solver about four likelihoods
  /// for any number of sites, and the Vecchia solver about as long for a site as for ten rows of a likelihood.
  Prediction predict(const Sites& sites, const PredictionOptions& options = {}) const;

  /// Predicts each row of the data without that row, or without its fold. With refitting it costs a fit for each fold.
  Validation validate(const ValidationOptions& options = {}) const;

  /// Conditional simulation. The same fit gives the same draws. Of `options` it reads `trend`, `extrapolate`,
  /// `cell_points`, `unit_effort`, `without` and `observations`.
  ///
  /// The exact solver factorises the rows and the sites together, and takes up to 20,000 of them.
  Simulation draw(const Sites& sites, std::size_t count, const PredictionOptions& options = {}) const;

  /// Writes a result file that holds the fit with its data, under the name "model" or the one that it was loaded by.
  /// `whittle show`, `report`, `export` and `predict` read it too. An existing file is replaced whole, or not at all.
  void save(const std::filesystem::path& file) const;

  /// Reads a fit that save() or `whittle run` wrote, without fitting again. It predicts as it did before it was saved.
  /// `model` is needed if the file holds several. A config's covariates are named by their formulas, such as
  /// "sqrt(dist)". Throws InputError if the file holds no such fit.
  static Fit load(const std::filesystem::path& file, const std::string& model = {}, const Execution& execution = {});

  // The rest is for whittle's own use.
  struct State;
  explicit Fit(std::shared_ptr<State> state) : state_(std::move(state)) {}
  State& state() const { return *state_; }

 private:
  std::shared_ptr<State> state_;
};

/// Estimates the model's parameters from the data, which it copies.
///
/// The same arguments give the same bits on any number of ranks, and the same bits as `whittle run` where BLAS runs on
/// one thread. Throws InputError, before any long computation, for data or options that cannot be fitted or that would
/// not fit in memory, and NumericalError if the covariance is singular at every starting value.
Fit fit(const Data& data, const Model& model = {}, const FitOptions& options = {});

}  // namespace whittle
