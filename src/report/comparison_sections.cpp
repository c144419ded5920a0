#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "field/layout.hpp"
#include "numerics/statistics.hpp"
#include "numerics/text.hpp"
#include "report/performance.hpp"
#include "report/plot.hpp"
#include "report/report_sections.hpp"
#include "report/study_summary.hpp"

namespace whittle {
namespace {

constexpr size_t most_rows_at_first = 64;
constexpr size_t most_estimands_drawn = 3;
constexpr size_t most_zip_lines = 200;

Html table_from(std::vector<std::vector<std::string>> rows) {
  const std::vector<std::string> header = rows[0];
  rows.erase(rows.begin());
  return scrolling(html_table(header, rows));
}

class Comparison {
 public:
  Comparison(const ResultFile& file, const Record& overview)
      : overview_(overview),
        columns_(file, overview.numbers(paths::study().replicate()).size()),
        models_(overview.texts(paths::study().models())),
        scenarios_(static_cast<size_t>(overview.number(paths::study().scenarios()))),
        rows_(performance_of(overview)),
        keys_(overview.children(paths::scenarios())) {
    std::erase_if(keys_, [this](const std::string& key) { return changes_of(key) == 0; });
    std::ranges::stable_sort(keys_, {}, [this](const std::string& key) { return changes_of(key); });
  }

  Html table() const {
    const std::vector<std::vector<std::string>> whole = performance_table(overview_);
    const std::string guide = "Coverage is that of 95% intervals. ";
    if (whole.size() <= most_rows_at_first || scenarios_ == 1)
      return heading("Performance") + paragraph(guide + "Monte Carlo errors are in brackets.") + table_from(whole);
    return heading("Performance") + paragraph(guide + "Each cell has the least and the most over the scenarios.") +
           table_from(performance_ranges(overview_)) +
           folded("Each scenario, with Monte Carlo errors", table_from(whole));
  }

  Html figures() const {
    const std::vector<std::string> estimands = leading_estimands();
    Html across;
    for (const std::string& estimand : estimands) {
      for (const char* measure : {"bias", "rmse", "coverage"}) across += across_scenarios(estimand, measure);
    }
    Html loops;
    for (const char* measure : {"bias", "rmse", "coverage"})
      loops += estimands.empty() || scenarios_ < 2 ? Html() : nested_loop(estimands[0], measure);
    return section("Across scenarios", "Bars are 95% Monte Carlo intervals. The cost is the mean time of a fit.",
                   across + across_scenarios(whole_fit, "seconds")) +
           scenario_list() +
           section("Nested loop plot",
                   "Every scenario in turn. The grey steps below show each varied key, with its first value lowest.",
                   loops) +
           section("Zip plot",
                   "The intervals around the truth, with the furthest from it on top. If they are calibrated, only "
                   "those above the dashed line miss.",
                   zips(estimands));
  }

 private:
  Html scenario_list() const {
    std::vector<std::vector<std::string>> rows;
    for (size_t s = 0; s < scenarios_; ++s) rows.push_back({std::to_string(s), scenario_label(overview_, s)});
    return scenarios_ > 1 ? folded("Which scenario is which", html_table({"scenario", "settings"}, rows)) : Html();
  }

  size_t changes_of(const std::string& key) const {
    size_t count = 0;
    for (size_t s = 1; s < scenarios_; ++s)
      count += scenario_value(overview_, key, s) != scenario_value(overview_, key, s - 1) ? 1 : 0;
    return count;
  }

  /// Those that most models have, and among them the user's own and the coefficients before a covariance's.
  std::vector<std::string> leading_estimands() const {
    std::vector<std::string> names;
    std::map<std::string, std::set<std::string>> models;
    for (const Performance& each : rows_) {
      if (each.measure != "rmse" && each.measure != "coverage") continue;
      if (!models.contains(each.estimand)) names.push_back(each.estimand);
      models[each.estimand].insert(each.model);
    }
    std::ranges::stable_sort(names, {}, [&models](const std::string& name) {
      return std::tuple(-std::ssize(models[name]), name == "intercept", known_quantity(name) != nullptr);
    });
    names.resize(std::min(names.size(), most_estimands_drawn));
    return names;
  }

