#include "model/prepared_model.hpp"

#include "field/gaussian_noise.hpp"
#include "field/row_terms.hpp"
#include "geometry/repeats.hpp"
#include "geometry/sampled_extent.hpp"
#include "geometry/sites.hpp"
#include "model/joint_data.hpp"
#include "model/model_design.hpp"
#include "model/needs.hpp"
#include "model/response.hpp"
#include "model/separation.hpp"
#include "model/trend_design.hpp"
#include "model/varying.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr size_t rows_for_variogram_likelihood = 2000;
constexpr size_t least_rows_for_ellipsoid = 50;

bool has_family(const Model& model) {
  return std::ranges::any_of(each_response(model), [](const Model& own) { return own.response.family != nullptr; });
}

/// With its defaults, and without what only other methods read.
FitOptions settled(FitOptions options, const Model& model, bool is_censored) {
  if (options.method != Method::variogram) options.variogram = {};
  if (is_joint(model) && options.method == Method::variogram)
    throw OptionError("method", "variogram", "it fits one response: use reml");
  const bool is_additive = std::ranges::any_of(each_response(model), [&](const Model& own) {
    return own.response.family ? own.response.family->is_additive() : is_censored || has_family(model);
  });
  if (is_additive && options.approximation == Approximation::laplace)
    throw OptionError("approximation", "laplace",
                      "it fails on Gaussian rows that are censored or beside a family, and on heavy tails: leave it "
                      "out, for `corrected`");
  if (is_censored && options.method == Method::variogram)
    throw OptionError("method", "variogram", "it cannot take censored rows: use reml");
  if (!options.approximation)
    options.approximation = options.method == Method::ml && !is_additive && !is_censored ? Approximation::laplace
                                                                                         : Approximation::corrected;
  options.cover = {};
  options.execution = {};
  return options;
}

Model settled(Model model, const FitOptions& options, const Domain& domain) {
  // In three dimensions one range is rarely right, so the default is an ellipsoid wherever one can be estimated.
  const bool affords_ellipsoid = domain.space.dimensions == 3 && !domain.space.on_sphere &&
                                 domain.rows >= least_rows_for_ellipsoid && options.method != Method::variogram;
  for (Field& field : model.fields) {
    const bool open = !field.anisotropy && field.lengths == Lengths::one && !field.fix.contains(names::range) &&
                      !field.fix.contains(names::ratio);
    if (affords_ellipsoid && open && field.covariance && field.covariance->radial() != nullptr) field.anisotropy = true;
  }
  drop_what_is_absent(model, domain.space);
  if (options.method != Method::bayes) model.coefficient_sd.reset();
  std::vector<std::string> labels;
  for (const Model& own : model.responses) labels.push_back(own.label);
  return is_joint(model) ? with_responses(std::move(model), labels) : model;
}

}  // namespace

Domain Domain::of(const Data& data, const Points& cover) {
  Domain domain{data.sites.rows(), cover, space_of(data), distinct_times(data.sites.time).size(),
                !data.sites.known_sd.empty()};
  for (const Data& own : each_response(data)) {
    for (const auto& [name, covariate] : own.sites.covariates)
      domain.levels[name] = std::max(domain.levels[name], covariate.levels.size());
  }
  for (const Data& own : data.responses)
    domain.responses.push_back({own.sites.rows(), !own.sites.known_sd.empty(), !own.censored.empty()});
  domain.space.apart = responses_apart(data);
  domain.is_censored = !data.censored.empty();
  domain.places = count_places(data.sites);
  return domain;
}

PreparedModel::PreparedModel(Model model, FitOptions options, const Domain& domain)
    : options_(settled(options, model, domain.is_censored)),
      model_(settled(std::move(model), options_, domain)),
      covariance_(model_, domain.space),
      is_latent_(has_family(model_) || domain.is_censored),
      estimates_(!covariance_.all_fixed() || varies()),
      uses_solver_(!fits_variogram() || domain.predicts || domain.rows <= rows_for_variogram_likelihood),
      rows_(domain.rows),
      places_(domain.places > 0 ? std::min(domain.places, domain.rows) : domain.rows),
      length_(domain.length),
      duration_(domain.duration),
      bases_(basis_size(model_, domain.levels)) {
  require_valid(model_.response, options_.method, domain.known_errors);
  require_valid(covariance_, model_, options_, domain.known_errors);
  require_valid(model_.varying, covariance_, options_.method);
  solver_ = choose_solver({covariance_, model_.fields, options_.solver, domain.cover, domain.rows, samples(),
                           domain.times, domain.known_errors || is_latent(), domain.ranks, is_latent(), varies(),
                           bases_, estimates_ && !fits_variogram(), domain.places});
  if (is_joint(model_)) prepare_each_alone(std::move(options), domain);
}

