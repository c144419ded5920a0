#include "report/study_summary.hpp"

#include <fmt/core.h>

#include "field/parameters.hpp"
#include "numerics/text.hpp"
#include "report/text_table.hpp"

namespace whittle {
namespace {

/// One model's figures in one scenario.
struct Figures {
  const Record& result;
  std::string group;
  size_t scenario;

  double value(const std::string& path) const { return result.number(group + path, scenario); }
  std::string with_error(const std::string& path) const {
    return format_with_error(value(path), value("standard_error/" + path));
  }
};

void add_parameters(TextTable& table, const Figures& figures, const std::string& model, const std::string& field) {
  const double replicates = real(figures.result.numbers("/study/replicate").size());
  for (const Quantity quantity : primary_quantities) {
    const auto path = [&](const char* kind) { return fmt::format("{}{}/{}", field, kind, name_of(quantity)); };
    if (std::isnan(figures.value(path("estimate"))) ||
        figures.value(path("estimate_sd")) <= 1e-12 * std::abs(figures.value(path("estimate"))))
      continue;
    const double intervals = figures.value(path("intervals"));
    table.add({fmt::format("{} {}{}", model, field.empty() ? "" : field.substr(field.find('/') + 1), name_of(quantity)),
               figures.with_error(path("estimate")), figures.with_error(path("bias")), figures.with_error(path("rmse")),
               figures.with_error(path("coverage")),
               intervals > 0 && intervals < replicates ? format_number(intervals) : "",
               format_number(figures.value(path("interval_length")), 3),
               format_number(figures.value(path("ks_p_value")), 2)});
  }
}

std::string scenario_summary(const Record& result, size_t scenario) {
  TextTable parameters({"parameter", "mean estimate", "bias", "rmse", "coverage", "of", "interval length", "KS p"});
  TextTable fits({"model", "failed", "k > 0.7", "ESS", "KL", "complexity", "image mse"});
  TextTable scores({"scores", "rmse", "crps", "dss", "coverage", "crps above best"});
  for (const std::string& model : result.texts("/study/models")) {
    const Figures figures{result, "/summary/" + model + "/", scenario};
    for (const std::string& label : result.children(figures.group + "fields"))
      add_parameters(parameters, figures, model, "fields/" + label + "/");
    add_parameters(parameters, figures, model, "");
    const bool weighted = !std::isnan(figures.value("posterior/ess"));
    fits.add({model, format_number(figures.value("failed"), 3),
              weighted ? format_number(figures.value("unreliable"), 3) : "",
              format_number(figures.value("posterior/ess"), 3), figures.with_error("posterior/kl_divergence"),
              figures.with_error("posterior/complexity"), figures.with_error("error/mse")});
    for (const std::string kind : {"validation", "prediction"}) {
      if (std::isnan(figures.value(kind + "/crps"))) continue;
      scores.add({fmt::format("{} {}", model, kind), figures.with_error(kind + "/rmse"),
                  figures.with_error(kind + "/crps"), figures.with_error(kind + "/dss"),
                  figures.with_error(kind + "/coverage"), figures.with_error("difference/" + kind + "/crps")});
    }
  }
  const std::string label = scenario_label(result, scenario);
  return fmt::format("\nScenario {}{}{}\n{}{}{}", scenario, label.empty() ? "" : ": ", label, parameters.text(),
                     fits.text(), scores.text());
}

}  // namespace

std::string scenario_label(const Record& result, size_t scenario) {
  std::vector<std::string> parts;
  for (const std::string& key : result.children("/scenarios")) {
    const std::string path = "/scenarios/" + key;
    parts.push_back(fmt::format(
        "{} = {}", key,
        result.texts(path).empty() ? fmt::format("{}", result.number(path, scenario)) : result.text(path, scenario)));
  }
  return join(parts);
}

std::string study_summary(const Record& result) {
  const auto scenarios = static_cast<size_t>(result.number("/study/scenarios"));
  const std::string size =
      fmt::format("{} replicates in {}", result.numbers("/study/replicate").size(),
                  scenarios == 1 ? "one scenario" : fmt::format("each of {} scenarios", scenarios));
  if (result.has("/study/shard")) {
    return fmt::format("Shard {}/{} of a study: {}. `whittle merge` joins the shards and summarises them.\n",
                       result.number("/study/shard", 0), result.number("/study/shard", 1), size);
  }
  std::string text = fmt::format("Study: {}. Monte Carlo standard errors are in brackets.\n", size);
  for (size_t scenario = 0; scenario < scenarios; ++scenario) text += scenario_summary(result, scenario);
  return text;
}

}  // namespace whittle
