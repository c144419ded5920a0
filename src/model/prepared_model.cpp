#include "model/prepared_model.hpp"

#include "model/trend_design.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

/// Profiles take some thousand likelihoods, so by default they are for models where one takes less than this.
constexpr double seconds_for_profiles = 0.01;
constexpr size_t rows_for_variogram_likelihood = 2000;

/// Without what only other methods read.
FitOptions settled(FitOptions options) {
  if (options.method != Method::variogram) options.variogram = {};
  options.cover = {};
  options.execution = {};
  return options;
}

Model settled(Model model, const FitOptions& options) {
  if (options.method != Method::bayes) model.coefficient_sd.reset();
  for (Field& field : model.fields) {
    // A range for each input stands in for the ellipse.
    if (options.variogram.lengths == Lengths::per_input && !field.fix.contains(names::angle))
      field.fix.try_emplace(names::ratio, 1);
  }
  return model;
}

}  // namespace

PreparedModel::PreparedModel(Model model, FitOptions options, const Domain& domain)
    : options_(settled(std::move(options))),
      model_(settled(std::move(model), options_)),
      covariance_(model_.fields, model_.noise, domain.cover.columns()),
      estimates_(!covariance_.all_fixed()),
      uses_solver_(!fits_variogram() || domain.predicts || domain.rows <= rows_for_variogram_likelihood),
      rows_(domain.rows),
      length_(domain.length) {
  require_valid(covariance_, model_, options_, domain.cover.columns());
  solver_ = choose_solver({covariance_, model_.fields, options_.solver, domain.cover, domain.rows, samples(),
                           options_.variogram.lengths, domain.ranks});
}

bool PreparedModel::profiles() const {
  return maximises_likelihood() &&
         options_.likelihood.profile.value_or(solver_.plan->cost(rows_, 0).seconds < seconds_for_profiles);
}

Prior PreparedModel::prior_for(const Sample& sample, const Regression& regression) const {
  return {covariance_,
          model_,
          {length_.value_or(longest_side(bounding_box(sample.sites.points))), regression.residual_sd()}};
}

ModelFacts PreparedModel::check(const Data& data, const RowName& name) const {
  const Sample sample = TrendDesign(model_.trend, model_.covariates, data.sites).sample(data);
  const Regression regression(sample);
  const bool noiseless = covariance_.fixed_value(names::noise_sd) == 0.0;
  if (const auto repeat =
          noiseless && uses_solver_ && data.sites.time.empty() ? find_repeat(data.sites.points) : std::nullopt) {
    fail("{} and {} are at the same place, which is impossible with noise_sd fixed at 0: allow noise, or average them",
         name(repeat->first), name(repeat->second));
  }
  return {regression.terms(), samples() ? std::optional(prior_for(sample, regression)) : std::nullopt};
}

void PreparedModel::require_covered(const Points& points, const RowName& name, const std::string& model_name) const {
  if (const std::optional<size_t> outside = solver_.plan->first_outside(points)) {
    fail("{}: the point ({}, {}) is outside the mesh{}: fit with a mesh or margin that covers it, and check the units",
         name(*outside), points(*outside, 0), points(*outside, 1),
         model_name.empty() ? "" : " of model '" + model_name + "'");
  }
}

}  // namespace whittle
