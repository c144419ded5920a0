#include <fmt/format.h>

#include <algorithm>

#include "field/layout.hpp"
#include "numerics/text.hpp"
#include "report/plot.hpp"
#include "report/report_sections.hpp"
#include "report/result_parts.hpp"
#include "report/study_summary.hpp"
#include "results/response_record.hpp"

namespace whittle {
namespace {

constexpr size_t most_scenarios_shown = 3;

/// Stands for any model, in paths that are then moved to a model's replicates or to its summary.
paths::Summary any_summary() { return paths::Summary(paths::models()); }

struct Parameter {
  ModelPart part;  ///< Of any_summary().
  const Quantity* quantity;

  /// Of any_summary().
  Path path(Path (paths::Part::*group)() const) const { return (part.group.*group)() / quantity->name; }
  std::string title() const { return part.label.empty() ? quantity->name : part.label + " " + quantity->name; }
  std::string scaled_title() const { return quantity->is_positive() ? "log " + title() : title(); }
  double scaled(double value) const { return quantity->is_positive() ? std::log(value) : value; }
};

/// Unlike the normal approximation, it stays within 0 and 1 and has a width when every interval covers.
Interval wilson_interval(double share, double count) {
  const double extra = square(interval_z) / count;
  const double half = std::sqrt(extra * share * (1 - share) + square(extra) / 4);
  return {(share + extra / 2 - half) / (1 + extra), (share + extra / 2 + half) / (1 + extra)};
}

/// Such as "validation crps", for a path of any_summary().
std::string in_words(const Path& figure) {
  std::string path = figure.steps_after(any_summary().self());
  std::ranges::replace(path, '/', ' ');
  std::ranges::replace(path, '_', ' ');
  return path;
}

class StudyPlots {
 public:
  StudyPlots(const ResultFile& file, const Record& overview)
      : file_(file),
        overview_(overview),
        paths_(file.paths()),
        models_(overview.texts(paths::study().models())),
        replicates_(overview.numbers(paths::study().replicate()).size()) {
    std::vector<ModelPart> parts = {{"", "", any_summary()}};
    for (const std::string& model : models_) {
      for (const ModelPart& part : parts_under(overview, model, paths::summary(model))) {
        const paths::Part group(part.group.self().moved(paths::summary(model).self(), any_summary().self()));
        if (std::ranges::count(parts, part.label, &ModelPart::label) == 0) parts.push_back({"", part.label, group});
      }
    }
    for (const ModelPart& part : parts) {
      for (const Quantity& quantity : known_quantities()) {
        if (quantity.is_held()) parameters_.push_back({part, &quantity});
      }
    }
  }

  size_t scenarios() const { return static_cast<size_t>(overview_.number(paths::study().scenarios())); }

  Html scenario_sections(size_t scenario) const {
    Html estimates;
    Html lengths;
    Html ranks;
    for (const Parameter& parameter : parameters_) {
      estimates += estimate_figure(scenario, parameter);
      lengths += distribution(scenario, parameter, "length of the interval for " + parameter.scaled_title(),
                              [&](const std::string& model) {
                                const Vector ends = column(model, parameter.path(&paths::Part::interval), scenario);
                                Vector values;
                                for (size_t k = 0; k < ends.size(); k += 2)
                                  values.push_back(parameter.scaled(ends[k + 1]) - parameter.scaled(ends[k]));
                                return values;
                              });
      Plot plot = calibration_plot("posterior probability at or below the truth", replicates_);
      for (size_t m = 0; m < models_.size(); ++m)
        add_calibration(plot, models_[m], m, column(models_[m], parameter.path(&paths::Part::rank), scenario));
      ranks += figure(parameter.title(), plot.draw());
    }
    Html others;
    const paths::Model any = any_summary();
    std::vector<Path> shown = {any.complexity(), any.kl_divergence()};
    for (const paths::Scored& scored : scored_groups()) shown.push_back(scored.average(Score::crps));
    shown.push_back(any.errors().mse());
    for (const Path& path : shown) {
      Plot plot({in_words(path), path == any.complexity() ? Spacing::logarithmic : Spacing::linear},
                {"share of replicates"});
      for (size_t m = 0; m < models_.size(); ++m)
        plot.add({models_[m], Mark::line, m, cumulative_shares(column(models_[m], path, scenario))});
      others += figure(in_words(path), plot.tame().draw());
    }
    return section("Coverage", "How often the 95% interval holds the truth. Bars are 95% intervals for that share.",
                   coverage_figure(scenario)) +
           section("Calibration", "A calibrated posterior keeps its curve between the dashed lines, 19 times in 20.",
                   ranks) +
           section("Distribution of estimates",
                   "Errors where the truth is known, for which higher curves are better; otherwise the estimates.",
                   estimates) +
           section("Distribution of interval lengths",
                   "Higher curves are shorter intervals, which is better only if they cover.", lengths) +
           section("Distribution of complexity and scores",
                   "The KL divergence is of the posterior from its Gaussian approximation.", others);
  }

