#include <fmt/format.h>

#include "geometry/sites.hpp"
#include "inference/search/starts.hpp"
#include "numerics/special.hpp"
#include "numerics/statistics.hpp"
#include "numerics/text.hpp"
#include "prediction/scores.hpp"
#include "report/place_plot.hpp"
#include "report/plot.hpp"
#include "report/report_sections.hpp"
#include "report/result_parts.hpp"
#include "report/sum_table.hpp"
#include "report/text_table.hpp"

namespace whittle {
namespace {

/// Scores of one kind: against held-out rows, or against the response in a prediction file.
struct Scored {
  const Record& result;
  paths::Against against;
  std::vector<std::string> models = {};

  bool is_held_out() const { return against == paths::Against::held_out_rows; }
  paths::Places places() const { return is_held_out() ? paths::data() : paths::places(); }
  paths::Scored of(const std::string& model) const { return paths::model(model).scored(against); }
  /// The one with the noise.
  Path sd(const std::string& model) const { return is_held_out() ? of(model).sd() : of(model).sd_observation(); }
};

Html comparison(const Scored& scored) {
  const Record& result = scored.result;
  const std::string best = result.text(paths::best(scored.against).average(Score::crps));
  std::vector<std::string> header = {"model"};
  for (const MeanScore& score : mean_scores) header.emplace_back(score.name);
  header.emplace_back("crps above the best (standard error)");
  std::vector<std::vector<std::string>> rows;
  Html maps;
  for (const std::string& model : scored.models) {
    std::vector<std::string>& row = rows.emplace_back(1, model);
    for (const MeanScore& score : mean_scores)
      row.push_back(format_number(result.number(scored.of(model).average(score.of_row))));
    row.push_back(
        model == best
            ? "best"
            : format_with_error(result.number(scored.of(model).difference() / mean_score(Score::crps).name),
                                result.number(scored.of(model).difference_error() / mean_score(Score::crps).name), 2));
    if (model == best) continue;
    Vector difference = result.numbers(scored.of(model).rows(Score::crps));
    const Vector& of_best = result.numbers(scored.of(best).rows(Score::crps));
    for (size_t k = 0; k < of_best.size(); ++k) difference[k] -= of_best[k];
    maps += figure(fmt::format("CRPS of {} less {}: red where {} is better", model, best, best),
                   PlacePlot(result, scored.places())
                       .draw(difference, ColourScale::around_zero("difference in CRPS", difference)));
  }
  return html_table(header, rows) + maps;
}

Html residuals(const Scored& scored) {
  const Record& result = scored.result;
  const Vector& observed = result.numbers(scored.places().response());
  Plot calibration = calibration_plot("predicted probability of a lower value", observed.size());
  Html figures;
  for (size_t m = 0; m < scored.models.size(); ++m) {
    const std::string& model = scored.models[m];
    add_calibration(calibration, model, m, result.numbers(scored.of(model).rows(Score::pit)));
    const Vector& mean = result.numbers(scored.of(model).mean());
    Vector residual = result.numbers(scored.sd(model));
    for (size_t k = 0; k < residual.size(); ++k)
      residual[k] = is_in_own_units(result, model) && !result.has(scored.places().censored())
                        ? (observed[k] - mean[k]) / residual[k]
                        : normal_score(result.number(scored.of(model).rows(Score::pit), k));
    Plot plot({"predicted " + result.text(paths::data().response_name())}, {"standardised residual"});
    plot.add({"", Mark::specks, m, thinned_pairs(mean, residual)});
    for (const double level : {-interval_z, 0.0, interval_z}) plot.add_level(level);
    figures += figure(model + ": residuals", plot.draw());
    figures += figure(
        model + ": residuals by place",
        PlacePlot(result, scored.places()).draw(residual, ColourScale::around_zero("standardised residual", residual)));
  }
  return figure("Calibration", calibration.draw()) + figures;
}

/// The coverage in four parts of the map that have equally many rows.
Html regional_coverage(const Scored& scored) {
  const Points points = scored.result.matrix(scored.places().coordinates());
  const std::vector<size_t> known = complete_rows({points});
  std::vector<std::string> header = {"part around"};
  append(header, scored.models);
  std::vector<std::vector<std::string>> rows;
  if (scored.models.empty()) return {};
  for (const std::vector<size_t>& part : compact_blocks(points, known, ceil_divide(known.size(), 4))) {
    const Points own = points.select_rows(part);
    std::vector<std::string> centre;
    for (size_t j = 0; j < own.columns(); ++j) centre.push_back(format_number(mean(own.column(j))));
    std::vector<std::string>& row = rows.emplace_back(1, join(centre));
    for (const std::string& model : scored.models)
      row.push_back(format_number(
          mean_with_error(select(scored.result.numbers(scored.of(model).rows(Score::coverage)), part)).value, 3));
  }
  return html_table(header, rows);
}

Html sections_of(Scored scored, const std::string& against) {
  for (const std::string& model : scored.result.texts(paths::model_names())) {
    if (scored.result.has(scored.of(model).average(Score::crps))) scored.models.push_back(model);
  }
  return section("Model comparison: " + against,
                 "Lower scores are better, and coverage should be near 0.95. A difference under two standard errors is "
                 "weak evidence. Colours stop at the size that 99% of the values stay within.",
                 comparison(scored)) +
         section(
             "Residuals and calibration: " + against,
             "If the stated uncertainty is right, the calibration curve stays between the dashed lines, and 95% of "
             "the residuals lie between theirs, with no pattern. With a family, a transform or censored rows they are "
             "normal "
             "scores of the predicted probability, spread at random over that of a count, a zero or a limit. A scatter "
             "shows at most 2,500 rows.",
             residuals(scored)) +
         section("Coverage by region: " + against, "It should be near 0.95 in each quarter of the rows.",
                 regional_coverage(scored));
}

}  // namespace

Html validation_sections(const Record& result) {
  return sections_of({result, paths::Against::held_out_rows}, result.text(paths::validation_description())) +
         sum_section(result) + sections_of({result, paths::Against::prediction_file}, "the prediction file");
}

}  // namespace whittle
