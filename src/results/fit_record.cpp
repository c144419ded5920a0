#include "results/fit_record.hpp"

#include <algorithm>

#include "model/fit_state.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"
#include "results/effect_record.hpp"
#include "results/sharing_record.hpp"
#include "results/specification.hpp"
#include "results/varying_record.hpp"
#include "results/warning_record.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

constexpr size_t prior_draws = 1000;

class FitWriter {
 public:
  FitWriter(Record& record, const paths::Model& to, const Fit::State& state)
      : record_(record), to_(to), state_(state), model_(state.model->covariance()), fit_(state.fitted->fit) {}

  void put_estimates() const {
    for (const Item item : model_.items()) {
      const paths::Part own = part(item);
      record_.put(own.estimate() / item->name, reported_value(model_, fit_.estimate, item));
      record_.put(own.interval() / item->name, reported_interval(model_, fit_, item));
      if (!model_.is_free(item)) record_.append_text(own.fixed(), item->name).bulk = Bulk::notes;
    }
    record_.put(to_.log_likelihood(), fit_.log_likelihood);
    for (size_t f = 0; f < model_.field_count(); ++f) put_metric(f);
    if (const std::optional<Refinement>& refinement = state_.fitted->refinement) {
      record_.put(to_.refined_log_likelihood(), refinement->log_likelihood_change);
      record_.put(to_.refined_shift(), refinement->shift);
    }
    if (const std::optional<ExactGap>& gap = state_.fitted->gap) {
      record_.put(to_.gap_rows(), real(gap->rows));
      record_.put(to_.gap_log_likelihood(), gap->log_likelihood_loss);
      record_.put(to_.gap_map_excess(), gap->map_excess);
      record_.put(to_.gap_map_sd_ratio(), gap->map_sd_ratio);
      record_.put(to_.gap_coefficient_shift(), gap->coefficient_shift);
      record_.put(to_.gap_coefficient_sd_ratio(), gap->coefficient_sd_ratio);
    }
    record_.put_texts(to_.coefficient_names(), state_.fitted->term_names());
    record_.put(to_.coefficient_estimates(), state_.fitted->coefficients.mean);
    if (const Matrix& correlation = state_.fitted->coefficients.correlation; !correlation.empty())
      record_.put(to_.coefficient_correlation(), correlation, Bulk::notes);
    record_.put(to_.coefficient_sds(), state_.fitted->coefficients.sd);
  }

  void operator()(std::monostate /*all_fixed*/) const {}

  void operator()(const BayesFit& result) const {
    for (const auto& [item, summary] : result.summaries) {
      const paths::Part own = part(item);
      record_.put(own.posterior_mean() / item->name, summary.mean.value);
      record_.put(own.posterior_median() / item->name, summary.median);
      record_.put(own.posterior_sd() / item->name, summary.sd);
      record_.put(own.monte_carlo_error() / item->name,
                  Vector{summary.mean.standard_error, summary.interval_error.lower, summary.interval_error.upper});
      record_.put(own.gaussian_interval() / item->name, summary.gaussian);
    }
    for (const Item item : model_.items()) {
      if (!item->is_derived())
        record_.put(part(item).posterior() / item->name, reported_draws(model_, fit_, item), Bulk::draws);
    }
    record_.put(to_.weights(), fit_.posterior.weights, Bulk::draws);
    record_.put(to_.pareto_k(), result.pareto_k);
    record_.put(to_.effective_size(), result.effective_size);
    record_.put(to_.interval_error(), result.interval_error);
    if (result.emulator_error) record_.put(to_.emulator_error(), *result.emulator_error);
    record_.put(to_.log_evidence(), result.log_evidence.value);
    record_.put(to_.log_evidence_error(), result.log_evidence.standard_error);
    record_.put(to_.kl_divergence(), result.kl_divergence);
    record_.put(to_.complexity(), result.mean_complexity);
  }

  void operator()(const LikelihoodFit& result) const {
    record_.put_text(to_.status(), std::string(name_of(result.status)));
    record_.put(to_.aic(), result.aic);
    record_.put(to_.bic(), result.bic);
    for (const auto& [item, error] : result.standard_errors)
      record_.put(part(item).standard_error() / item->name, error);
    std::vector<std::string> names;
    Matrix correlation = result.covariance;
    for (size_t j = 0; j < result.estimated.size(); ++j) {
      names.push_back((part(result.estimated[j]).self() / result.estimated[j]->name).steps_after(to_.self()));
      for (size_t k = 0; k < result.estimated.size(); ++k)
        correlation(j, k) /= std::sqrt(result.covariance(j, j) * result.covariance(k, k));
    }
    record_.put_texts(to_.uncertainty_names(), names);
    record_.put(to_.uncertainty_covariance(), result.covariance);
    record_.put(to_.uncertainty_correlation(), correlation);
    for (const Profile& profile : result.profiles) {
      const paths::Profile curve = part(profile.item).profile(profile.item->name);
      record_.put(curve.value(), profile.value, Bulk::draws);
      record_.put(curve.log_likelihood(), profile.log_likelihood, Bulk::draws);
    }
  }

