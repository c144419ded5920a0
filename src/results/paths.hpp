#pragma once

#include <vector>

#include "io/path.hpp"
#include "prediction/scores.hpp"

namespace whittle {

// Every path of a result, for writers and readers alike. docs/results.md says what each holds. A path stays for ever
// once it is released. Where one is a group of parameters, `/ name` picks a parameter.
namespace paths {

/// The step under which a group keeps what is one response's own, in a joint result.
inline constexpr std::string_view responses = "responses";

class Group {
 public:
  explicit Group(Path self) : self_(std::move(self)) {}
  const Path& self() const { return self_; }

 protected:
  Path at(std::string_view step) const { return self_ / step; }

 private:
  Path self_;
};

/// The root, or a model: what can warn or fail.
struct Doubted : Group {
  using Group::Group;
  Path warnings() const { return at("warnings"); }
  Path doubts() const { return at("doubts"); }
  Path warned() const { return at("warned"); }
  Path failure() const { return at("failure"); }
};

/// The data, or the places of prediction.
struct Places : Group {
  using Group::Group;
  Path coordinates() const { return at("coordinates"); }
  Path lonlat() const { return at("lonlat"); }
  Path time() const { return at("time"); }
  Path response() const { return at("response"); }
  Path censored() const { return at("censored"); }
  Path row() const { return at("row"); }
  Path levels() const { return at("levels"); }
  Path thresholds() const { return at("thresholds"); }
  Path support() const { return at("support"); }
  Path size_unit() const { return at("size_unit"); }
  Path copied_grid() const { return at("grid/cells"); }
  Path copied_crs() const { return at("grid/crs"); }
  Path outline_names() const { return at("outlines/name"); }
  Path outline_vertices() const { return at("outlines/vertices"); }
  /// Those of the result's warnings that are about these places.
  Path warnings() const { return at("warnings"); }
  /// The paths of the flags under `warned` that only those raised.
  Path raised() const { return at("raised"); }
  /// How many have all their coordinates and covariates.
  Path complete() const { return at("complete"); }
  /// The true expected response.
  Path truth() const { return at("truth"); }
  /// The columns that name the rows of the file, such as a station's code: their names, and each by its number.
  Path identifier_names() const { return at("identifiers/name"); }
  Path identifiers(size_t k) const { return at("identifiers") / std::to_string(k); }
  /// Every column that was drawn: their names, and each by its number.
  Path table() const { return at("table"); }
  Path column_names() const { return at("table/name"); }
  Path column_numbers(size_t k) const { return at("table/numbers") / std::to_string(k); }
  Path column_texts(size_t k) const { return at("table/texts") / std::to_string(k); }
};

struct Data : Places {
  using Places::Places;
  /// Of what was drawn, and of the rows and places that the models used.
  Path checksums() const { return at("checksums"); }
  Path dropped() const { return at("dropped"); }
  Path coordinate_names() const { return at("coordinate_names"); }
  Path response_name() const { return at("response_name"); }
  /// Of joint data: the labels of the responses, and in each of those the row that each value is in.
  Path labels() const { return at("response_labels"); }
  Path unit() const { return at("unit"); }
  /// Marks a result that shows just that response of a joint one.
  Path view_of() const { return at("view_of"); }
  /// What the R package needs to apply its formula to other places.
  Path r_design() const { return at("r_design"); }
  Path censoring() const { return at("censoring"); }
  Path description() const { return at("description"); }
  Path crs() const { return at("crs"); }
  Path projection_centre() const { return at("projection/centre"); }
  Path projection_scale() const { return at("projection/scale"); }
  Path north_turn() const { return at("projection/north_turn"); }
  Path sphere_radius() const { return at("sphere_radius"); }
  Path time_name() const { return at("time_name"); }
  Path time_format() const { return at("time_format"); }
  Path known_sd() const { return at("known_sd"); }
  Path known_sd_name() const { return at("known_sd_name"); }
  Path figure_names() const { return at("figures/name"); }
  Path figure_values() const { return at("figures/value"); }
  Path covariate_names() const { return at("covariates/name"); }
  Path covariate_values() const { return at("covariates/value"); }
  Path levels_as_written() const { return at("covariates/levels_as_written"); }
  Path covariate_levels(size_t k) const { return at("covariates/levels") / std::to_string(k); }
};

struct Variogram : Group {
  using Group::Group;
  Path pairs() const { return at("pairs"); }
  Path distance() const { return at("distance"); }
  Path gamma() const { return at("gamma"); }
  Path direction() const { return at("direction"); }
  Path fitted() const { return at("fitted"); }
  Path criterion() const { return at("criterion"); }
  Variogram in_time() const { return Variogram(at("time")); }
  Path lag() const { return at("lag"); }
  Variogram down_hole() const { return Variogram(at("down_hole")); }
};

struct Mesh : Group {
  using Group::Group;
  Path size() const { return at("size"); }
  Path nodes() const { return at("nodes"); }
  Path triangles() const { return at("triangles"); }
};

struct Profile : Group {
  using Group::Group;
  Path value() const { return at("value"); }
  Path log_likelihood() const { return at("log_likelihood"); }
};

/// A parameter of a varying model, at each place.
struct LocalParameter : Group {
  using Group::Group;
  Path estimate() const { return at("estimate"); }
  Path sd() const { return at("sd"); }
};

/// How one quantity varies.
struct Variation : Group {
  using Group::Group;
  Path coefficient_names() const { return at("coefficients/name"); }
  Path coefficient_estimates() const { return at("coefficients/estimate"); }
  Path coefficient_sds() const { return at("coefficients/sd"); }
  Path amount() const { return at("amount"); }
  Path amounts() const { return at("amount_by_radius"); }
};

/// The sum of the held-out means against that of the data.
struct HeldOutSums : Group {
  using Group::Group;
  Path time() const { return at("time"); }
  Path rows() const { return at("rows"); }
  Path observed() const { return at("observed"); }
  Path predicted() const { return at("predicted"); }
  Path standard_error() const { return at("standard_error"); }
  HeldOutSums by_time() const { return HeldOutSums(at("by_time")); }
};

/// How many held-out rows are 0, against how many new observations would be.
struct HeldOutZeros : Group {
  using Group::Group;
  Path rows() const { return at("rows"); }
  Path observed() const { return at("observed"); }
  Path predicted() const { return at("predicted"); }
  Path sd() const { return at("sd"); }
};

/// A model's validation or prediction.
struct Scored : Group {
  using Group::Group;
  Path median() const { return at("median"); }
  Path unstable() const { return at("unstable"); }
  Path scale() const { return at("scale"); }
  Path without() const { return at("without"); }
  /// Has the quantiles, the exceedances and the scale of the expected response.
  Scored expected() const { return Scored(at("expected")); }
  HeldOutSums sum() const { return HeldOutSums(at("sum")); }
  HeldOutZeros zeros() const { return HeldOutZeros(at("zeros")); }
  /// The mean scores of a joint model's response when it is fitted alone.
  Scored alone() const { return Scored(at("alone")); }
  Path residual() const { return at("residual"); }
  Path mean() const { return at("mean"); }
  Path sd() const { return at("sd"); }
  Path sd_observation() const { return at("sd_observation"); }
  Path field_mean() const { return at("field_mean"); }
  Path field_sd() const { return at("field_sd"); }
  Path quantiles() const { return at("quantiles"); }
  Path exceedance() const { return at("exceedance"); }
  Path locals() const { return at("local"); }
  LocalParameter local(const std::string& name) const { return LocalParameter(locals() / name); }
  Path rows(Score score) const { return at("rows") / score_names[static_cast<size_t>(score)]; }
  Path pareto_k() const { return at("rows/pareto_k"); }
  Path average(Score score) const { return at(mean_score(score).name); }
  /// How many rows or places the mean scores are over.
  Path scored() const { return at("scored"); }
  // Groups of mean scores.
  Path standard_error() const { return at("standard_error"); }
  Path difference() const { return at("difference"); }
  Path difference_error() const { return at("difference_error"); }
};

/// A list of areas, or of areas at single times.
struct Areas : Group {
  using Group::Group;
  Path name() const { return at("name"); }
  Path time() const { return at("time"); }
  Path places() const { return at("places"); }
  Path size() const { return at("size"); }
  Path mean() const { return at("mean"); }
  Path sd() const { return at("sd"); }
  Path lower() const { return at("lower"); }
  Path upper() const { return at("upper"); }
  Path coverage() const { return at("coverage"); }
  Path median() const { return at("median"); }
  Path unstable() const { return at("unstable"); }
  Path exceedance() const { return at("exceedance"); }
  Path lonlat() const { return at("lonlat"); }
  /// Has the mean, the median, the sd and the two ends.
  Areas total() const { return Areas(at("total")); }
  // These two have the mean and the two ends, for each area and threshold.
  Areas share_above() const { return Areas(at("above/share")); }
  Areas total_above() const { return Areas(at("above/total")); }
  /// Has the mean and the sd for each area and coordinate, and the mean in degrees if the data are on a flat map.
  Areas centre() const { return Areas(at("centre")); }
  Areas by_time() const { return Areas(at("by_time")); }
};

struct PixelStatistics : Group {
  using Group::Group;
  Path mean() const { return at("mean"); }
  Path sd() const { return at("sd"); }
  Path minimum() const { return at("minimum"); }
  Path lower_quartile() const { return at("lower_quartile"); }
  Path median() const { return at("median"); }
  Path upper_quartile() const { return at("upper_quartile"); }
  Path maximum() const { return at("maximum"); }
  std::vector<Path> all() const {
    return {mean(), sd(), minimum(), lower_quartile(), median(), upper_quartile(), maximum()};
  }
};

struct ImageErrors : Group {
  using Group::Group;
  Path mse() const { return at("mse"); }
  Path mae() const { return at("mae"); }
  Path correlation() const { return at("correlation"); }
  Path coverage() const { return at("coverage"); }
  std::vector<Path> all() const { return {mse(), mae(), correlation(), coverage()}; }
};

/// What a random term adds to the predictor, at each of its levels or along its covariate.
struct Effect : Group {
  using Group::Group;
  Path level() const { return Group::at("level"); }
  Path at() const { return Group::at("at"); }
  Path mean() const { return Group::at("mean"); }
  Path sd() const { return Group::at("sd"); }
  Path edf() const { return Group::at("edf"); }
  /// Of simulated data: the true values, and the share of them that the intervals hold.
  Path truth() const { return Group::at("effect"); }
  Path coverage() const { return Group::at("effect_coverage"); }
};

/// What has parameters: a model, one of its nested fields or random terms, or a region of an image.
struct Part : Doubted {
  using Doubted::Doubted;
  Path fields() const { return at("fields"); }
  Path regions() const { return at("regions"); }
  /// Those of a hurdle.
  Path parts() const { return at("parts"); }
  /// Those of a joint model, and by their labels the pairs of them.
  Path responses() const { return at(paths::responses); }
  Path pairs() const { return at("pairs"); }
  Part response(const std::string& label) const { return Part(responses() / label); }
  Part pair(const std::string& one, const std::string& other) const { return Part(pairs() / one / other); }
  /// With no label, these are the part itself.
  Part field(const std::string& label) const { return label.empty() ? *this : Part(fields() / label); }
  Part region(const std::string& label) const { return label.empty() ? *this : Part(regions() / label); }
  /// Such as `groups`.
  Path terms(const std::string& basis) const { return at(basis + "s"); }
  Part term(const std::string& basis, const std::string& label) const { return Part(terms(basis) / label); }
  Effect effect() const { return Effect(self()); }
  /// Of a field, it has the mean and the sd of that field alone.
  Scored prediction() const { return Scored(at("prediction")); }

