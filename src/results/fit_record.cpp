#include "results/fit_record.hpp"

#include <algorithm>

#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr size_t prior_draws = 1000;
/// A larger mesh would be most of the result, and can be made again from the config.
constexpr size_t most_stored_nodes = 50'000;

std::string field_group(const std::string& group, const FieldModel& field) {
  return field.label.empty() ? group : group + "/fields/" + field.label;
}

bool is_primary(Item item) { return item.quantity <= Quantity::smoothness; }

double reported_value(const CovarianceModel& model, const Parameters& parameters, Item item) {
  return model.fixed_value(item).value_or(value_of(parameters, item));
}

}  // namespace

std::string item_path(const std::string& group, const CovarianceModel& model, std::string_view kind, Item item) {
  return fmt::format("{}/{}{}{}", item.is_noise() ? group : field_group(group, model.fields[item.field]), kind,
                     kind.empty() ? "" : "/", name_of(item.quantity));
}

void put_fit(const Destination& to, const CovarianceModel& model, const Fit& fit) {
  constexpr std::array<const char*, 3> families = {"matern", "gaussian", "spherical"};
  std::vector<std::string> labels;
  for (const FieldModel& field : model.fields) {
    to.record.put_text(field_group(to.group, field) + "/covariance", families[static_cast<size_t>(field.family)],
                       Bulk::notes);
    if (!field.label.empty()) labels.push_back(field.label);
  }
  if (!labels.empty()) to.record.put_texts(to.group + "/field_names", labels, Bulk::notes);
  std::map<std::string, std::vector<std::string>> fixed;
  for (const Item item : model.items()) {
    const double value = reported_value(model, fit.estimate, item);
    to.record.put(item_path(to.group, model, "estimate", item), value);
    const auto interval = fit.intervals.find(item);
    const bool is_fixed = model.fixed_value(item).has_value();
    to.record.put(item_path(to.group, model, "interval", item), is_fixed ? Interval{value, value}
                                                                : interval != fit.intervals.end() ? interval->second
                                                                                                  : Interval{});
    if (is_fixed)
      fixed[item.is_noise() ? to.group : field_group(to.group, model.fields[item.field])].emplace_back(
          name_of(item.quantity));
  }
  for (auto& [group, names] : fixed) to.record.put_texts(group + "/fixed", std::move(names), Bulk::notes);
  to.record.put(to.group + "/log_likelihood", fit.log_likelihood);
  if (!fit.axis_scale.empty()) {
    Vector ranges;
    for (const double scale : fit.axis_scale) ranges.push_back(fit.estimate.fields[0].range / scale);
    to.record.put(to.group + "/estimate/input_ranges", ranges);
  }
}

void put_bayes(const Destination& to, const CovarianceModel& model, const BayesFit& result, const Prior& prior,
               const Seed& seed) {
  Record& record = to.record;
  const auto path = [&](std::string_view kind, Item item) { return item_path(to.group, model, kind, item); };
  for (const auto& [item, summary] : result.summaries) {
    record.put(path("posterior_mean", item), summary.mean.value);
    record.put(path("posterior_median", item), summary.median);
    record.put(path("posterior_sd", item), summary.sd);
    record.put(path("monte_carlo_error", item),
               Vector{summary.mean.standard_error, summary.interval_error.lower, summary.interval_error.upper});
    record.put(path("gaussian_interval", item), summary.gaussian);
  }
  std::vector<Parameters> from_prior;
  Random random(seed, Purpose::prior);
  while (prior.proper() && from_prior.size() < prior_draws) from_prior.push_back(prior.draw(random));
  for (const Item item : model.items()) {
    if (!is_primary(item)) continue;
    const std::optional<double> fixed = model.fixed_value(item);
    record.put(path("posterior", item),
               fixed ? Vector(result.fit.posterior.draws.size(), *fixed) : result.fit.values(item), Bulk::draws);
    if (fixed || from_prior.empty()) continue;
    Vector values;
    for (const Parameters& draw : from_prior) values.push_back(result.fit.value(draw, item));
    record.put(path("prior_draws", item), values, Bulk::notes);
  }
  record.put_texts(to.group + "/prior", prior.describe(), Bulk::notes);
  const std::string group = to.group + "/posterior/";
  record.put(group + "weight", result.fit.posterior.weights, Bulk::draws);
  record.put(group + "pareto_k", result.pareto_k);
  record.put(group + "ess", result.effective_size);
  record.put(group + "log_evidence", result.log_evidence.value);
  record.put(group + "log_evidence_error", result.log_evidence.standard_error);
  record.put(group + "kl_divergence", result.kl_divergence);
  record.put(group + "complexity", result.mean_complexity);
}