  /// Against each varied key that is a number, for one combination of the other keys.
  Html score_sections() const {
    Html sections;
    for (const std::string& key : overview_.children(paths::scenarios())) {
      const Vector& values = overview_.numbers(paths::scenarios() / key);
      Record others;
      for (const std::string& other : overview_.children(paths::scenarios())) {
        if (other != key) others.put(paths::scenarios() / other, *overview_.find(paths::scenarios() / other));
      }
      std::map<std::string, std::vector<size_t>> groups;
      for (size_t scenario = 0; scenario < values.size(); ++scenario)
        groups[scenario_label(others, scenario)].push_back(scenario);
      size_t shown = 0;
      for (auto& [label, members] : groups) {
        if (members.size() < 2 || ++shown > 1) continue;
        std::ranges::sort(members, {}, [&values](size_t scenario) { return values[scenario]; });
        const Html plots = section("Scores against " + key,
                                   "Means over replicates, with 95% intervals. Lower is better; an infinite mean is "
                                   "not drawn. Differences are taken replicate by replicate. " +
                                       label,
                                   score_figures(key, members));
        if (!plots.empty()) sections += folded("Scores against " + key, plots);
      }
    }
    return sections;
  }

 private:
  /// Of any_summary(), for each response.
  std::vector<paths::Scored> scored_groups() const {
    std::vector<paths::Scored> groups;
    for (const std::string& label : responses_under(overview_, paths::summary(models_.at(0))))
      append(groups, {{any_summary().response(label).validation(), any_summary().response(label).prediction()}});
    return groups;
  }

  Vector column(const Path& path, size_t scenario) const {
    if (!std::ranges::binary_search(paths_, path)) return {};
    return file_.read_block(path, {scenario, 0}, {1, replicates_}).numbers;
  }
  Vector column(const std::string& model, const Path& path, size_t scenario) const {
    return column(path.moved(any_summary().self(), paths::model(model).self()), scenario);
  }
  double summary(const std::string& model, const Path& path, size_t scenario) const {
    return overview_.number(path.moved(any_summary().self(), paths::summary(model).self()), scenario);
  }
  bool estimates(const std::string& model, const Parameter& parameter, size_t scenario) const {
    return summary(model, parameter.path(&paths::Part::estimate_sd), scenario) >
           1e-12 * std::abs(summary(model, parameter.path(&paths::Part::estimate), scenario));
  }

  Html distribution(size_t scenario, const Parameter& parameter, const std::string& label,
                    const std::function<Vector(const std::string&)>& values_of) const {
    Plot plot({label}, {"share of replicates", Spacing::linear, {0, 1}});
    for (size_t m = 0; m < models_.size(); ++m) {
      if (estimates(models_[m], parameter, scenario))
        plot.add({models_[m], Mark::line, m, cumulative_shares(values_of(models_[m]))});
    }
    return figure(parameter.title(), plot.tame().draw());
  }

  Html estimate_figure(size_t scenario, const Parameter& parameter) const {
    const Vector truth = column(
        parameter.part.group.self().moved(any_summary().self(), paths::truth().self()) / parameter.quantity->name,
        scenario);
    const Path flags = parameter.path(&paths::Part::other_scale);
    const std::string label = truth.empty() ? parameter.title() : "absolute error of " + parameter.scaled_title();
    return distribution(scenario, parameter, label, [&](const std::string& model) {
      Vector values = column(model, parameter.path(&paths::Part::estimate), scenario);
      if (!truth.empty() && summary(model, flags, scenario) == 1) return Vector();
      for (size_t r = 0; r < truth.size(); ++r)
        values[r] = std::abs(parameter.scaled(values[r]) - parameter.scaled(truth[r]));
      return values;
    });
  }