// On the joint model's solver, so that a comparison is not one of solvers.
void PreparedModel::prepare_each_alone(FitOptions options, const Domain& domain) {
  options.solver.type = solver_.type;
  for (size_t r = 0; r < model_.responses.size(); ++r) {
    const Model& model = model_.responses[r];
    Domain own = domain;
    own.rows = domain.responses[r].rows;
    own.places = 0;
    own.known_errors = domain.responses[r].known_errors;
    own.is_censored = domain.responses[r].is_censored;
    FitOptions suited = options;
    if (model.fields.empty()) suited.solver = {};
    try {
      alone_.push_back(std::make_shared<const PreparedModel>(model, suited, own));
    } catch (const OptionError& error) {
      throw OptionError(error.key(), "", fmt::format("for {}, {}", model.label, error.rule()));
    }
  }
}

bool PreparedModel::profiles() const {
  return maximises_likelihood() && !varies() &&
         options_.likelihood.profile.value_or(!is_latent() && !is_joint(model_) &&
                                              solver_.plan->affords_profiles(rows_));
}

Prior PreparedModel::prior_for(const Sample& sample, const Regression& regression) const {
  DataScale scale = scale_of(sample, core_box(sample.sites.points), regression, covariance_);
  if (scale.sides.empty()) scale.length = length_.value_or(scale.length);
  if (scale.sides.empty() && !length_)
    scale.occupied_length = tolerated_emptiness * spacing_of(sample.sites.points).occupied;
  scale.duration = duration_.value_or(scale.duration);
  return {covariance_, model_, scale};
}

void PreparedModel::require_no_exact_repeats(const Sites& sites, const RowName& name) const {
  std::vector<size_t> exact;
  for (size_t row = 0; row < sites.rows(); ++row) {
    if (known_variance(sites, row) == 0) exact.push_back(row);
  }
  const bool in_time = covariance_.uses_time();
  const Points places = (in_time ? points_in_time(sites) : sites.points).select_rows(exact);
  if (const auto repeat = find_repeat(places)) {
    fail(
        "{} and {} are at the same place{}, which is impossible with noise_sd fixed at 0: allow noise, or average them",
        name(exact[repeat->first]), name(exact[repeat->second]), in_time ? " and time" : "");
  }
}

ModelFacts PreparedModel::check(const Data& data, const RowName& name) const {
  if (!is_joint(model_)) return check_one_response(data, name);
  require_distinct_responses(data);
  for (size_t r = 0; r < alone_.size(); ++r)
    naming("for " + model_.responses[r].label,
           [&] { return alone_[r]->check(data.responses[r], names_within(data, r, name)); });
  const Sample sample = ModelDesign(model_, covariance_.layout(), data).sample();
  return facts_of(sample, Regression(sample));
}

ModelFacts PreparedModel::facts_of(const Sample& sample, const Regression& regression) const {
  return {regression.terms(),
          estimates_ && options_.method == Method::bayes ? std::optional(prior_for(sample, regression)) : std::nullopt};
}

ModelFacts PreparedModel::check_one_response(const Data& data, const RowName& name) const {
  for (const std::string& needed : exposures_of(model_)) {
    if (!data.sites.covariates.contains(needed)) fail("the sites have no covariate '{}': add it to them", needed);
  }
  const Vector values = measured(data.response, data.censored);
  require_possible(model_.response, values, {data.sites, data.response, data.censored}, name);
  if (values.size() < 3 &&
      std::ranges::none_of(data.censored, [](Interval each) { return std::isfinite(each.upper - each.lower); }))
    fail(
        "only {} rows were measured, and the others are censored, which cannot settle the spread. Map the chance of "
        "passing the limit instead, by `family: binomial` on a column of zeros and ones",
        values.size());
  doubts_of_offset(model_.response, data);
  const Sample sample = sample_of(model_, TrendDesign(model_, data), data);
  const Regression regression(sample);
  const SurfaceBasis checked(model_.varying, sample.sites, false, {});
  if (is_latent() && !model_.coefficient_sd) require_no_separation(sample, regression, name);
  if (uses_solver_ && !model_.response.family && covariance_.fixed_value(names::noise_sd) == 0.0 &&
      !has_terms(sample.sites))
    require_no_exact_repeats(data.sites, name);
  return facts_of(sample, regression);
}

void PreparedModel::require_memory(size_t rows) const {
  const SolverCost cost = solver_.plan->cost(rows, 0);
  const double bytes = std::max(cost.bytes, maximises_likelihood() ? cost.gradient_bytes : 0);
  if (bytes <= physical_memory()) return;
  fail("this needs about {}, and the machine has {}. The model {}", format_bytes(bytes),
       format_bytes(physical_memory()), solver_.plan->memory_remedy(rows));
}

void PreparedModel::require_covered(const Points& points, const RowName& name, const std::string& model_name) const {
  if (const std::vector<size_t> outside = solver_.plan->outside(points); !outside.empty()) {
    fail("{}: the point ({}, {}) is outside the mesh{}: fit with a mesh or margin that covers it, and check the units",
         name(outside[0]), points(outside[0], 0), points(outside[0], 1),
         model_name.empty() ? "" : " of model '" + model_name + "'");
  }
}

}  // namespace whittle