  Path covariance() const { return at("covariance"); }
  Path in_time() const { return at("in_time"); }
  Path by() const { return at("specification/by"); }
  Path fixed() const { return at("fixed"); }
  Path log_likelihood() const { return at("log_likelihood"); }
  Mesh mesh() const { return Mesh(at("mesh")); }
  /// What it takes to set the model up again. Its members are listed once, in results/specification.cpp.
  Path specification() const { return at("specification"); }

  Path loadings() const { return at("estimate/loadings"); }
  Variogram cross_variogram() const { return Variogram(at("cross_variogram")); }
  Path input_ranges() const { return at("estimate/input_ranges"); }
  Path principal_ranges() const { return at("estimate/principal_ranges"); }

  // Groups of parameters.
  Path estimate() const { return at("estimate"); }
  Path interval() const { return at("interval"); }
  Path standard_error() const { return at("standard_error"); }
  Path posterior() const { return at("posterior"); }
  Path posterior_mean() const { return at("posterior_mean"); }
  Path posterior_median() const { return at("posterior_median"); }
  Path posterior_sd() const { return at("posterior_sd"); }
  Path monte_carlo_error() const { return at("monte_carlo_error"); }
  Path gaussian_interval() const { return at("gaussian_interval"); }
  Path prior_draws() const { return at("prior_draws"); }
  Path rank() const { return at("rank"); }
  /// 1 for each parameter that means something else than the truth's of its name.
  Path other_scale() const { return at("other_scale"); }
  Path profiles() const { return at("profile"); }
  Profile profile(const std::string& name) const { return Profile(profiles() / name); }

