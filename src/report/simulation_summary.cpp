#include "report/simulation_summary.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "numerics/statistics.hpp"
#include "report/text_table.hpp"
#include "results/paths.hpp"

namespace whittle {

std::string simulation_summary(const Record& result) {
  const bool conditional = result.has(paths::data().response());
  TextTable table({"model", "method", "draws", "mean", "sd", "largest covariance"});
  std::string failures;
  for (const std::string& model : result.texts(paths::model_names())) {
    const paths::Model group = paths::model(model);
    if (result.has(group.failure())) {
      if (!conditional) failures += fmt::format("Model {} failed: {}\n", model, result.text(group.failure()));
      continue;
    }
    const Array* draws = result.find(group.simulated_draws());
    if (draws == nullptr && conditional) continue;
    Vector values = result.numbers(group.simulated_draws());
    std::erase_if(values, [](double x) { return std::isnan(x); });
    const Vector& covariance = result.numbers(group.simulated_covariance());
    table.add({model, conditional ? "conditional" : result.text(group.method()),
               fmt::format("{}", draws == nullptr ? 0 : draws->shape.at(0)),
               values.empty() ? "" : format_number(mean(values)), format_number(standard_deviation(values)),
               covariance.empty() ? "" : format_number(std::ranges::max(covariance))});
  }
  if (conditional && table.text().empty()) return "";
  return fmt::format(
      "{}Simulation at {} places\n{}{}", conditional ? "\n" : "",
      result.numbers(paths::places().coordinates()).size() / result.find(paths::places().coordinates())->shape.at(1),
      table.text(), failures);
}

}  // namespace whittle
