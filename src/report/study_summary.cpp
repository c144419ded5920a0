#include "report/study_summary.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "numerics/text.hpp"
#include "report/performance.hpp"
#include "report/result_parts.hpp"
#include "report/text_table.hpp"
#include "results/paths.hpp"
#include "results/response_record.hpp"

namespace whittle {
namespace {

/// One model's figures at one index of their arrays.
struct Figures {
  const Record& result;
  paths::Summary group;
  size_t index;

  double value(const Path& path) const { return result.number(path, index); }
  std::string with_error(const Path& path) const { return format_with_error(value(path), value(group.error_of(path))); }
};

void add_estimands(TextTable& table, const Record& result, const std::string& model, size_t scenario) {
  const double replicates = real(result.numbers(paths::study().replicate()).size());
  const paths::Summary own = paths::summary(model);
  const std::vector<ModelPart> parts = parts_under(result, model, own);
  for (const Estimand& estimand : estimands_of(result, model, scenario)) {
    const EstimandFigures at(result, model, estimand, scenario);
    const Figures figures{result, own, at.index};
    using Part = paths::Part;
    const auto part = std::ranges::find(parts, at.part.self(), [](const ModelPart& each) { return each.group.self(); });
    const double intervals = figures.value(at.path(&Part::intervals));
    const bool is_on_other_scale = figures.value(at.path(&Part::other_scale)) == 1;
    table.add({fmt::format("{} {}", model, part == parts.end() ? estimand.title() : part->label + "/" + estimand.name),
               figures.with_error(at.path(&Part::estimate)),
               is_on_other_scale ? "other scale" : figures.with_error(at.path(&Part::bias)),
               figures.with_error(at.path(&Part::rmse)), figures.with_error(at.path(&Part::coverage)),
               intervals > 0 && intervals < replicates ? format_number(intervals) : "",
               format_number(figures.value(at.path(&Part::interval_length)), 3),
               format_number(figures.value(at.path(&Part::ks_p_value)), 2),
               figures.with_error(own.excess_of(at.path(&Part::rmse)))});
  }
  const Figures figures{result, own, scenario};
  const auto add = [&](const std::string& label, const Path& path, size_t column) {
    std::vector<std::string> row(column, "");
    row[0] = model + " " + label;
    row.push_back(figures.with_error(path));
    if (!row.back().empty()) table.add(row);
  };
  for (const ModelPart& part : parts) add(part.label + "/effects", part.group.effect().coverage(), 4);
  for (const std::string& label : responses_under(result, own))
    add(of_response(label, "areas"), own.response(label).areas().coverage(), 4);
  for (const std::string& name : result.children(own.values())) add(name, own.values() / name, 1);
}

void add_scores(TextTable& table, const std::string& model, const Figures& figures) {
  for (const std::string& label : responses_under(figures.result, figures.group)) {
    const paths::Model of = figures.group.response(label);
    for (const paths::Scored& scored : {of.validation(), of.validation().alone(), of.prediction(), of.accuracy()}) {
      const Path rmse = scored.average(Score::squared_error);
      if (std::isnan(figures.value(rmse))) continue;
      table.add({fmt::format("{} {}", model, of_response(label, scored.self().steps_after(of.self()))),
                 figures.with_error(rmse), figures.with_error(scored.average(Score::crps)),
                 figures.with_error(scored.average(Score::dss)), figures.with_error(scored.average(Score::coverage)),
                 figures.with_error(figures.group.excess_of(scored.average(Score::crps))),
                 figures.with_error(figures.group.excess_of(rmse))});
    }
  }
}

std::string scenario_summary(const Record& result, size_t scenario) {
  const std::string reference = result.text(paths::study().reference());
  const std::string above = " above " + (reference.empty() ? "best" : reference);
  TextTable parameters(
      {"parameter", "mean estimate", "bias", "rmse", "coverage", "of", "interval length", "KS p", "rmse" + above});
  TextTable fits({"model", "failed", "k > 0.7", "ESS", "KL", "complexity", "image mse", "seconds"});
  TextTable scores({"scores", "rmse", "crps", "dss", "coverage", "crps" + above, "rmse" + above});
  for (const std::string& model : result.texts(paths::study().models())) {
    const paths::Summary of = paths::summary(model);
    const Figures figures{result, of, scenario};
    add_estimands(parameters, result, model, scenario);
    const bool weighted = !std::isnan(figures.value(of.effective_size()));
    fits.add({model, format_number(figures.value(of.failed()), 3),
              weighted ? format_number(figures.value(of.unreliable()), 3) : "",
              format_number(figures.value(of.effective_size()), 3), figures.with_error(of.kl_divergence()),
              figures.with_error(of.complexity()), figures.with_error(of.errors().mse()),
              format_number(figures.value(paths::run().summary(model).seconds()), 2)});
    add_scores(scores, model, figures);
  }
  const std::string label = scenario_label(result, scenario);
  return fmt::format("\nScenario {}{}{}\n{}{}{}", scenario, label.empty() ? "" : ": ", label, parameters.text(),
                     fits.text(), scores.text());
}

}  // namespace

std::string scenario_value(const Record& result, const std::string& key, size_t scenario) {
  const Path path = paths::scenarios() / key;
  return result.texts(path).empty() ? fmt::format("{}", result.number(path, scenario)) : result.text(path, scenario);
}

std::string short_key(const Record& result, const std::string& key) {
  const std::vector<std::string> keys = result.children(paths::scenarios());
  for (size_t dot = key.rfind('.'); dot != std::string::npos && dot > 0; dot = key.rfind('.', dot - 1)) {
    const std::string end = key.substr(dot);
    if (!parse_number(end.substr(1)) &&
        std::ranges::count_if(keys, [&end](const std::string& other) { return ("." + other).ends_with(end); }) == 1)
      return end.substr(1);
  }
  return key;
}

std::string scenario_label(const Record& result, size_t scenario) {
  std::vector<std::string> parts;
  for (const std::string& key : result.children(paths::scenarios())) {
    if (const std::string value = scenario_value(result, key, scenario); !value.empty())
      parts.push_back(fmt::format("{} = {}", key, value));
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
