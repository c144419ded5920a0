#include "model/fitted_model.hpp"

#include <algorithm>

#include "checks/checks.hpp"
#include "inference/sampling/representative_draws.hpp"
#include "inference/search/coefficient_errors.hpp"
#include "model/effects.hpp"
#include "model/effort.hpp"
#include "model/joint_data.hpp"
#include "model/needs.hpp"
#include "model/response.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {

FittedModel::FittedModel(const PreparedModel& model, const Data& data, ParameterFit known)
    : fit(std::move(known)), model_(model), data_(data), design_(model.model(), model.covariance().layout(), data) {}

FittedModel::FittedModel(const PreparedModel& model, const Data& data, const Team& team, const Seed& seed,
                         Detail detail, const std::optional<Misfit>& misfit)
    : FittedModel(model, data, {}) {
  if (estimates_power(model.model().response)) {
    model.require_memory(data.sites.rows());
    const auto sample_for = [&](double power) { return design_.sample(power); };
    fit.power = fit_power(team, model.solver().plan->backend(), sample_for, model.covariance(), model.criterion());
  }
  const std::optional<PowerFit> power = fit.power;
  model.fits_variogram() ? estimate_by_variogram(team) : estimate(team, seed, detail);
  fit.power = power;
  const bool solves = detail == Detail::full && model.uses_solver();
  if (solves && model.fits_variogram()) fit.log_likelihood = marginal().value(team, fit.estimate, model.criterion());
  if (marginal_) fit.anchor = marginal_->anchor();
  const bool judged = solves && std::isfinite(fit.log_likelihood);
  if (judged)
    refinement = measure_refinement(team, marginal(), model.covariance(), model.criterion(), fit.estimate,
                                    model.estimates() && !model.fits_variogram() && !model.varies());
  if (marginal_) settle_marginal();
  // On many rows, the surfaces are too well known to add much to the uncertainty of the trend.
  const size_t draws = model.varies() && data.sites.rows() > 5000 ? 2 : prediction_draws(model);
  if (judged) coefficients = estimate_coefficients(team, marginal(), draws_for({}, draws));
  if (const auto* found = std::get_if<LikelihoodFit>(&findings);
      found && judged && model.is_latent() && !model.varies())
    coefficients.sd = sds_with_estimation(team, *marginal().latent(), found->deviations, fit.estimate, coefficients.sd);
  std::vector<std::string> slopes;
  for (size_t r = 0; r < each_response(data).size(); ++r) {
    const Model& own = each_response(model.model())[r];
    append(slopes, linear_covariates(own));
    if (judged && !own.terms.empty())
      append(effects, term_effects(team, own, each_response(data)[r].sites, *this, draws_for({}, draws), r));
  }
  if (judged) gap = measure_exact_gap(marginal(), model.covariance(), fit.estimate);
  if (judged && !marginal().sample().has_additive())
    sampled_error = sample_latent_error(team, *marginal().latent(), fit.estimate, seed);
  if (judged && model.estimates() && !model.varies()) try_alternatives(team, fit.estimate);
  for (size_t r = 0; r < each_response(data).size(); ++r) {
    const Model& own = each_response(model.model())[r];
    const Data& rows = each_response(data)[r];
    if (solves) append(fit.warnings, of_response(own.label, doubts_of_transform(own.response, rows.response)));
    if (solves && power && !rows.censored.empty()) append(fit.warnings, doubts_of_censored_power(power->interval));
    append(fit.warnings, of_response(own.label, doubts_of_offset(own.response, rows)));
  }
  std::optional<PosteriorEvidence> posterior;
  if (const auto* bayes = std::get_if<BayesFit>(&findings))
    posterior.emplace(*bayes, *prior, model.options().bayes.sampler);
  append(fit.warnings,
         check_fit({model.covariance(), fit, data, posterior, solves ? model.solver().plan.get() : nullptr, refinement,
                    misfit, laplace_bias, marginal_ ? &marginal_->sample().sites : nullptr, effects, slopes,
                    model.is_latent(), gap, smoothness}));
}

void FittedModel::try_alternatives(const Team& team, const Parameters& stationary) {
  const CovarianceModel& covariance = model_.covariance();
  if (model_.is_latent() && model_.approximation() == Approximation::laplace)
    laplace_bias =
        measure_laplace_bias(team, marginal(), covariance, model_.criterion(), prior ? &*prior : nullptr, stationary);
  std::vector<Item> left_alone;
  for (size_t f = 0; f < covariance.field_count(); ++f) {
    const Field& field = model_.model().fields[f];
    if (!field.fix.contains(names::smoothness) && covariance.fixed_value(names::smoothness, f))
      left_alone.push_back(covariance.layout().item(names::smoothness, f));
  }
  smoothness = try_smoothness(team, marginal(), covariance, stationary, left_alone);
}