  /// In each scenario.
  std::vector<Estimate> figures_of(const std::string& model, const std::string& estimand,
                                   const std::string& measure) const {
    std::vector<Estimate> found(scenarios_);
    for (const Performance& each : rows_) {
      if (each.model == model && each.estimand == estimand && each.measure == measure)
        found[each.scenario] = each.value;
    }
    return found;
  }

  static void add_ideal(Plot& plot, const std::string& measure) {
    if (measure == "bias") plot.add_level(0);
    if (measure == "coverage") plot.add_level(1 - 2 * interval_tail);
  }

  Axis scenario_axis() const {
    constexpr size_t most_named = 6;
    constexpr size_t longest_name = 9;
    Axis axis{"scenario", Spacing::linear, {-0.4, real(scenarios_) - 0.6}};
    for (size_t s = 0; s < scenarios_ && scenarios_ <= 2 * most_named; ++s)
      axis.categories.push_back(std::to_string(s));
    if (keys_.size() != 1 || scenarios_ > most_named) return axis;
    std::vector<std::string> values;
    for (size_t s = 0; s < scenarios_; ++s) values.push_back(scenario_value(overview_, keys_[0], s));
    if (std::ranges::any_of(values, [](const std::string& value) { return value.size() > longest_name; })) return axis;
    return {short_key(overview_, keys_[0]), Spacing::linear, axis.range, values};
  }

  Html across_scenarios(const std::string& estimand, const std::string& measure) const {
    const bool is_cost = estimand == whole_fit;
    Plot plot(scenario_axis(), {measure, is_cost ? Spacing::logarithmic : Spacing::linear});
    add_ideal(plot, measure);
    for (size_t m = 0; m < models_.size(); ++m) {
      Series series{models_[m], Mark::dots, m};
      for (const Estimate& each : figures_of(models_[m], estimand, measure)) {
        series.points.push_back(
            {real(series.bars.size()) + 0.5 * ((real(m) + 0.5) / real(models_.size()) - 0.5), each.value});
        const double margin = interval_z * each.standard_error;
        series.bars.push_back(
            {std::max(each.value - margin, is_cost ? each.value / 10 : -infinity), each.value + margin});
      }
      plot.add(std::move(series));
    }
    return is_cost ? figure("Cost", plot.draw()) : figure(measure + " of " + estimand, plot.tame().draw());
  }

  static std::vector<Point> steps_through(const Vector& values) {
    std::vector<Point> points;
    for (size_t s = 0; s < values.size(); ++s)
      points.insert(points.end(), {{real(s) - 0.5, values[s]}, {real(s) + 0.5, values[s]}});
    return points;
  }