void put_likelihood(const Destination& to, const CovarianceModel& model, const LikelihoodFit& result) {
  Record& record = to.record;
  record.put_text(to.group + "/status", std::string(name_of(result.status)));
  record.put(to.group + "/aic", result.aic);
  record.put(to.group + "/bic", result.bic);
  for (const auto& [item, error] : result.standard_errors)
    record.put(item_path(to.group, model, "standard_error", item), error);
  std::vector<std::string> names;
  Matrix correlation = result.covariance;
  for (size_t j = 0; j < result.estimated.size(); ++j) {
    names.push_back(item_path("", model, "", result.estimated[j]).substr(1));
    for (size_t k = 0; k < result.estimated.size(); ++k)
      correlation(j, k) /= std::sqrt(result.covariance(j, j) * result.covariance(k, k));
  }
  record.put_texts(to.group + "/uncertainty/name", names);
  record.put(to.group + "/uncertainty/covariance", result.covariance);
  record.put(to.group + "/uncertainty/correlation", correlation);
  for (const Profile& profile : result.profiles) {
    const std::string group = item_path(to.group, model, "profile", profile.item);
    record.put(group + "/value", profile.value, Bulk::draws);
    record.put(group + "/log_likelihood", profile.log_likelihood, Bulk::draws);
  }
}

void put_variogram(const Destination& to, const Variogram& variogram) {
  to.record.put(to.group + "/pairs", variogram.pairs);
  to.record.put(to.group + "/distance", variogram.distance);
  to.record.put(to.group + "/gamma", variogram.gamma);
  if (!variogram.directions.empty())
    to.record.put(to.group + "/direction", variogram.directions).attributes["tolerance"] = {variogram.tolerance};
}

void put_variogram_fit(const Destination& to, const VariogramFit& result, const Sample& sample,
                       const Regression& regression) {
  to.record.put_text(to.group + "/status", std::string(name_of(result.status)));
  Record bins;
  put_variogram({bins, to.group + "/variogram"}, result.variogram);
  bins.put(to.group + "/variogram/fitted", result.fitted);
  for (auto& [path, array] : bins.arrays()) to.record.put(path, std::move(array), Bulk::rows);
  to.record.put(to.group + "/variogram/criterion", result.criterion);
  const size_t terms = regression.terms();
  put_coefficients(to, sample.terms, regression.user_coefficients({Vector(terms), Matrix(terms, terms, not_a_number)}));
}

void put_coefficients(const Destination& to, const std::vector<std::string>& names, const Moments& coefficients) {
  to.record.put_texts(to.group + "/coefficients/name", names);
  to.record.put(to.group + "/coefficients/estimate", coefficients.mean);
  to.record.put(to.group + "/coefficients/sd", coefficients.sd);
}

void put_meshes(const Destination& to, const CovarianceModel& model, const Meshes& meshes) {
  for (size_t f = 0; f < meshes.size(); ++f) {
    const Mesh& mesh = *meshes[f];
    const std::string group = field_group(to.group, model.fields[f]) + "/mesh";
    to.record.put(group + "/size", Vector{real(mesh.nodes().size()), real(mesh.triangles().size())}, Bulk::notes);
    if (mesh.nodes().size() > most_stored_nodes) continue;
    Matrix corners(mesh.triangles().size(), 3);
    for (size_t t = 0; t < corners.rows(); ++t) {
      for (size_t k = 0; k < 3; ++k) corners(t, k) = mesh.triangles()[t][k];
    }
    to.record.put(group + "/nodes", to_points(mesh.nodes()), Bulk::notes);
    to.record.put(group + "/triangles", corners, Bulk::notes);
  }
}

void put_ranks(const Destination& to, const CovarianceModel& model, const Fit& fit, const Truth& truth) {
  for (const Item item : model.items()) {
    const std::vector<FieldModel>& fields = truth.model.fields;
    const auto twin = std::find_if(fields.begin(), fields.end(), [&](const FieldModel& field) {
      return field.label == model.fields[item.field].label;
    });
    if (model.fixed_value(item) || !is_primary(item) || (!item.is_noise() && twin == fields.end())) continue;
    if (item.is_direction() && twin->isotropic()) continue;
    double value =
        value_of(truth.parameters, {item.quantity, item.is_noise() ? 0 : static_cast<size_t>(twin - fields.begin())});
    if (item.is_direction()) value = unwrap_direction(value, value_of(fit.estimate, item));
    const Vector values = fit.values(item);
    double below = 0;
    for (size_t d = 0; d < values.size(); ++d) below += values[d] <= value ? fit.posterior.weights[d] : 0;
    to.record.put(item_path(to.group, model, "rank", item), std::min(below, 1.0));
  }
}

void put_truth(Record& record, const Truth& truth) {
  for (const Item item : truth.model.items())
    record.put(item_path("/truth", truth.model, "", item), reported_value(truth.model, truth.parameters, item));
  if (!truth.coefficients.empty()) record.put("/truth/coefficients", truth.coefficients);
}

}  // namespace whittle