template <class Found>
void FittedModel::take(Found found) {
  fit = std::move(found.fit);
  findings = std::move(found);
}

void FittedModel::estimate(const Team& team, const Seed& seed, Detail detail) {
  const CovarianceModel& covariance = model_.covariance();
  const FitOptions& options = model_.options();
  const Criterion criterion = model_.criterion();
  if (model_.varies()) return estimate_surfaces(team, seed, detail);
  if (model_.samples()) {
    const Prior& own = prior.emplace(model_.prior_for(marginal().sample(), marginal().regression()));
    return take(fit_bayes(team, marginal(), covariance, own, options.bayes, likelihood_seconds(model_), seed,
                          detail == Detail::full));
  }
  if (model_.estimates()) {
    const bool full = detail == Detail::full;
    return take(
        fit_likelihood(team, marginal(), covariance,
                       {criterion, options.likelihood.starts, full && model_.profiles(), full, fit.power ? 1U : 0U}));
  }
  const Parameters fixed = covariance.fixed_part();
  fit = ParameterFit::at(fixed, marginal().value(team, fixed, criterion));
  if (!std::isfinite(fit.log_likelihood)) marginal().fail_to_evaluate("at the fixed parameters");
}

void FittedModel::estimate_surfaces(const Team& team, const Seed& seed, Detail detail) {
  const CovarianceModel& covariance = model_.covariance();
  const Criterion criterion = model_.criterion();
  const LikelihoodFit stationary = fit_likelihood(
      team, marginal(), covariance, {criterion, model_.options().likelihood.starts, false, false, fit.power ? 1U : 0U});
  if (detail == Detail::full) try_alternatives(team, stationary.fit.estimate);
  if (model_.options().method == Method::bayes)
    prior.emplace(model_.prior_for(marginal().sample(), marginal().regression()));
  SurfaceFit found =
      fit_surfaces(team, marginal(), covariance, stationary,
                   {model_.model().varying, criterion, prior ? &*prior : nullptr, seed, detail == Detail::full});
  variations = std::move(found.members);
  take(std::move(found.found));
}

void FittedModel::estimate_by_variogram(const Team& team) {
  const Regression regression(sample());
  const Vector& known = data_.sites.known_sd;
  take(fit_variogram(team, data_.sites.points, regression.residual(), model_.covariance(), model_.options().variogram,
                     known.empty() ? 0 : dot(known, known) / real(known.size())));
  // Those of least squares stand until a solver gives better ones.
  const size_t terms = regression.terms();
  coefficients = regression.user_coefficients({Vector(terms), Matrix(terms, terms, not_a_number)});
}

const Marginal& FittedModel::marginal() {
  if (marginal_) return *marginal_;
  SolverPlan& solver = *model_.solver().plan;
  model_.require_memory(data_.sites.rows());
  marginal_ = Marginal::of(solver.backend(), sample(), model_.model().coefficient_sd);
  if (fit.posterior.draws.empty()) return *marginal_;
  marginal_->follow(fit.anchor.value_or(fit.estimate));
  settle_marginal();
  return *marginal_;
}

void FittedModel::settle_marginal() const {
  marginal_->restart_at(fit.estimate, model_.criterion());
  marginal_->prepare_predictions(fit.estimate);
}

Sample FittedModel::sample() const {
  Sample sample = design_.sample(fit.power.value_or(PowerFit()).estimate);
  sample.approximation = model_.approximation();
  return sample;
}

WeightedDraws FittedModel::draws_for(std::optional<size_t> asked, size_t usual) const {
  if (model_.varies()) {
    // They come in pairs of opposite sign, and only the parameters, not the surfaces, could be placed anew.
    const size_t count = std::min(2 * ceil_divide(asked.value_or(usual), 2), fit.posterior.draws.size());
    return {{fit.posterior.draws.begin(), fit.posterior.draws.begin() + static_cast<std::ptrdiff_t>(count)},
            Vector(count, 1 / real(count))};
  }
  return asked ? fit.posterior.thinned(*asked) : representative_draws(fit.posterior, usual);
}

}  // namespace whittle
