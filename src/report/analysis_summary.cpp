#include "report/analysis_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "field/censoring.hpp"
#include "field/layout.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"
#include "prediction/scores.hpp"
#include "report/area_table.hpp"
#include "report/effect_sections.hpp"
#include "report/result_parts.hpp"
#include "report/simulation_summary.hpp"
#include "report/sum_table.hpp"
#include "report/text_table.hpp"
#include "report/varying_sections.hpp"
#include "results/response_record.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

std::string format_interval(const Vector& ends) {
  return ends.size() == 2 && !std::isnan(ends[0]) && !std::isnan(ends[1])
             ? fmt::format("{} to {}", format_number(ends[0]), format_number(ends[1]))
             : "";
}

/// `leading` labels the rows of its matrices.
std::string variogram_table(const Record& result, const paths::Variogram& group, const Path& leading,
                            const std::string& title) {
  const Array* pairs = result.find(group.pairs());
  if (pairs == nullptr) return "";
  TextTable table({leading.name(), "distance", "gamma", "pairs"});
  for (size_t k = 0; k < pairs->size(); ++k) {
    table.add({k % pairs->shape[1] == 0 ? format_number(result.number(leading, k / pairs->shape[1])) : "",
               format_number(result.number(group.distance(), k)), format_number(result.number(group.gamma(), k)),
               fmt::format("{:.0f}", pairs->numbers[k])});
  }
  return fmt::format("\n{}\n{}", title, table.text());
}

std::string variogram_tables(const Record& result) {
  const paths::Variogram all = paths::variogram();
  return variogram_table(result, all, all.direction(),
                         result.has(paths::data().time()) ? "Variogram, over all lags in time" : "Variogram") +
         variogram_table(result, all.in_time(), all.in_time().lag(), "Variogram by lag in time") +
         variogram_table(result, all.down_hole(), all.down_hole().direction(), "Variogram down the holes");
}

void add_parameters(TextTable& table, const Record& result, const paths::Part& part, const std::string& label) {
  const bool isotropic = is_fixed(result, part, names::ratio) && result.number(part.estimate() / names::ratio) == 1;
  const auto add = [&](const std::string& name, const std::string& title) {
    table.add({label + title, format_number(result.number(part.estimate() / name)),
               format_number(result.number(part.posterior_median() / name)),
               format_number(result.number(part.standard_error() / name), 3),
               is_fixed(result, part, name) ? "fixed" : format_interval(result.numbers(part.interval() / name))});
  };
  for (const Quantity& quantity : known_quantities()) {
    const bool directional =
        quantity.role == Role::anisotropy || std::ranges::count(quantity.sources, names::ratio) > 0;
    if (has_parameter(result, part, quantity.name) && !(isotropic && directional)) add(quantity.name, quantity.name);
  }
  const Vector& ranges = result.numbers(part.input_ranges());
  for (size_t k = 0; k < ranges.size(); ++k) {
    const std::string title = "range along " + result.text(paths::data().coordinate_names(), k);
    const std::string name = names::input_range(k);
    result.has(part.estimate() / name) ? add(name, title) : table.add({title, format_number(ranges[k])});
  }
}

std::string diagnostics(const Record& result, const std::string& model, const paths::Model& group) {
  std::vector<std::string> parts;
  const auto add = [&](std::string_view label, const Path& path, int digits) {
    const std::string value = format_number(result.number(path), digits);
    if (!value.empty()) parts.push_back(fmt::format("{} {}", label, value));
  };
  const std::string method = result.text(group.method());
  const bool restricted = (method == "reml" || method == "bayes") && !result.texts(group.coefficient_names()).empty();
  add(restricted ? "restricted log likelihood" : "log likelihood", group.log_likelihood(), 6);
  add("AIC", group.aic(), 6);
  add("BIC", group.bic(), 6);
  add("weighted squares", group.variogram().criterion(), 4);
  add("log evidence", group.log_evidence(), 5);
  std::string text = parts.empty() ? ""
                                   : fmt::format("  {}{}\n", join(parts),
                                                 !restricted ? ""
                                                 : is_in_own_units(result, model)
                                                     ? " (only comparable under the same trend)"
                                                     : " (only comparable under the same trend and scale)");
  parts.clear();
  add("Pareto k", group.pareto_k(), 2);
  add("effective sample size", group.effective_size(), 3);
  add("KL from the Gaussian approximation", group.kl_divergence(), 2);
  add("mean complexity", group.complexity(), 3);
  if (!parts.empty()) text += fmt::format("  {}\n", join(parts));
  if (result.has(group.interval_error())) {
    text += fmt::format("  the intervals' ends have Monte Carlo errors of up to {:.1f}% of their length\n",
                        100 * result.number(group.interval_error()));
  }
  if (result.has(group.refined_shift())) {
    const double shift = result.number(group.refined_shift());
    text +=
        fmt::format("  with more neighbours: log likelihood {:+.2f}{}\n", result.number(group.refined_log_likelihood()),
                    shift > 0 ? fmt::format(", estimates within {:.2f} standard errors", shift) : "");
  }
  if (result.has(group.gap_rows())) {
    text += fmt::format(
        "  against the exact solver on {:.0f} rows: the map's squared error {:+.1f}%, the sd of their mean {:+.1f}%\n",
        result.number(group.gap_rows()), 100 * result.number(group.gap_map_excess()),
        100 * (result.number(group.gap_coefficient_sd_ratio()) - 1));
  }
  if (result.has(group.laplace_correction())) {
    const double correction = result.number(group.laplace_correction());
    text += std::isnan(correction)
                ? "  the approximation's error is beyond sampling\n"
                : fmt::format("  sampling the latent field adds {:+.2f} to the log likelihood\n", correction);
  }
  if (result.has(group.status())) text += fmt::format("  status: {}\n", result.text(group.status()));
  return text;
}

