#include "report/study_summary.hpp"

#include <fmt/format.h>

#include "field/layout.hpp"
#include "numerics/text.hpp"
#include "report/result_parts.hpp"
#include "report/text_table.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

/// One model's figures in one scenario.
struct Figures {
  const Record& result;
  paths::Summary group;
  size_t scenario;

  double value(const Path& path) const { return result.number(path, scenario); }
  std::string with_error(const Path& path) const { return format_with_error(value(path), value(group.error_of(path))); }
};

void add_parameters(TextTable& table, const Figures& figures, const ModelPart& owner) {
  const auto& [model, label, part] = owner;
  const double replicates = real(figures.result.numbers(paths::study().replicate()).size());
  for (const Quantity& quantity : known_quantities()) {
    const std::string& name = quantity.name;
    if (quantity.is_derived() || std::isnan(figures.value(part.estimate() / name)) ||
        figures.value(part.estimate_sd() / name) <= 1e-12 * std::abs(figures.value(part.estimate() / name)))
      continue;
    const double intervals = figures.value(part.intervals() / name);
    table.add({fmt::format("{} {}{}{}", model, label, label.empty() ? "" : "/", name),
               figures.with_error(part.estimate() / name), figures.with_error(part.bias() / name),
               figures.with_error(part.rmse() / name), figures.with_error(part.coverage() / name),
               intervals > 0 && intervals < replicates ? format_number(intervals) : "",
               format_number(figures.value(part.interval_length() / name), 3),
               format_number(figures.value(part.ks_p_value() / name), 2)});
  }
  if (const Path covered = part.effect().coverage(); !std::isnan(figures.value(covered)))
    table.add({fmt::format("{} {}/effects", model, label), "", "", "", figures.with_error(covered), "", "", ""});
}

std::string scenario_summary(const Record& result, size_t scenario) {
  TextTable parameters({"parameter", "mean estimate", "bias", "rmse", "coverage", "of", "interval length", "KS p"});
  TextTable fits({"model", "failed", "k > 0.7", "ESS", "KL", "complexity", "image mse"});
  TextTable scores({"scores", "rmse", "crps", "dss", "coverage", "crps above best"});
  for (const std::string& model : result.texts(paths::study().models())) {
    const paths::Summary of = paths::summary(model);
    const Figures figures{result, of, scenario};
    for (const ModelPart& part : parts_under(result, model, of)) add_parameters(parameters, figures, part);
    add_parameters(parameters, figures, {model, "", of});
    if (const Path covered = of.areas().coverage(); !std::isnan(figures.value(covered)))
      parameters.add({model + " areas", "", "", "", figures.with_error(covered), "", "", ""});
    const bool weighted = !std::isnan(figures.value(of.effective_size()));
    fits.add({model, format_number(figures.value(of.failed()), 3),
              weighted ? format_number(figures.value(of.unreliable()), 3) : "",
              format_number(figures.value(of.effective_size()), 3), figures.with_error(of.kl_divergence()),
              figures.with_error(of.complexity()), figures.with_error(of.errors().mse())});
    for (const paths::Scored& scored : {of.validation(), of.prediction()}) {
      if (std::isnan(figures.value(scored.average(Score::crps)))) continue;
      scores.add({fmt::format("{} {}", model, scored.self().name()),
                  figures.with_error(scored.average(Score::squared_error)),
                  figures.with_error(scored.average(Score::crps)), figures.with_error(scored.average(Score::dss)),
                  figures.with_error(scored.average(Score::coverage)),
                  figures.with_error(of.excess_of(scored.average(Score::crps)))});
    }
  }
  const std::string label = scenario_label(result, scenario);
  return fmt::format("\nScenario {}{}{}\n{}{}{}", scenario, label.empty() ? "" : ": ", label, parameters.text(),
                     fits.text(), scores.text());
}

}  // namespace

std::string scenario_label(const Record& result, size_t scenario) {
  std::vector<std::string> parts;
  for (const std::string& key : result.children(paths::scenarios())) {
    const Path path = paths::scenarios() / key;
    parts.push_back(fmt::format(
        "{} = {}", key,
        result.texts(path).empty() ? fmt::format("{}", result.number(path, scenario)) : result.text(path, scenario)));
  }
  return join(parts);
}

std::string study_summary(const Record& result) {
  const auto scenarios = static_cast<size_t>(result.number(paths::study().scenarios()));
  const std::string size =
      fmt::format("{} replicates in {}", result.numbers(paths::study().replicate()).size(),
                  scenarios == 1 ? "one scenario" : fmt::format("each of {} scenarios", scenarios));
  if (result.has(paths::study().shard())) {
    return fmt::format("Shard {}/{} of a study: {}. `whittle merge` joins the shards and summarises them.\n",
                       result.number(paths::study().shard(), 0), result.number(paths::study().shard(), 1), size);
  }
  std::string text = fmt::format("Study: {}. Monte Carlo standard errors are in brackets.\n", size);
  for (size_t scenario = 0; scenario < scenarios; ++scenario) text += scenario_summary(result, scenario);
  return text;
}

}  // namespace whittle
