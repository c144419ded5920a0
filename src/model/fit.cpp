#include <algorithm>

#include "model/fit_state.hpp"
#include "model/response.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

ParameterSummary summary_of(const Fit::State& state, Item item) {
  const CovarianceModel& model = state.model->covariance();
  const ParameterFit& fit = state.fitted->fit;
  ParameterSummary summary{item->name,
                           model.layout().label(item),
                           !model.is_free(item),
                           reported_value(model, fit.estimate, item),
                           reported_interval(model, fit, item),
                           not_a_number,
                           reported_draws(model, fit, item),
                           model.layout().responses_of(item)};
  const auto* found = std::get_if<LikelihoodFit>(&state.fitted->findings);
  if (found != nullptr && found->standard_errors.contains(item))
    summary.standard_error = found->standard_errors.at(item);
  return summary;
}

ParameterSummary power_of(const Fit::State& state) {
  const Response& response = state.whole().response;
  const double fixed = estimates_power(response) ? not_a_number : response.fix.at(names::power);
  const PowerFit power = state.fitted->fit.power.value_or(PowerFit{fixed, {fixed, fixed}});
  return {names::power,
          "",
          !estimates_power(response),
          power.estimate,
          power.interval,
          not_a_number,
          Vector(state.fitted->fit.posterior.weights.size(), power.estimate)};
}

/// A view has what all responses share, and what is its own alone.
std::vector<Item> items_of(const Fit::State& state) {
  std::vector<Item> items = state.model->covariance().items();
  std::erase_if(items, [&](Item item) {
    return state.joint && (item->partner || item->response.value_or(state.response) != state.response);
  });
  return items;
}

Item item_named(const Fit::State& state, std::string_view name, std::string_view field) {
  const ParameterLayout& layout = state.model->covariance().layout();
  std::vector<std::string> known;
  for (const Item item : items_of(state)) {
    if (item->name == name && item->response && !state.joint && !(item->partner && layout.response_count() == 2))
      fail("each response or pair has its own {}: ask one of responses(), or look in parameters()", name);
    if (item->name == name && (layout.label(item) == field ||
                               (field.empty() && layout.fields().size() == 1 && layout.term_of(item) == nullptr)))
      return item;
    known.push_back(layout.describe(item));
  }
  const std::string asked = field.empty() ? std::string(name) : fmt::format("{} of field {}", name, field);
  fail("the model has no parameter '{}': {}", asked, suggest(asked, known));
}

void require_one_block(const Fit& fit, std::string_view what) {
  if (!fit.parts().empty()) fail("a hurdle has no {}: ask one of its parts()", what);
}

/// Of a model that has no parameters to estimate, as a Poisson regression has not.
Diagnostics criteria_of_trend(const Fit& fit) {
  const Method method = fit.state().model->options().method;
  if (method != Method::ml && method != Method::reml) return {};
  const size_t terms = fit.coefficients().size();
  const double count = real(terms) + (estimates_power(fit.model().response) ? 1 : 0);
  const size_t rows = fit.state().data.sites.rows() - (method == Method::reml ? terms : 0);
  return {2 * (count - fit.log_likelihood()), count * std::log(real(rows)) - 2 * fit.log_likelihood()};
}

/// The parts are independent, so their likelihoods multiply.
Diagnostics diagnostics_of_hurdle(const Fit& fit) {
  const Diagnostics a = fit.parts()[presence_part].diagnostics();
  const Diagnostics b = fit.parts()[amount_part].diagnostics();
  return {a.aic + b.aic,
          a.bic + b.bic,
          std::fmax(a.pareto_k, b.pareto_k),
          std::fmin(a.effective_sample_size, b.effective_sample_size),
          {a.log_evidence.value + b.log_evidence.value,
           std::hypot(a.log_evidence.standard_error, b.log_evidence.standard_error)},
          std::fmax(a.interval_error, b.interval_error)};
}

}  // namespace

std::vector<ParameterSummary> Fit::parameters() const {
  std::vector<ParameterSummary> all;
  for (size_t part = 0; part < parts().size(); ++part) {
    for (ParameterSummary& own : parts()[part].parameters()) {
      own.field = part_names[part] + (own.field.empty() ? "" : ", " + own.field);
      all.push_back(std::move(own));
    }
  }
  if (!parts().empty()) return all;
  for (const Item item : items_of(*state_)) all.push_back(summary_of(*state_, item));
  if (model().response.transform == ResponseTransform::box_cox) all.push_back(power_of(*state_));
  return all;
}