  // Of an image, with a value for each band.
  Path iterations() const { return at("iterations"); }
  Path rounds() const { return at("rounds"); }
  Path solver_iterations() const { return at("solver_iterations"); }

  // Groups of parameters in a study's summary.
  Path median() const { return at("median"); }
  Path estimate_sd() const { return at("estimate_sd"); }
  Path bias() const { return at("bias"); }
  Path rmse() const { return at("rmse"); }
  Path log_rmse() const { return at("log_rmse"); }
  Path coverage() const { return at("coverage"); }
  Path gaussian_coverage() const { return at("gaussian_coverage"); }
  Path intervals() const { return at("intervals"); }
  Path interval_length() const { return at("interval_length"); }
  Path log_interval_length() const { return at("log_interval_length"); }
  Path interval_score() const { return at("interval_score"); }
  Path ks_statistic() const { return at("ks_statistic"); }
  Path ks_p_value() const { return at("ks_p_value"); }
};

/// What an image has among its parameters, beside those of a field.
inline constexpr const char* image_weight = "weight";
inline constexpr const char* image_mean = "mean";

/// Beside the parameters in a group of a summary, such as `bias`. It has a value for each term.
inline constexpr const char* coefficients = "coefficients";

/// What a model is scored against.
enum class Against { held_out_rows, prediction_file };

struct Model : Part {
  using Part::Part;
  /// With no name or label, it is the model itself.
  Model part(const std::string& name) const { return name.empty() ? *this : Model(parts() / name); }
  Model response(const std::string& label) const { return label.empty() ? *this : Model(responses() / label); }
  Path method() const { return at("method"); }
  Path solver() const { return at("solver"); }
  Path status() const { return at("status"); }
  Path field_names() const { return at("field_names"); }
  Path refined_log_likelihood() const { return at("approximation/log_likelihood_change"); }
  Path refined_shift() const { return at("approximation/shift"); }
  Path gap_rows() const { return at("approximation/exact/rows"); }
  Path gap_log_likelihood() const { return at("approximation/exact/log_likelihood_loss"); }
  Path gap_map_excess() const { return at("approximation/exact/map_excess"); }
  Path gap_map_sd_ratio() const { return at("approximation/exact/map_sd_ratio"); }
  Path gap_coefficient_shift() const { return at("approximation/exact/coefficient_shift"); }
  Path gap_coefficient_sd_ratio() const { return at("approximation/exact/coefficient_sd_ratio"); }
  Path family() const { return at("family"); }
  Path link() const { return at("link"); }
  Path transform() const { return at("transform"); }
  Path laplace_correction() const { return at("laplace/correction"); }
  Path laplace_pareto_k() const { return at("laplace/pareto_k"); }
  Path laplace_sd_factor() const { return at("laplace/sd_factor"); }
  Areas areas() const { return Areas(at("areas")); }
  Variation variation(const std::string& quantity) const { return Variation(at("varying") / quantity); }
  Scored at_data() const { return Scored(at("varying/at_data")); }
  Path surface_knots() const { return at("specification/surfaces/knots"); }
  Path surface_values() const { return at("specification/surfaces/values"); }
  Path surface_errors() const { return at("specification/surfaces/errors"); }
  Path aic() const { return at("aic"); }
  Path bic() const { return at("bic"); }
  Path prior() const { return at("prior"); }
  Path coefficient_names() const { return at("coefficients/name"); }
  Path coefficient_estimates() const { return at("coefficients/estimate"); }
  Path coefficient_sds() const { return at("coefficients/sd"); }
  Path coefficient_correlation() const { return at("coefficients/correlation"); }
  Path coefficient_truths() const { return at("coefficients/truth"); }
  Path uncertainty_names() const { return at("uncertainty/name"); }
  Path uncertainty_covariance() const { return at("uncertainty/covariance"); }
  Path uncertainty_correlation() const { return at("uncertainty/correlation"); }
  Path weights() const { return at("posterior/weight"); }
  Path pareto_k() const { return at("posterior/pareto_k"); }
  Path effective_size() const { return at("posterior/ess"); }
  Path interval_error() const { return at("posterior/interval_error"); }
  Path emulator_error() const { return at("posterior/emulator_error"); }
  Path log_evidence() const { return at("posterior/log_evidence"); }
  Path log_evidence_error() const { return at("posterior/log_evidence_error"); }
  Path kl_divergence() const { return at("posterior/kl_divergence"); }
  Path complexity() const { return at("posterior/complexity"); }
  Variogram variogram() const { return Variogram(at("variogram")); }
  Scored validation() const { return Scored(at("validation")); }
  Scored scored(Against against) const { return against == Against::held_out_rows ? validation() : prediction(); }
  /// Predictions against the true expected response.
  Scored accuracy() const { return Scored(at("accuracy")); }

