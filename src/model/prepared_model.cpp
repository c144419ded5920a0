#include "model/prepared_model.hpp"

#include "cli/memory.hpp"
#include "results/fit_record.hpp"
#include "solver/spde/mesh_accuracy.hpp"

namespace whittle {
namespace {

/// Profiles take some thousand likelihoods, so by default they are for models where one takes less than this.
constexpr double seconds_for_profiles = 0.01;
constexpr size_t rows_for_variogram_likelihood = 2000;
constexpr size_t draws_for_coefficients = 200;

}  // namespace

Targets FittedModel::targets(const Sites& sites, Vector observed, bool with_trend) const {
  return {scale_axes(sites.points, fit.axis_scale),
          with_trend ? design.at(sites) : Matrix(sites.points.rows(), problem->regression().terms()),
          std::move(observed)};
}

Model::Model(ModelPlan plan, const DataFacts& data, const Points& cover, bool predicts)
    : plan_(std::move(plan)),
      data_(data),
      engine_(plan_.fields, cover, {data.rows, samples()}, plan_.variogram.lengths),
      uses_solver_(plan_.method != Method::variogram || predicts || data.rows <= rows_for_variogram_likelihood ||
                   !estimates()) {}

bool Model::profiles() const {
  const bool by_likelihood = estimates() && (plan_.method == Method::ml || plan_.method == Method::reml);
  return by_likelihood && plan_.profile.value_or(solver_cost(engine_, data_.rows, 0).seconds < seconds_for_profiles);
}

Prior Model::prior_for(const Sample& sample, const Regression& regression) const {
  return {plan_.fields.covariance,
          plan_.fields.prior,
          {data_.domain_length.value_or(longest_side(bounding_box(sample.points))), regression.residual_sd()}};
}

ModelFacts Model::check(const Dataset& data, const DataSource& source) const {
  return plan_.fields.source.blame([&]() -> ModelFacts {
    const Sample sample = TrendDesign(plan_.fields.trend, plan_.fields.covariates, data.sites)
                              .sample(data.sites, data.response, data_.coordinates);
    const Regression regression(sample);
    if (const auto repeat =
            plan_.fields.covariance.noise_sd == 0.0 && uses_solver_ ? find_repeat(sample.points) : std::nullopt) {
      fail(
          "{} and {} are at the same place, which is impossible with noise_sd fixed at 0: allow noise, or average them",
          source.place(data.rows[repeat->first]), source.place(data.rows[repeat->second]));
    }
    return {regression.terms(), samples() ? std::optional(prior_for(sample, regression)) : std::nullopt};
  });
}

FittedModel Model::condition(const Dataset& data, Fit fit) {
  FittedModel fitted{{plan_.fields.trend, plan_.fields.covariates, data.sites}, std::move(fit), nullptr};
  if (!uses_solver_) return fitted;
  Sample sample = fitted.design.sample(data.sites, data.response, data_.coordinates);
  sample.points = scale_axes(std::move(sample.points), fitted.fit.axis_scale);
  fitted.problem = std::make_unique<Problem>(engine_.backend(), std::move(sample), plan_.fields.prior.coefficient_sd);
  return fitted;
}

Fit Model::estimate(const Team& team, const Problem& problem, const Seed& seed, const Destination* destination) const {
  const CovarianceModel& covariance = plan_.fields.covariance;
  const Criterion criterion =
      plan_.method == Method::bayes || plan_.method == Method::reml ? Criterion::reml : Criterion::ml;
  if (!estimates()) {
    const Parameters fixed = covariance.fixed_part();
    const double log_likelihood = problem.likelihoods(team, "evaluating", {&fixed, 1}, criterion)[0].value();
    if (!std::isfinite(log_likelihood))
      fail<NumericalError>(
          "the covariance is singular at the fixed parameters: allow some noise, or lower the smoothness");
    return Fit::at(fixed, log_likelihood);
  }
  if (plan_.method == Method::bayes) {
    const Prior prior = prior_for(problem.sample(), problem.regression());
    BayesFit result = fit_bayes(team, problem, covariance, prior, plan_.bayes, seed);
    if (destination != nullptr) put_bayes(*destination, covariance, result, prior, seed);
    return std::move(result.fit);
  }
  const bool read = destination != nullptr;
  LikelihoodFit result = fit_likelihood(team, problem, covariance, {criterion, plan_.starts, read && profiles(), read});
  if (read) put_likelihood(*destination, covariance, result);
  return std::move(result.fit);
}

FittedModel Model::fit(const Team& team, const Dataset& data, const Seed& seed, const Destination* destination) {
  const CovarianceModel& covariance = plan_.fields.covariance;
  const bool by_variogram = plan_.method == Method::variogram && estimates();
  Fit found;
  if (by_variogram) {
    const Sample sample = TrendDesign(plan_.fields.trend, plan_.fields.covariates, data.sites)
                              .sample(data.sites, data.response, data_.coordinates);
    const Regression regression(sample);
    VariogramFit result = fit_variogram(team, sample.points, regression.residual(), covariance, plan_.variogram);
    if (destination != nullptr) put_variogram_fit(*destination, result, sample, regression);
    found = std::move(result.fit);
  }
  FittedModel fitted = condition(data, std::move(found));
  Fit& fit = fitted.fit;
  if (fitted.problem && !by_variogram) fit = estimate(team, *fitted.problem, seed, destination);
  if (destination == nullptr) return fitted;

  if (fitted.problem && by_variogram)
    fit.log_likelihood = fitted.problem->likelihoods(team, "evaluating", {&fit.estimate, 1}, Criterion::ml)[0].value();
  if (fitted.problem && std::isfinite(fit.log_likelihood)) {
    put_coefficients(*destination, fitted.problem->sample().terms,
                     estimate_coefficients(team, *fitted.problem, fit.posterior.thinned(draws_for_coefficients)));
  }
  if (fitted.problem && engine_.kind() == SolverKind::spde) {
    for (Warning& warning : check_meshes(engine_.meshes(), data.sites.points, covariance, fit.estimate))
      fit.warnings.push_back(std::move(warning));
    put_meshes(*destination, covariance, engine_.meshes());
  }
  put_fit(*destination, covariance, fit);
  if (data.truth && samples()) put_ranks(*destination, covariance, fit, *data.truth);
  destination->record.put_text(destination->group + "/method", std::string(name_of(plan_.method)), Bulk::notes);
  destination->record.put_text(destination->group + "/solver", fitted.problem ? engine_.description() : "none",
                               Bulk::notes);
  return fitted;
}

}  // namespace whittle
