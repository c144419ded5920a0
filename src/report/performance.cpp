#include "report/performance.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <tuple>

#include "field/layout.hpp"
#include "report/result_parts.hpp"
#include "report/study_summary.hpp"
#include "report/text_table.hpp"
#include "results/response_record.hpp"

namespace whittle {
namespace {

using Rows = std::vector<std::vector<std::string>>;

/// How many terms a model's summary has room for.
size_t term_slots(const Record& overview, const std::string& model) {
  const Array* names = overview.find(paths::summary(model).coefficient_names());
  return names != nullptr ? names->shape.at(1) : 0;
}

void add_parameters(const Record& overview, const paths::Summary& model, const paths::Part& part, size_t scenario,
                    std::vector<Estimand>& found) {
  const std::string steps = part.self() == model.self() ? "" : part.self().steps_after(model.self());
  const auto value = [&](const Path& path) { return overview.number(path, scenario); };
  if (!overview.has(model.log_likelihood()) && !overview.has(model.errors().mse())) {
    std::vector<std::string> names = overview.children(part.estimate());
    append(names, overview.children(part.coverage()));
    for (auto name = names.begin(); name != names.end(); ++name) {
      const bool is_there = !std::isnan(value(part.estimate() / *name)) || !std::isnan(value(part.coverage() / *name));
      if (is_there && std::find(names.begin(), name, *name) == name) found.push_back({steps, *name});
    }
    return;
  }
  for (const Quantity& quantity : known_quantities()) {
    const double mean = value(part.estimate() / quantity.name);
    if (!quantity.is_derived() && !std::isnan(mean) &&
        !(value(part.estimate_sd() / quantity.name) <= 1e-12 * std::abs(mean)))
      found.push_back({steps, quantity.name});
  }
}

void add_model(const Record& overview, const std::string& model, size_t scenario, std::vector<Performance>& rows) {
  const paths::Summary own = paths::summary(model);
  const auto add = [&](const std::string& estimand, const std::string& measure, const Path& path, size_t index,
                       const paths::Summary& owner) {
    const auto figure = [&](const Path& at) {
      return Estimate{overview.number(at, index), overview.number(owner.error_of(at), index)};
    };
    if (!std::isnan(figure(path).value))
      rows.push_back({scenario, model, estimand, measure, figure(path), figure(owner.excess_of(path))});
  };
  for (const Estimand& estimand : estimands_of(overview, model, scenario)) {
    if (!estimand.is_coefficient && overview.has(own.log_likelihood())) {
      if (const Quantity* quantity = known_quantity(estimand.name); quantity != nullptr && !quantity->is_stated())
        continue;
    }
    const EstimandFigures figures(overview, model, estimand, scenario);
    add(estimand.title(), "mean", figures.path(&paths::Part::estimate), figures.index, own);
    for (const auto group :
         {&paths::Part::bias, &paths::Part::rmse, &paths::Part::coverage, &paths::Part::interval_length})
      add(estimand.title(), (own.*group)().name(), figures.path(group), figures.index, own);
  }
  for (const std::string& label : responses_under(overview, own)) {
    const paths::Model of = own.response(label);
    for (const auto& [estimand, scored] :
         {std::pair(map_estimand, of.accuracy()), std::pair("held-out rows", of.validation()),
          std::pair("observed places", of.prediction())}) {
      for (const Score score : {Score::squared_error, Score::crps, Score::coverage})
        add(of_response(label, estimand), scored.average(score).name(), scored.average(score), scenario, own);
    }
    add(of_response(label, "areas"), "coverage", of.areas().coverage(), scenario, own);
  }
  add("image", "mse", own.errors().mse(), scenario, own);
  for (const std::string& name : overview.children(own.values())) add(name, "mean", own.values() / name, scenario, own);
  const paths::Summary cost = paths::run().summary(model);
  const size_t before = rows.size();
  add(whole_fit, "seconds", cost.seconds(), scenario, cost);
  // A model that this scenario lacks has no time, and has not failed.
  if (rows.size() > before || !overview.has(cost.seconds()) || overview.number(own.failed(), scenario) > 0)
    add(whole_fit, "failed", own.failed(), scenario, own);
}

/// The figures of each cell of a table, by its row and its column.
struct Cells {
  std::vector<std::string> measures;
  std::vector<std::pair<const Performance*, std::map<std::string, std::vector<Estimate>>>> rows;
};

Cells cells_of(const std::vector<Performance>& all, bool by_scenario) {
  Cells cells{{"mean", "bias", "rmse", "crps", "mse", "coverage", "failed", "seconds"}, {}};
  std::erase_if(cells.measures, [&all](const std::string& measure) {
    return std::ranges::count(all, measure, &Performance::measure) == 0;
  });
  std::vector<std::string> estimands;
  std::vector<std::string> models;
  const auto place_in = [](std::vector<std::string>& known, const std::string& name) {
    if (std::ranges::count(known, name) == 0) known.push_back(name);
    return std::ranges::find(known, name) - known.begin();
  };
  std::map<std::tuple<size_t, bool, std::ptrdiff_t, std::ptrdiff_t>, decltype(cells.rows)::value_type> sorted;
  for (const Performance& each : all) {
    auto& row = sorted[{by_scenario ? each.scenario : 0, each.estimand == whole_fit, place_in(estimands, each.estimand),
                        place_in(models, each.model)}];
    row.first = &each;
    row.second[each.measure].push_back(each.value);
  }
  for (auto& [key, row] : sorted) cells.rows.push_back(std::move(row));
  return cells;
}

/// Beside figures that compare, it leaves out those parameters of our models that have no truth.
std::vector<Performance> worth_a_row(const Record& overview) {
  std::vector<Performance> all = performance_of(overview);
  std::set<std::string> scored;
  for (const Performance& each : all) {
    if (each.measure == "bias" || each.measure == "coverage") scored.insert(each.estimand);
  }
  const bool has_truth = std::ranges::count(all, "bias", &Performance::measure) > 0;
  std::erase_if(all, [&](const Performance& each) {
    return has_truth && each.estimand != whole_fit && !scored.contains(each.estimand) && each.measure != "rmse" &&
           overview.has(paths::summary(each.model).log_likelihood());
  });
  return all;
}

Rows table_of(const Record& overview, bool by_scenario) {
  const std::vector<Performance> all = worth_a_row(overview);
  const Cells cells = cells_of(all, by_scenario);
  const std::vector<std::string> keys =
      by_scenario ? overview.children(paths::scenarios()) : std::vector<std::string>();
  Rows rows(1);
  for (const std::string& key : keys) rows[0].push_back(short_key(overview, key));
  rows[0].insert(rows[0].end(), {"estimand", "model"});
  append(rows[0], cells.measures);
  for (const auto& [first, figures] : cells.rows) {
    std::vector<std::string>& row = rows.emplace_back();
    for (const std::string& key : keys) row.push_back(scenario_value(overview, key, first->scenario));
    row.insert(row.end(), {first->estimand, first->model});
    for (const std::string& measure : cells.measures) {
      if (!figures.contains(measure)) {
        row.emplace_back();
        continue;
      }
      const auto [least, most] = std::ranges::minmax(figures.at(measure), {}, &Estimate::value);
      row.push_back(by_scenario ? format_with_error(least.value, least.standard_error)
                    : least.value == most.value
                        ? format_number(least.value, 3)
                        : format_number(least.value, 3) + " to " + format_number(most.value, 3));
    }
  }
  return rows;
}

}  // namespace

std::vector<Estimand> estimands_of(const Record& overview, const std::string& model, size_t scenario) {
  const paths::Summary own = paths::summary(model);
  std::vector<Estimand> found;
  for (size_t k = 0, slots = term_slots(overview, model); k < slots; ++k) {
    const std::string term = overview.text(own.coefficient_names(), scenario * slots + k);
    if (!term.empty()) found.push_back({"", term, true});
  }
  for (const ModelPart& part : parts_under(overview, model, own))
    add_parameters(overview, own, part.group, scenario, found);
  add_parameters(overview, own, own, scenario, found);
  return found;
}

EstimandFigures::EstimandFigures(const Record& overview, const std::string& model, const Estimand& estimand,
                                 size_t scenario)
    : part(estimand.part_of(paths::summary(model))),
      name(estimand.is_coefficient ? paths::coefficients : estimand.name),
      index(scenario) {
  if (!estimand.is_coefficient) return;
  index *= term_slots(overview, model);
  while (overview.text(paths::summary(model).coefficient_names(), index) != estimand.name) ++index;
}

std::vector<Performance> performance_of(const Record& overview) {
  std::vector<Performance> rows;
  for (size_t scenario = 0; real(scenario) < overview.number(paths::study().scenarios()); ++scenario) {
    for (const std::string& model : overview.texts(paths::study().models())) add_model(overview, model, scenario, rows);
  }
  return rows;
}

Rows performance_table(const Record& overview) { return table_of(overview, true); }

Rows performance_ranges(const Record& overview) { return table_of(overview, false); }

}  // namespace whittle
