#include <fmt/core.h>

#include "prediction/scores.hpp"
#include "report/place_plot.hpp"
#include "report/plot.hpp"
#include "report/report_sections.hpp"
#include "report/text_table.hpp"

namespace whittle {
namespace {

/// Scores of one kind: against held-out rows, or against the response in a prediction file.
struct Scored {
  const Record& result;
  std::string kind;
  std::string places;
  std::string sd;  ///< The name of the one with the noise.
  std::vector<std::string> models = {};

  std::string path(const std::string& model, std::string_view name) const {
    return fmt::format("/models/{}/{}/{}", model, kind, name);
  }
};

Html comparison(const Scored& scored) {
  const Record& result = scored.result;
  const std::string best = result.text("/comparison/" + scored.kind + "/crps");
  std::vector<std::string> header = {"model"};
  for (const MeanScore& score : mean_scores) header.emplace_back(score.name);
  header.emplace_back("crps above the best (standard error)");
  std::vector<std::vector<std::string>> rows;
  Html maps;
  for (const std::string& model : scored.models) {
    std::vector<std::string>& row = rows.emplace_back(1, model);
    for (const MeanScore& score : mean_scores)
      row.push_back(format_number(result.number(scored.path(model, score.name))));
    row.push_back(model == best ? "best"
                                : format_with_error(result.number(scored.path(model, "difference/crps")),
                                                    result.number(scored.path(model, "difference_error/crps")), 2));
    if (model == best) continue;
    Vector difference = result.numbers(scored.path(model, "rows/crps"));
    const Vector& of_best = result.numbers(scored.path(best, "rows/crps"));
    for (size_t k = 0; k < of_best.size(); ++k) difference[k] -= of_best[k];
    maps += figure(
        fmt::format("CRPS of {} less {}: red where {} is better", model, best, best),
        PlacePlot(result, scored.places).draw(difference, ColourScale::around_zero("difference in CRPS", difference)));
  }
  return html_table(header, rows) + maps;
}

Html residuals(const Scored& scored) {
  const Record& result = scored.result;
  const Vector& observed = result.numbers(scored.places + "/response");
  Plot calibration = calibration_plot("predicted probability of a lower value", observed.size());
  Html figures;
  for (size_t m = 0; m < scored.models.size(); ++m) {
    const std::string& model = scored.models[m];
    add_calibration(calibration, model, m, result.numbers(scored.path(model, "rows/pit")));
    const Vector& mean = result.numbers(scored.path(model, "mean"));
    Vector residual = result.numbers(scored.path(model, scored.sd));
    for (size_t k = 0; k < residual.size(); ++k) residual[k] = (observed[k] - mean[k]) / residual[k];
    Plot plot({"predicted " + result.text("/data/response_name")}, {"standardised residual"});
    plot.add({"", Mark::specks, m, thinned_pairs(mean, residual)});
    for (const double level : {-interval_z, 0.0, interval_z}) plot.add_level(level);
    figures += figure(model + ": residuals", plot.draw());
    figures += figure(
        model + ": residuals by place",
        PlacePlot(result, scored.places).draw(residual, ColourScale::around_zero("standardised residual", residual)));
  }
  return figure("Calibration", calibration.draw()) + figures;
}

Html sections_of(Scored scored, const std::string& against) {
  for (const std::string& model : scored.result.texts("/model_names")) {
    if (scored.result.has(scored.path(model, "crps"))) scored.models.push_back(model);
  }
  return section("Model comparison: " + against,
                 "Lower scores are better, and coverage should be near 0.95. A difference under two standard errors is "
                 "weak evidence. Colours stop at the size that 99% of the values stay within.",
                 comparison(scored)) +
         section("Residuals and calibration: " + against,
                 "If the stated uncertainty is right, the calibration curve stays between the dashed lines, and 95% of "
                 "the residuals lie between theirs, with no pattern. A scatter shows at most 2,500 rows.",
                 residuals(scored));
}

}  // namespace

Html validation_sections(const Record& result) {
  return sections_of({result, "validation", "/data", "sd"}, result.text("/validation/description")) +
         sections_of({result, "prediction", "/prediction", "sd_observation"}, "the prediction file");
}

}  // namespace whittle