std::string describe_response(const Record& result, const paths::Model& group) {
  std::string text;
  for (const Path& path : {group.family(), group.transform()}) {
    if (result.has(path)) text += fmt::format("  {}: {}\n", path.name(), result.text(path));
  }
  const ResponseFamily usual = find_family(result.text(group.family()));
  if (usual && result.has(group.link()) && result.text(group.link()) != name_of(usual->link()))
    text += fmt::format("  link: {}\n", result.text(group.link()));
  return text;
}

std::string block_summary(const Record& result, const ModelPart& block) {
  const paths::Model group = block.fit();
  const std::string& name = block.model;
  std::string text = describe_response(result, group);
  for (const std::string& label : result.texts(paths::data().labels())) {
    if (const std::string own = describe_response(result, group.response(label)); !own.empty())
      text += "  for " + label + "," + own.substr(1);
  }
  if (result.has(group.prior())) text += fmt::format("  prior: {}\n", join(result.texts(group.prior())));
  TextTable parameters({"parameter", "estimate", "median", "std. error", "95% interval"});
  for (const std::string& label : result.texts(group.field_names()))
    add_parameters(parameters, result, group.field(label), label + " ");
  add_parameters(parameters, result, group, "");
  for (const ModelPart& part : parts_under(result, name, group)) {
    if (result.has(part.group.effect().edf()) || part.group.self().is_under(group.responses()) ||
        part.group.self().is_under(group.pairs()))
      add_parameters(parameters, result, part.group, part.label + " ");
  }
  TextTable coefficients({"term", "coefficient", "sd"});
  const std::vector<std::string>& terms = result.texts(group.coefficient_names());
  for (size_t k = 0; k < terms.size(); ++k) {
    coefficients.add({terms[k], format_number(result.number(group.coefficient_estimates(), k)),
                      format_number(result.number(group.coefficient_sds(), k), 3)});
  }
  return text + parameters.text() + coefficients.text() + effect_summary(result, block) +
         varying_summary(result, group) + diagnostics(result, name, group);
}

std::string model_summary(const Record& result, const std::string& name) {
  const paths::Model group = paths::model(name);
  if (result.has(group.failure())) return fmt::format("\nModel {} FAILED: {}\n", name, result.text(group.failure()));
  std::string text =
      fmt::format("\nModel {}: {}, solver {}\n", name, result.text(group.method()), result.text(group.solver()));
  const std::vector<ModelPart> blocks = blocks_of(result, name);
  if (blocks.size() > 1) text += describe_response(result, group) + diagnostics(result, name, group);
  for (const ModelPart& block : blocks)
    text += (block.block.empty() ? "" : fmt::format(" Its {}\n", block.block)) + block_summary(result, block);
  if (result.has(group.warnings())) text += fmt::format("  WARNINGS: {}\n", join(result.children(group.warned())));
  return text;
}

std::string score_table(const Record& result, paths::Against against, const std::string& title) {
  std::vector<std::string> header = {"model"};
  for (const MeanScore& score : mean_scores) header.emplace_back(score.name);
  header.emplace_back("crps above best (s.e.)");
  TextTable table(header);
  const std::vector<std::string> models = all_model_names(result);
  for (const std::string& name : models) {
    const paths::Scored group = paths::model(name).scored(against);
    if (!result.has(group.average(Score::crps))) continue;
    std::vector<std::string> row = {name};
    for (const MeanScore& score : mean_scores) row.push_back(format_number(result.number(group.average(score.of_row))));
    const bool best = result.text(paths::best(against).average(Score::crps)) == name;
    if (models.size() > 1)
      row.push_back(best
                        ? "best"
                        : format_with_error(result.number(group.difference() / mean_score(Score::crps).name),
                                            result.number(group.difference_error() / mean_score(Score::crps).name), 2));
    table.add(std::move(row));
  }
  const std::string text = table.text();
  return text.empty() ? text : fmt::format("\n{}\n{}", title, text);
}

std::string censoring_note(const Record& result) {
  const Interval window =
      scoring_window(result.numbers(paths::data().response()), stored_censored(result, paths::data()));
  if (!result.has(paths::validation_description()) || !(std::isfinite(window.lower) || std::isfinite(window.upper)))
    return "";
  return fmt::format("  With censored rows, scores and sums are of the response held within {:g} and {:g}.\n",
                     window.lower, window.upper);
}

