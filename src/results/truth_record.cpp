#include "results/truth_record.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "model/fit_state.hpp"
#include "model/response.hpp"
#include "numerics/option_names.hpp"
#include "numerics/statistics.hpp"
#include "results/effect_record.hpp"
#include "results/fit_record.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

/// What two responses have in common.
enum class Likeness { none, link, distribution };

/// The scale that the trend and the fields are on. Empty if each fit estimates its own.
std::string link_of(const Response& response) {
  if (response.family) return std::string(name_of(response.family->link()));
  if (response.transform == ResponseTransform::none) return std::string(name_of(Link::identity));
  if (estimates_power(response)) return "";
  const double power = response.transform == ResponseTransform::box_cox ? response.fix.at(names::power) : not_a_number;
  return power == 0 ? "log"
                    : fmt::format("{}{}", name_of(response.transform), std::isnan(power) ? "" : std::to_string(power));
}

Likeness likeness_of(const Response& fitted, const Response& truth) {
  if (link_of(fitted) != link_of(truth)) return Likeness::none;
  const auto family = [](const Response& response) { return response.family ? response.family->name() : ""; };
  return family(fitted) == family(truth) ? Likeness::distribution : Likeness::link;
}

bool is_comparable(Item item, const Truth& truth, Likeness likeness) {
  const auto is_varied = [&truth](Item each) { return std::ranges::count(truth.varying, each->role) > 0; };
  if (is_varied(item) || std::ranges::any_of(item->inputs, is_varied)) return false;
  if (item->is_of_observations()) return likeness == Likeness::distribution;
  return item->sets_correlation() || likeness != Likeness::none;
}

void put_ranks(Record& record, const paths::Model& to, const Fit& fit, const Truth& truth, Likeness likeness) {
  const CovarianceModel& model = fit.state().model->covariance();
  const ParameterFit& found = fit.state().fitted->fit;
  const ParameterLayout& true_layout = truth.model.layout();
  for (const Item item : model.items()) {
    const auto twin = std::ranges::find_if(true_layout.items(), [&](Item other) {
      return other->name == item->name && other->response == item->response && other->partner == item->partner &&
             true_layout.label(other) == model.layout().label(item);
    });
    if (item->is_derived() || !model.is_free(item) || twin == true_layout.items().end()) continue;
    if (!is_comparable(item, truth, likeness)) continue;
    if (item->is_direction() && !truth.model.has_ellipse((*twin)->field)) continue;
    double value = truth.parameters[*twin];
    if (item->is_direction()) value = unwrap_direction(value, found.estimate[item]);
    const Vector values = found.values(item);
    double below = 0;
    for (size_t d = 0; d < values.size(); ++d) below += values[d] <= value ? found.posterior.weights[d] : 0;
    record.put(part_of(to, model.layout(), item).rank() / item->name, std::min(below, 1.0));
  }
}

void put_truth_of_block(Record& record, const paths::Truth& to, const Truth& truth) {
  for (const Item item : truth.model.items()) {
    record.put(part_of(to, truth.model.layout(), item).self() / item->name,
               reported_value(truth.model, truth.parameters, item));
  }
  for (size_t t = 0; t < truth.effects.size(); ++t)
    record.put(part_of(to, truth.model.layout().terms()[t]).effect().truth(), truth.effects[t], Bulk::rows);
  for (const auto& [name, values] : truth.local) record.put(to.local() / name, values.estimate, Bulk::rows);
  if (!truth.coefficients.empty()) record.put(to.coefficients(), truth.coefficients);
}

void put_effect_coverage(Record& record, const paths::Model& to, const Fit& fit, const paths::Truth& from) {
  for (const TermEffect& effect : fit.effects()) {
    const Vector& values = record.numbers(from.term(effect.basis, effect.label).effect().truth());
    Vector held;
    for (size_t k = 0; k < values.size(); ++k)
      held.push_back(std::abs(effect.mean[k] - values[k]) <= interval_z * effect.sd[k] ? 1 : 0);
    if (!held.empty()) record.put(to.term(effect.basis, effect.label).effect().coverage(), mean(held));
  }
}