ParameterSummary Fit::parameter(std::string_view name, std::string_view field) const {
  for (const ParameterSummary& own : parts().empty() ? std::vector<ParameterSummary>() : parameters()) {
    if (own.name == name && own.field == field) return own;
  }
  require_one_block(*this, "parameter of that name and field");
  if (name == names::power && model().response.transform == ResponseTransform::box_cox) return power_of(*state_);
  return summary_of(*state_, item_named(*state_, name, field));
}

Vector Fit::input_ranges(std::string_view field) const {
  require_one_block(*this, "ranges");
  const ParameterLayout& layout = state_->model->covariance().layout();
  Vector ranges;
  for (const Item item : layout.input_ranges(item_named(*state_, names::range, field)->field))
    ranges.push_back(state_->fitted->fit.estimate[item]);
  return ranges;
}

const Vector& Fit::weights() const {
  require_one_block(*this, "weights");
  return state_->fitted->fit.posterior.weights;
}

std::vector<Coefficient> Fit::coefficients() const {
  std::vector<Coefficient> all;
  for (size_t part = 0; part < parts().size(); ++part) {
    for (const Coefficient& own : parts()[part].coefficients())
      all.push_back({term_of_part(part, own.term), own.estimate, own.sd});
  }
  if (!parts().empty()) return all;
  const Moments& moments = state_->fitted->coefficients;
  const ModelDesign& design = state_->fitted->design();
  const std::vector<std::string> terms =
      state_->joint ? design.trend(state_->response).term_names() : design.term_names();
  const size_t first = design.first_column(state_->response);
  for (size_t k = 0; k < terms.size() && !moments.mean.empty(); ++k)
    all.push_back({terms[k], moments.mean[first + k], moments.sd[first + k]});
  return all;
}

const std::vector<TermEffect>& Fit::effects() const {
  require_one_block(*this, "effects");
  return state_->joint ? state_->effects : state_->fitted->effects;
}

double Fit::log_likelihood() const {
  double sum = 0;
  for (const State* block : state_->blocks()) sum += block->fitted->fit.log_likelihood;
  return sum;
}

Diagnostics Fit::diagnostics() const {
  if (!parts().empty()) return diagnostics_of_hurdle(*this);
  const FittedModel::Findings& findings = state_->fitted->findings;
  Diagnostics result;
  if (const auto* found = std::get_if<LikelihoodFit>(&findings)) result = {found->aic, found->bic};
  if (!state_->model->estimates()) result = criteria_of_trend(*this);
  if (const auto* found = std::get_if<BayesFit>(&findings))
    result = {.pareto_k = found->pareto_k,
              .effective_sample_size = found->effective_size,
              .log_evidence = found->log_evidence,
              .interval_error = found->interval_error};
  result.laplace_correction = state_->fitted->sampled_error.value_or(SampledError()).correction;
  return result;
}

Warnings Fit::warnings() const {
  Warnings all = state_->origin.warnings;
  if (parts().empty()) append(all, state_->fitted->fit.warnings);
  for (size_t part = 0; part < parts().size(); ++part) append(all, of_part(part, parts()[part].warnings()));
  return all;
}

const std::vector<size_t>& Fit::rows() const { return state_->origin.rows; }

const Model& Fit::model() const { return state_->whole(); }

const std::vector<Fit>& Fit::parts() const { return state_->parts; }

std::vector<Fit> Fit::responses() const {
  std::vector<Fit> views;
  const State& whole = *state_;
  for (size_t r = 0; r < whole.data.responses.size(); ++r) {
    const Data& own = whole.data.responses[r];
    State view{whole.model, own, whole.team.named(own.response_name), whole.seed, whole.fitted};
    if (!whole.origin.responses.empty()) view.origin = whole.origin.responses[r];
    view.joint = state_;
    view.response = r;
    const ModelDesign& design = whole.fitted->design();
    for (size_t t = design.first_term(r); t < std::min(design.first_term(r + 1), effects().size()); ++t)
      view.effects.push_back(effects()[t]);
    views.emplace_back(std::make_shared<State>(std::move(view)));
  }
  return views;
}

}  // namespace whittle