  // Of a user's estimator.
  Path call() const { return at("call"); }
  Path values() const { return at("values"); }
  /// For those of its estimates that name a term, and are not under /truth by that very name.
  Path own_truths() const { return at("truth"); }

  Path simulation() const { return at("simulation"); }
  Path simulated_draws() const { return at("simulation/draws"); }
  Path simulated_observations() const { return at("simulation/observations"); }
  Path simulated_mean() const { return at("simulation/mean"); }
  Path simulated_sd() const { return at("simulation/sd"); }
  Path simulated_covariance() const { return at("simulation/covariance"); }

  Path weight_rule() const { return at("weight_rule"); }
  Path image_mean() const { return at("image/mean"); }
  Path image_sd() const { return at("image/sd"); }
  PixelStatistics statistics() const { return PixelStatistics(at("statistics")); }
  ImageErrors errors() const { return ImageErrors(at("error")); }
};

/// A model in a study's summary. It has the mean over the replicates of each number that the model has one of.
struct Summary : Model {
  using Model::Model;
  Path failed() const { return at("failed"); }
  Path seconds() const { return at("seconds"); }
  Path unreliable() const { return at("unreliable"); }
  Path first_failure() const { return at("first_failure"); }
  /// The share of replicates that did not fail, and lack something that others have.
  Path incomplete() const { return at("incomplete"); }
  Path first_warning() const { return at("first_warning"); }
  /// The Monte Carlo error of one of its figures, and that figure's excess over the reference's or the best model's.
  Path error_of(const Path& figure) const { return figure.moved(self(), standard_error()); }
  Path excess_of(const Path& figure) const { return figure.moved(self(), at("difference")); }
};

struct Truth : Part {
  using Part::Part;
  Truth part(const std::string& name) const { return Truth(parts() / name); }
  Path coefficients() const { return at("coefficients"); }
  Path local() const { return at("local"); }
  Areas areas() const { return Areas(at("areas")); }
};

struct Image : Group {
  using Group::Group;
  Path observed() const { return at("observed"); }
  Path truth() const { return at("truth"); }
  PixelStatistics truth_statistics() const { return PixelStatistics(at("truth_statistics")); }
  Path full_scale() const { return at("full_scale"); }
  Path pixel_scale() const { return at("geo/pixel_scale"); }
  Path tie_points() const { return at("geo/tie_points"); }
  Path transformation() const { return at("geo/transformation"); }
  Path keys() const { return at("geo/keys"); }
  Path key_numbers() const { return at("geo/key_numbers"); }
  Path key_text() const { return at("geo/key_text"); }
  Path geotransform() const { return at("geo/geotransform"); }
  Path crs() const { return at("geo/crs"); }
  Path scales() const { return at("scale"); }
  Path offsets() const { return at("offset"); }
  Path white_is_zero() const { return at("white_is_zero"); }
};

struct Study : Group {
  using Group::Group;
  Path replicate() const { return at("replicate"); }
  Path scenarios() const { return at("scenarios"); }
  Path models() const { return at("models"); }
  Path warnings() const { return at("warnings"); }
  Path shard() const { return at("shard"); }
  Path reference() const { return at("reference"); }
  /// The shares of replicates whose data raised each kind of warning, and the first one's texts.
  Summary data() const { return Summary(at("data")); }
  /// The names that a user's estimates can be compared under, if any model is such.
  Path truths() const { return at("truths"); }
  Path generator() const { return at("generator"); }
  /// The share of replicates whose generated data are those of an earlier one.
  Path repeated() const { return at("repeated"); }
  /// By the kind of score: the share of replicates in which the models were not scored on equally many rows.
  Path unequal() const { return at("unequal"); }
  Path target_figures() const { return at("until/figure"); }
  Path target_errors() const { return at("until/error"); }
  Path errors_reached() const { return at("until/reached"); }
  Path versions() const { return at("versions"); }
  Path version_names() const { return at("versions/name"); }
  Path version_replicates() const { return at("versions/replicates"); }
};

/// What differs between runs that give the same result.
struct Run : Group {
  using Group::Group;
  Path output() const { return at("output"); }
  Path command() const { return at("command"); }
  Path host() const { return at("host"); }
  Path ranks() const { return at("ranks"); }
  Path lanes() const { return at("lanes"); }
  Path blas_kernel() const { return at("blas_kernel"); }
  /// The wall time, or in a study with keys that whittle 0.2 lacked, a copy of fit_seconds().
  Path seconds() const { return at("seconds"); }
  Path wall_seconds() const { return at("wall_seconds"); }
  Path writing_seconds() const { return at("writing_seconds"); }
  /// For each model of a study, with the axes (scenario, replicate).
  Path fit_seconds() const { return at("fit_seconds"); }
  /// Has the mean of a model's seconds() in each scenario.
  Summary summary(const std::string& model) const { return Summary(at("summary") / model); }
  Path peak_bytes() const { return at("peak_bytes"); }
  Path predicted_bytes() const { return at("predicted_bytes"); }
  Path replicates_computed() const { return at("replicates_computed"); }
  Path predicted_from() const { return at("predicted_from"); }
};

inline Doubted root() { return Doubted(Path("")); }
inline Data data() { return Data(Path("/data")); }
inline Places places() { return Places(Path("/prediction")); }
inline Variogram variogram() { return Variogram(Path("/variogram")); }
inline Path validation() { return Path("/validation"); }
inline Path comparison() { return Path("/comparison"); }
inline Path validation_description() { return Path("/validation/description"); }
inline Path validation_folds() { return Path("/validation/fold"); }
inline Path model_names() { return Path("/model_names"); }
/// The user's estimators, which are not among those.
inline Path call_names() { return Path("/call_names"); }
inline Path models() { return Path("/models"); }
inline Model model(const std::string& name) { return Model(models() / name); }
/// Has the name of the best model in place of each mean score.
inline Scored best(Against against) { return Model(comparison()).scored(against); }
inline Truth truth() { return Truth(Path("/truth")); }
inline Image image() { return Image(Path("/image")); }
inline Study study() { return Study(Path("/study")); }
inline Path only_replicate() { return Path("/only"); }
inline Path replicate_version() { return Path("/version"); }
inline Path scenarios() { return Path("/scenarios"); }
inline Path summaries() { return Path("/summary"); }
inline Summary summary(const std::string& name) { return Summary(summaries() / name); }
inline Run run() { return Run(Path("/run")); }

/// Attributes of data sets: of the places on a grid, of a variogram's directions, and of a simulated covariance.
inline constexpr const char* grid_shape = "shape";
inline constexpr const char* tolerance = "tolerance";
inline constexpr const char* around = "around";

}  // namespace paths

}  // namespace whittle