/// Returns the true value of each coefficient.
Vector put_block_against_truth(Record& record, const paths::Model& to, const Fit& fit, const Truth& truth,
                               const paths::Truth& from) {
  const CovarianceModel& model = fit.state().model->covariance();
  Likeness likeness = likeness_of(fit.model().response, truth.response);
  for (size_t r = 0; r < truth.responses.size(); ++r)
    likeness = std::min(likeness, likeness_of(fit.model().responses[r].response, truth.responses[r]));
  for (const Item item : model.items()) {
    if (!is_comparable(item, truth, likeness))
      record.put(part_of(to, model.layout(), item).other_scale() / item->name, 1);
  }
  if (fit.state().model->samples()) put_ranks(record, to, fit, truth, likeness);
  if (likeness != Likeness::none) put_effect_coverage(record, to, fit, from);
  const std::vector<std::string> terms = fit.state().fitted->term_names();
  // Where the truth's trend is a part of the model's, the other terms are 0. Otherwise they stand in for what it lacks.
  const bool is_nested = std::ranges::all_of(
      truth.terms, [&terms](const std::string& term) { return std::ranges::count(terms, term) > 0; });
  Vector values;
  for (const std::string& term : terms) {
    const auto k = static_cast<size_t>(std::ranges::find(truth.terms, term) - truth.terms.begin());
    values.push_back(k < truth.terms.size() ? truth.coefficients[k] : is_nested ? 0 : not_a_number);
    if (likeness == Likeness::none) values.back() = not_a_number;
  }
  return values;
}

/// In the order of Model::parts.
std::array<const Truth*, 2> parts_of(const Truth& hurdle) { return {hurdle.presence.get(), &hurdle}; }

}  // namespace

std::map<std::string, double> Truth::coefficients_by_term() const {
  std::map<std::string, double> named;
  for (size_t k = 0; k < terms.size(); ++k)
    named[presence ? term_of_part(amount_part, terms[k]) : terms[k]] = coefficients[k];
  for (size_t k = 0; presence && k < presence->terms.size(); ++k)
    named[term_of_part(presence_part, presence->terms[k])] = presence->coefficients[k];
  return named;
}

void put_truth(Record& record, const Truth& truth) {
  if (!truth.presence) put_truth_of_block(record, paths::truth(), truth);
  for (size_t part = 0; truth.presence && part < part_names.size(); ++part)
    put_truth_of_block(record, paths::truth().part(part_names[part]), *parts_of(truth)[part]);
  if (!truth.area_means.empty()) record.put(paths::truth().areas().mean(), truth.area_means);
}

void put_against_truth(Record& record, const paths::Model& to, const Fit& fit, const Truth& truth) {
  // A hurdle and a model of another kind have only their predictions in common.
  if (fit.parts().empty() == (truth.presence != nullptr)) return;
  Vector values = truth.presence ? Vector() : put_block_against_truth(record, to, fit, truth, paths::truth());
  for (size_t part = 0; part < fit.parts().size(); ++part)
    append(values, put_block_against_truth(record, to.part(part_names[part]), fit.parts()[part], *parts_of(truth)[part],
                                           paths::truth().part(part_names[part])));
  if (!values.empty()) record.put(to.coefficient_truths(), values);
}

void put_area_coverage(Record& record, const paths::Model& to, const Vector& true_means) {
  if (true_means.empty()) return;
  Vector held;
  for (size_t k = 0; k < true_means.size(); ++k) {
    const double value = true_means[k];
    if (!std::isnan(value))
      held.push_back(
          record.number(to.areas().lower(), k) <= value && value <= record.number(to.areas().upper(), k) ? 1 : 0);
  }
  record.put(to.areas().coverage(), mean(held));
}

std::string usual_term_name(std::string name) {
  if (name == "intercept" || name == "Intercept" || name == "(Intercept)") return "1";
  for (const auto& [opening, closing] :
       {std::pair<std::string_view, char>("factor(", ')'), {"C(", ')'}, {"[T.", ']'}}) {
    for (size_t at = 0; (at = name.find(opening, at)) != std::string::npos;) {
      const size_t end = name.find(closing, at);
      const bool starts_term = closing == ']' || at == 0 || name[at - 1] == ':';
      if (end == std::string::npos || !starts_term) break;
      name.erase(end, 1).erase(at, opening.size());
    }
  }
  std::ranges::replace(name, '/', '_');
  return name;
}

double value_of_term(const std::map<std::string, double>& values, const std::string& term) {
  for (const auto& [name, value] : values) {
    if (usual_term_name(name) == usual_term_name(term)) return value;
  }
  return not_a_number;
}

}  // namespace whittle
