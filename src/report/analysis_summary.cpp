#include "report/analysis_summary.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "field/parameters.hpp"
#include "numerics/text.hpp"
#include "prediction/scores.hpp"
#include "report/text_table.hpp"

namespace whittle {
namespace {

std::string format_interval(const Vector& ends) {
  return ends.size() == 2 && !std::isnan(ends[0]) && !std::isnan(ends[1])
             ? fmt::format("{} to {}", format_number(ends[0]), format_number(ends[1]))
             : "";
}

std::string variogram_table(const Record& result) {
  const Array* pairs = result.find("/variogram/pairs");
  if (pairs == nullptr) return "";
  TextTable table({"direction", "distance", "gamma", "pairs"});
  for (size_t k = 0; k < pairs->size(); ++k) {
    table.add(
        {k % pairs->shape[1] == 0 ? format_number(result.number("/variogram/direction", k / pairs->shape[1])) : "",
         format_number(result.number("/variogram/distance", k)), format_number(result.number("/variogram/gamma", k)),
         fmt::format("{:.0f}", pairs->numbers[k])});
  }
  return "\nVariogram\n" + table.text();
}

void add_parameters(TextTable& table, const Record& result, const std::string& group, const std::string& label) {
  const std::vector<std::string>& fixed = result.texts(group + "/fixed");
  const auto is_fixed = [&fixed](std::string_view name) {
    return std::find(fixed.begin(), fixed.end(), name) != fixed.end();
  };
  const bool isotropic = is_fixed("ratio") && result.number(group + "/estimate/ratio") == 1;
  const auto add = [&](Quantity quantity) {
    const std::string_view name = name_of(quantity);
    const auto path = [&](const char* kind) { return fmt::format("{}/{}/{}", group, kind, name); };
    const bool directional = (quantity >= Quantity::ratio && quantity <= Quantity::v2) ||
                             quantity == Quantity::major_range || quantity == Quantity::minor_range ||
                             quantity == Quantity::azimuth;
    if (!result.has(path("estimate")) || (isotropic && directional)) return;
    table.add({fmt::format("{}{}", label, name), format_number(result.number(path("estimate"))),
               format_number(result.number(path("posterior_median"))),
               format_number(result.number(path("standard_error")), 3),
               is_fixed(name) ? "fixed" : format_interval(result.numbers(path("interval")))});
  };
  std::for_each(primary_quantities.begin(), primary_quantities.end(), add);
  std::for_each(derived_quantities.begin(), derived_quantities.end(), add);
}

std::string diagnostics(const Record& result, const std::string& group) {
  std::vector<std::string> parts;
  const auto add = [&](std::string_view label, const char* path, int digits) {
    const std::string value = format_number(result.number(group + path), digits);
    if (!value.empty()) parts.push_back(fmt::format("{} {}", label, value));
  };
  const std::string method = result.text(group + "/method");
  const bool restricted =
      (method == "reml" || method == "bayes") && !result.texts(group + "/coefficients/name").empty();
  add(restricted ? "restricted log likelihood" : "log likelihood", "/log_likelihood", 6);
  add("AIC", "/aic", 6);
  add("BIC", "/bic", 6);
  add("weighted squares", "/variogram/criterion", 4);
  add("log evidence", "/posterior/log_evidence", 5);
  std::string text =
      parts.empty() ? ""
                    : fmt::format("  {}{}\n", join(parts), restricted ? " (only comparable under the same trend)" : "");
  parts.clear();
  add("Pareto k", "/posterior/pareto_k", 2);
  add("effective sample size", "/posterior/ess", 3);
  add("KL from the Gaussian approximation", "/posterior/kl_divergence", 2);
  add("mean complexity", "/posterior/complexity", 3);
  if (!parts.empty()) text += fmt::format("  {}\n", join(parts));
  if (result.has(group + "/status")) text += fmt::format("  status: {}\n", result.text(group + "/status"));
  if (result.has(group + "/warnings"))
    text += fmt::format("  WARNINGS: {}\n", join(result.children(group + "/warned")));
  return text;
}

std::string model_summary(const Record& result, const std::string& name) {
  const std::string group = "/models/" + name;
  if (result.has(group + "/failure"))
    return fmt::format("\nModel {} FAILED: {}\n", name, result.text(group + "/failure"));
  std::string text =
      fmt::format("\nModel {}: {}, solver {}\n", name, result.text(group + "/method"), result.text(group + "/solver"));
  if (result.has(group + "/prior")) text += fmt::format("  prior: {}\n", join(result.texts(group + "/prior")));
  TextTable parameters({"parameter", "estimate", "median", "std. error", "95% interval"});
  for (const std::string& label : result.texts(group + "/field_names"))
    add_parameters(parameters, result, fmt::format("{}/fields/{}", group, label), label + " ");
  add_parameters(parameters, result, group, "");
  const Vector& ranges = result.numbers(group + "/estimate/input_ranges");
  for (size_t k = 0; k < ranges.size(); ++k)
    parameters.add({"range along " + result.text("/data/coordinate_names", k), format_number(ranges[k])});
  TextTable coefficients({"term", "coefficient", "sd"});
  const std::vector<std::string>& terms = result.texts(group + "/coefficients/name");
  for (size_t k = 0; k < terms.size(); ++k) {
    coefficients.add({terms[k], format_number(result.number(group + "/coefficients/estimate", k)),
                      format_number(result.number(group + "/coefficients/sd", k), 3)});
  }
  return text + parameters.text() + coefficients.text() + diagnostics(result, group);
}

std::string score_table(const Record& result, const std::string& kind, const std::string& title) {
  std::vector<std::string> header = {"model"};
  for (const MeanScore& score : mean_scores) header.emplace_back(score.name);
  header.emplace_back("crps above best (s.e.)");
  TextTable table(header);
  const std::vector<std::string>& models = result.texts("/model_names");
  for (const std::string& name : models) {
    const std::string group = fmt::format("/models/{}/{}/", name, kind);
    if (!result.has(group + "crps")) continue;
    std::vector<std::string> row = {name};
    for (const MeanScore& score : mean_scores)
      row.push_back(format_number(result.number(group + std::string(score.name))));
    const bool best = result.text("/comparison/" + kind + "/crps") == name;
    if (models.size() > 1)
      row.push_back(best ? "best"
                         : format_with_error(result.number(group + "difference/crps"),
                                             result.number(group + "difference_error/crps"), 2));
    table.add(std::move(row));
  }
  const std::string text = table.text();
  return text.empty() ? text : fmt::format("\n{}\n{}", title, text);
}

std::string prediction_table(const Record& result) {
  TextTable table({"model", "mean", "sd"});
  const auto extent = [](const Vector& values) {
    Vector ends = {infinity, -infinity};
    for (const double x : values) ends = {std::fmin(ends[0], x), std::fmax(ends[1], x)};
    return format_interval(ends);
  };
  for (const std::string& name : result.texts("/model_names")) {
    const std::string group = "/models/" + name + "/prediction/";
    if (!result.has(group + "field_mean")) continue;
    const bool whole = result.has(group + "mean");
    table.add({whole ? name : name + " (field alone)", extent(result.numbers(group + (whole ? "mean" : "field_mean"))),
               extent(result.numbers(group + (whole ? "sd" : "field_sd")))});
  }
  const Array* places = result.find("/prediction/coordinates");
  return places == nullptr ? "" : fmt::format("\nPrediction at {} places\n{}", places->shape[0], table.text());
}

}  // namespace

std::string analysis_summary(const Record& result) {
  const double dropped = result.number("/data/dropped");
  std::string text = fmt::format("Data: {}{}\n", result.text("/data/description"),
                                 dropped > 0 ? fmt::format(" ({} dropped for missing values)", dropped) : "");
  text += variogram_table(result);
  for (const std::string& name : result.texts("/model_names")) text += model_summary(result, name);
  text += score_table(result, "validation",
                      fmt::format("Validation: {}; lower is better, and coverage should be 0.95",
                                  result.text("/validation/description")));
  return text + prediction_table(result) + score_table(result, "prediction", "Scores against the prediction file");
}

}  // namespace whittle