  void operator()(const VariogramFit& result) const {
    record_.put_text(to_.status(), std::string(name_of(result.status)));
    put_variogram(record_, to_.variogram(), result.variogram, Bulk::rows);
    record_.put(to_.variogram().fitted(), result.fitted, Bulk::rows);
    record_.put(to_.variogram().criterion(), result.criterion);
  }

 private:
  void put_metric(size_t f) const {
    const ParameterLayout& layout = model_.layout();
    const auto put = [this](const Path& path, const std::vector<Item>& items) {
      Vector values;
      for (const Item item : items) values.push_back(reported_value(model_, fit_.estimate, item));
      if (!values.empty()) record_.put(path, values);
    };
    const paths::Part to = to_.field(layout.fields()[f].label);
    if (model_.space().has_time && layout.fields()[f].covariance->radial() != nullptr)
      record_.put_text(to.in_time(), std::string(name_of(model_.metric(f).in_time())), Bulk::notes);
    put(to.input_ranges(), layout.input_ranges(f));
    if (model_.metric(f).axes() != Axes::ellipsoid) return;
    std::vector<Item> principal;
    for (const char* name : names::principal_ranges) principal.push_back(layout.item(name, f));
    put(to.principal_ranges(), principal);
  }

  paths::Part part(Item item) const { return part_of(to_, model_.layout(), item); }

  Record& record_;
  const paths::Model& to_;
  const Fit::State& state_;
  const CovarianceModel& model_;
  const ParameterFit& fit_;
};

void put_response(Record& record, const paths::Model& to, const Fit& fit) {
  const Response& response = fit.model().response;
  if (response.family) {
    record.put_text(to.family(), response.family->name(), Bulk::notes);
    record.put_text(to.link(), std::string(name_of(response.family->link())), Bulk::notes);
  }
  if (response.transform != ResponseTransform::none)
    record.put_text(to.transform(), std::string(name_of(response.transform)), Bulk::notes);
  if (response.transform == ResponseTransform::box_cox) {
    const ParameterSummary power = fit.parameter(names::power);
    record.put(to.estimate() / power.name, power.estimate);
    record.put(to.interval() / power.name, power.interval);
    if (power.fixed) record.append_text(to.fixed(), power.name).bulk = Bulk::notes;
  }
  if (const std::optional<SampledError>& error = fit.state().fitted->sampled_error; error && !fit.state().joint) {
    record.put(to.laplace_correction(), error->correction);
    record.put(to.laplace_pareto_k(), error->pareto_k);
    record.put(to.laplace_sd_factor(), fit.state().fitted->laplace_bias.value_or(LaplaceBias()).sd_factor);
  }
}

void put_coefficients(Record& record, const paths::Model& to, const Fit& fit) {
  std::vector<std::string> terms;
  Moments moments;
  for (const Coefficient& each : fit.coefficients()) {
    terms.push_back(each.term);
    moments.mean.push_back(each.estimate);
    moments.sd.push_back(each.sd);
  }
  record.put_texts(to.coefficient_names(), terms);
  record.put(to.coefficient_estimates(), moments.mean);
  record.put(to.coefficient_sds(), moments.sd);
}

void put_field_names(Record& record, const paths::Model& to, const Model& model) {
  for (const Field& field : model.fields) {
    record.put_text(to.field(field.label).covariance(), field.covariance->name(), Bulk::notes);
    if (!field.label.empty()) record.append_text(to.field_names(), field.label).bulk = Bulk::notes;
  }
}

/// Beside their parameters.
void put_responses(Record& record, const paths::Model& to, const Fit& fit) {
  for (const Fit& view : fit.responses()) {
    const paths::Model own = to.response(view.model().label);
    put_field_names(record, own, view.model());
    put_coefficients(record, own, view);
    put_response(record, own, view);
    put_effects(record, own, view.effects());
  }
  put_sharings(record, to, fit);
}