  /// After Rücker and Schwarzer (2014).
  Html nested_loop(const std::string& estimand, const std::string& measure) const {
    std::vector<Vector> values(models_.size());
    Vector sizes;
    for (size_t m = 0; m < models_.size(); ++m) {
      for (const Estimate& each : figures_of(models_[m], estimand, measure))
        sizes.push_back(std::fmax(std::abs(values[m].emplace_back(each.value)), each.standard_error));
    }
    const double limit = limit_of_tame(sizes);
    Axis heights{measure};
    for (Vector& own : values) {
      for (double& value : own) heights.include(value = std::isnan(value) ? value : std::clamp(value, -limit, limit));
    }
    if (std::isnan(heights.range.lower)) return {};
    if (measure != "rmse") heights.include(measure == "bias" ? 0 : 1 - 2 * interval_tail);
    heights.pad(0.02);
    Plot plot(scenario_axis(), {measure});
    add_ideal(plot, measure);
    for (size_t m = 0; m < models_.size(); ++m) plot.add({models_[m], Mark::line, m, steps_through(values[m])});
    const double band = (heights.range.upper - heights.range.lower) * 0.3;
    double floor = heights.range.lower;
    for (const std::string& key : keys_) {
      floor -= band;
      std::vector<std::string> levels;
      Vector places;
      for (size_t s = 0; s < scenarios_; ++s) {
        const std::string value = scenario_value(overview_, key, s);
        if (std::ranges::count(levels, value) == 0) levels.push_back(value);
        places.push_back(static_cast<double>(std::ranges::find(levels, value) - levels.begin()));
      }
      for (double& place : places) place = floor + 0.35 * band * place / real(levels.size() - 1);
      plot.add({"", Mark::line, grey, steps_through(places)});
      constexpr size_t longest_text = 50;
      const std::string text = short_key(overview_, key) + ": " + join(levels);
      plot.add_text({-0.5, floor + 0.35 * band}, text.size() <= longest_text ? text : short_key(overview_, key));
    }
    return figure(measure + " of " + estimand, plot.draw());
  }

  /// After Morris, White and Crowther (2019).
  Html zip(const std::string& model, const Estimand& estimand, size_t scenario) const {
    const Estimates own = columns_.estimates(model, estimand, scenario);
    std::vector<Interval> intervals;
    Vector distances;
    for (size_t r = 0; r < own.truth.size(); ++r) {
      const Interval around{own.ends[2 * r] - own.truth[r], own.ends[2 * r + 1] - own.truth[r]};
      // In half lengths, so 1 is where an interval starts to miss.
      const double distance = std::abs(around.lower + around.upper) / (around.upper - around.lower);
      if (std::isnan(distance)) continue;
      intervals.push_back(around);
      distances.push_back(distance);
    }
    const std::vector<size_t> order = ascending_order(distances);
    std::array<Series, 2> series = {{{"covers", Mark::strokes, 0}, {"misses", Mark::strokes, 1}}};
    for (size_t k = 0, lines = std::min(order.size(), most_zip_lines); k < lines; ++k) {
      const size_t r = order[(2 * k + 1) * order.size() / (2 * lines)];
      const double centile = 100 * (real(k) + 0.5) / real(lines);
      std::vector<Point>& points = series[distances[r] > 1 ? 1 : 0].points;
      points.insert(points.end(), {{intervals[r].lower, centile}, {intervals[r].upper, centile}});
    }
    Plot plot({"interval less the true " + estimand.title()}, {"centile"});
    plot.add_level(100 * (1 - 2 * interval_tail));
    for (Series& each : series) plot.add(std::move(each));
    return figure(scenarios_ > 1 ? fmt::format("{}, scenario {}", model, scenario) : model, plot.tame().draw());
  }

  /// Of the first estimand that has any, in the first scenario and the last.
  Html zips(const std::vector<std::string>& titles) const {
    Html figures;
    for (size_t t = 0; t < titles.size() && figures.empty(); ++t) {
      for (const size_t scenario : std::set<size_t>{0, scenarios_ - 1}) {
        for (const std::string& model : models_) {
          const std::vector<Estimand> own = estimands_of(overview_, model, scenario);
          const auto found = std::ranges::find(own, titles[t], &Estimand::title);
          if (found != own.end()) figures += zip(model, *found, scenario);
        }
      }
    }
    return figures;
  }

  const Record& overview_;
  StudyColumns columns_;
  std::vector<std::string> models_;
  size_t scenarios_;
  std::vector<Performance> rows_;
  std::vector<std::string> keys_;  ///< Those that vary, the slowest first.
};

}  // namespace

Html comparison_sections(const ResultFile& file, const Record& overview) {
  const Comparison comparison(file, overview);
  return comparison.table() + comparison.figures();
}

}  // namespace whittle