  Html coverage_figure(size_t scenario) const {
    Axis axis{"parameter"};
    std::vector<Series> series;
    for (const std::string& model : models_) series.push_back({model, Mark::dots, series.size()});
    for (const Parameter& parameter : parameters_) {
      bool any = false;
      for (size_t m = 0; m < models_.size(); ++m) {
        const double share = summary(models_[m], parameter.path(&paths::Part::coverage), scenario);
        if (std::isnan(share) || !estimates(models_[m], parameter, scenario)) continue;
        any = true;
        series[m].points.push_back(
            {real(axis.categories.size()) + 0.6 * ((real(m) + 0.5) / real(models_.size()) - 0.5), share});
        series[m].bars.push_back(
            wilson_interval(share, summary(models_[m], parameter.path(&paths::Part::intervals), scenario)));
      }
      if (any) axis.categories.push_back(parameter.title());
    }
    axis.range = {-0.4, real(axis.categories.size()) - 0.6};
    Plot plot(axis, {"coverage", Spacing::linear, {0.85, 1}});
    plot.add_level(1 - 2 * interval_tail);
    for (Series& each : series) plot.add(std::move(each));
    return figure("Coverage of 95% intervals", plot.draw());
  }

  Html score_figures(const std::string& key, const std::vector<size_t>& members) const {
    const auto draw = [&](const Path& path, const std::string& title, const Parameter* parameter) {
      Plot plot({key}, {title});
      for (size_t m = 0; m < models_.size(); ++m) {
        Series means{"", Mark::dots, m};
        for (const size_t scenario : members) {
          if (parameter != nullptr && !estimates(models_[m], *parameter, scenario)) continue;
          means.points.push_back(
              {overview_.number(paths::scenarios() / key, scenario), summary(models_[m], path, scenario)});
          const double margin = interval_z * summary(models_[m], any_summary().error_of(path), scenario);
          means.bars.push_back({means.points.back().y - margin, means.points.back().y + margin});
        }
        plot.add({models_[m], Mark::line, m, means.points});
        plot.add(means);
      }
      return figure(title, plot.tame().draw());
    };
    const std::string reference = overview_.text(paths::study().reference());
    Html figures;
    std::vector<Path> losses;
    for (const paths::Scored& scored : scored_groups()) {
      for (const Score score : {Score::squared_error, Score::crps, Score::dss}) losses.push_back(scored.average(score));
    }
    losses.push_back(any_summary().errors().mse());
    for (const Path& loss : losses) figures += draw(loss, in_words(loss), nullptr);
    for (const Path& loss : losses) {
      if (models_.size() > 1)
        figures += draw(any_summary().excess_of(loss),
                        in_words(loss) + " above " + (reference.empty() ? "the best" : reference), nullptr);
    }
    for (const Parameter& parameter : parameters_) {
      const Path score = parameter.path(&paths::Part::interval_score);
      figures += draw(score, in_words(score), &parameter);
    }
    return figures;
  }

  const ResultFile& file_;
  const Record& overview_;
  std::vector<Path> paths_;
  std::vector<std::string> models_;
  size_t replicates_;
  std::vector<Parameter> parameters_;
};

}  // namespace

Html study_sections(const ResultFile& file, const Record& overview) {
  const StudyPlots plots(file, overview);
  Html body = plots.score_sections();
  for (size_t scenario = 0; scenario < std::min(plots.scenarios(), most_scenarios_shown); ++scenario) {
    const std::string title = fmt::format("Scenario {}: {}", scenario, scenario_label(overview, scenario));
    const Html sections = plots.scenario_sections(scenario);
    if (!sections.empty()) body += plots.scenarios() > 1 ? folded(title, sections) : sections;
  }
  if (plots.scenarios() > most_scenarios_shown)
    body += paragraph(fmt::format(
        "Only the first {} of {} scenarios are drawn in detail. The summary below and `whittle export` have all.",
        most_scenarios_shown, plots.scenarios()));
  return body;
}

}  // namespace whittle