/// Each part is stored as a model is, and the whole has what they add up to.
void put_hurdle(Record& record, const paths::Model& to, const Fit& fit) {
  for (size_t part = 0; part < fit.parts().size(); ++part) {
    put_fit(record, to.part(part_names[part]), fit.parts()[part]);
    put_warnings(record, to, of_part(part, fit.parts()[part].warnings()));
  }
  record.put_text(to.family(), fit.model().response.family->name(), Bulk::notes);
  record.put(to.log_likelihood(), fit.log_likelihood());
  const Diagnostics whole = fit.diagnostics();
  for (const auto& [path, value] :
       {std::pair(to.aic(), whole.aic), std::pair(to.bic(), whole.bic), std::pair(to.pareto_k(), whole.pareto_k),
        std::pair(to.effective_size(), whole.effective_sample_size),
        std::pair(to.log_evidence(), whole.log_evidence.value),
        std::pair(to.log_evidence_error(), whole.log_evidence.standard_error)}) {
    if (!std::isnan(value)) record.put(path, value);
  }
  put_coefficients(record, to, fit);
}

void put_set_up_of_hurdle(Record& record, const paths::Model& to, const Fit& fit) {
  std::vector<std::string> solvers;
  for (size_t part = 0; part < fit.parts().size(); ++part) {
    const paths::Model own = to.part(part_names[part]);
    put_set_up(record, own, fit.parts()[part]);
    record.put_text(to.method(), record.text(own.method()), Bulk::notes);
    if (std::ranges::count(solvers, record.text(own.solver())) == 0) solvers.push_back(record.text(own.solver()));
  }
  record.put_text(to.solver(), join(solvers, " and "), Bulk::notes);
}

}  // namespace

paths::Part part_of(const paths::Part& model, const ParameterLayout& layout, Item item) {
  const Term* term = layout.term_of(item);
  const std::vector<std::string> labels = layout.responses_of(item);
  const paths::Part owner = labels.empty()       ? model
                            : labels.size() == 1 ? model.response(labels[0])
                                                 : model.pair(labels[0], labels[1]);
  return term != nullptr ? part_of(owner, *term) : owner.field(layout.label(item));
}

void put_fit(Record& record, const paths::Model& to, const Fit& fit) {
  if (!fit.parts().empty()) {
    put_hurdle(record, to, fit);
    return;
  }
  const Fit::State& state = fit.state();
  const FitWriter writer(record, to, state);
  put_field_names(record, to, fit.model());
  writer.put_estimates();
  std::visit(writer, state.fitted->findings);
  if (const Diagnostics criteria = fit.diagnostics(); !state.model->estimates() && !std::isnan(criteria.aic)) {
    record.put(to.aic(), criteria.aic);
    record.put(to.bic(), criteria.bic);
  }
  put_response(record, to, fit);
  put_varying(record, to, state);
  is_joint(fit.model()) ? put_responses(record, to, fit) : put_effects(record, to, fit.effects());
  put_warnings(record, to, state.fitted->fit.warnings);
}

void put_set_up(Record& record, const paths::Model& to, const Fit& fit) {
  if (!fit.parts().empty()) {
    put_set_up_of_hurdle(record, to, fit);
    return;
  }
  const Fit::State& state = fit.state();
  const PreparedModel& model = *state.model;
  record.put_text(to.method(), std::string(name_of(model.options().method)), Bulk::notes);
  record.put_text(to.solver(), model.uses_solver() ? model.solver().description() : "none", Bulk::notes);
  put_specification(record, to, state);
  if (is_joint(fit.model())) put_cross_variograms(record, to, fit);
  const std::optional<Prior>& prior = state.fitted->prior;
  if (!prior) return;
  record.put_texts(to.prior(), prior->describe(), Bulk::notes);
  if (!prior->proper()) return;
  std::vector<Parameters> draws;
  Random random(state.seed, Purpose::prior);
  while (draws.size() < prior_draws) draws.push_back(prior->draw(random));
  for (const Item item : model.covariance().items()) {
    if (item->is_derived() || !model.covariance().is_free(item)) continue;
    Vector values;
    for (const Parameters& draw : draws) values.push_back(state.fitted->fit.value(draw, item));
    record.put(part_of(to, model.covariance().layout(), item).prior_draws() / item->name, values, Bulk::notes);
  }
}

void put_variogram(Record& record, const paths::Variogram& to, const Variogram& variogram, Bulk bulk) {
  record.put(to.pairs(), variogram.pairs, bulk);
  record.put(to.distance(), variogram.distance, bulk);
  record.put(to.gamma(), variogram.gamma, bulk);
  if (!variogram.directions.empty())
    record.put(to.direction(), variogram.directions, bulk).attributes[paths::tolerance] = {variogram.tolerance};
}

}  // namespace whittle