std::string prediction_table(const Record& result) {
  const bool medians_lead = leads_with_medians(result);
  TextTable table({"model", medians_lead ? "median" : "mean", medians_lead ? "mean" : "median", "sd", "scale"});
  const auto extent = [&result](const Path& path) {
    Vector ends = {not_a_number, not_a_number};
    for (const double x : result.numbers(path)) ends = {std::fmin(ends[0], x), std::fmax(ends[1], x)};
    return format_interval(ends);
  };
  for (const std::string& name : result.texts(paths::model_names())) {
    const paths::Scored group = paths::model(name).prediction();
    if (!result.has(group.field_mean())) continue;
    const bool whole = result.has(group.mean());
    const std::string mean = extent(whole ? group.mean() : group.field_mean());
    const std::string median = extent(group.median());
    const std::string without = result.has(group.without()) ? " without " + join(result.texts(group.without())) : "";
    table.add({name + (whole ? "" : " (field alone)") + without, medians_lead ? median : mean,
               medians_lead ? mean : median, extent(whole ? group.sd() : group.field_sd()),
               describe_scale(result, name)});
    for (const ModelPart& block : blocks_of(result, name)) {
      const paths::Scored own = block.group.prediction();
      if (block.block.empty() || !result.has(own.mean())) continue;
      table.add({block.title(), extent(medians_lead ? own.median() : own.mean()),
                 extent(medians_lead ? own.mean() : own.median()), extent(own.sd())});
    }
  }
  const Array* places = result.find(paths::places().coordinates());
  if (places == nullptr || table.text().empty()) return "";
  return fmt::format("\nPrediction at {} places{}\n{}", places->shape[0],
                     result.has(paths::places().support()) ? ", of each cell's average" : "", table.text());
}

/// How many rows each two of a joint model's responses have in common.
std::string shared_rows(const Record& result) {
  const std::vector<std::string>& labels = result.texts(paths::data().labels());
  const auto units_of = [](const std::string& label) {
    return paths::Data(paths::data().self() / paths::responses / label).unit();
  };
  std::vector<std::string> texts;
  for (size_t a = 0; a < labels.size() && labels.size() <= 6; ++a) {
    const Vector& own = result.numbers(units_of(labels[a]));
    const std::set<double> units(own.begin(), own.end());
    for (size_t b = a + 1; b < labels.size(); ++b)
      texts.push_back(fmt::format("{} and {} {}", labels[a], labels[b],
                                  std::ranges::count_if(result.numbers(units_of(labels[b])),
                                                        [&units](double unit) { return units.contains(unit); })));
  }
  return texts.empty() ? "" : fmt::format("Rows in common: {}\n", join(texts));
}

/// What a joint model gains over each response alone.
std::string gain_table(const Record& result) {
  TextTable table({"model", "crps alone", "crps gained (s.e.)", "share"});
  const std::string crps(mean_score(Score::crps).name);
  for (const std::string& name : result.texts(paths::model_names())) {
    const paths::Scored alone = paths::model(name).validation().alone();
    if (!result.has(alone.average(Score::crps))) continue;
    const double gain = result.number(alone.difference() / crps);
    table.add({name, format_number(result.number(alone.average(Score::crps))),
               format_with_error(gain, result.number(alone.difference_error() / crps), 2),
               fmt::format("{:+.1f}%", 100 * gain / result.number(alone.average(Score::crps)))});
  }
  return table.text().empty() ? "" : "\nAgainst this response fitted alone\n" + table.text();
}

/// All that follows the fits.
std::string answers(const Record& result) {
  return score_table(result, paths::Against::held_out_rows,
                     fmt::format("Validation: {}; lower is better, and coverage should be 0.95",
                                 result.text(paths::validation_description()))) +
         gain_table(result) + censoring_note(result) + sum_summary(result) + zero_summary(result) +
         prediction_table(result) + area_summary(result) +
         score_table(result, paths::Against::prediction_file, "Scores against the prediction file");
}

}  // namespace

std::string analysis_summary(const Record& result) {
  const double dropped = result.number(paths::data().dropped());
  std::string text = fmt::format("Data: {}{}\n", result.text(paths::data().description()),
                                 dropped > 0 ? fmt::format(" ({} dropped for missing values)", dropped) : "");
  text += shared_rows(result) + variogram_tables(result);
  for (const std::string& name : result.texts(paths::model_names())) text += model_summary(result, name);
  if (!has_responses(result)) return text + answers(result);
  for (const std::string& label : result.texts(paths::data().labels())) {
    const Record view = response_view(result, label);
    std::string own;
    for (const std::string& name : result.texts(paths::model_names()))
      own += effect_summary(view, {name, "", paths::model(name)});
    own += answers(view) + simulation_summary(view);
    if (!own.empty()) text += fmt::format("\n=== The response {} ===\n{}", label, own);
  }
  return text;
}

}  // namespace whittle
