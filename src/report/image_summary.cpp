#include "report/image_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "field/layout.hpp"
#include "report/text_table.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

/// Where a part has the parameters that users state, and the weight.
std::vector<Path> parameters_of(const paths::Part& part) {
  std::vector<Path> all;
  for (const char* name :
       {names::range, names::ratio, names::angle, names::smoothness, names::sd, names::noise_sd, paths::image_weight})
    all.push_back(part.estimate() / name);
  return all;
}

std::vector<std::string> header(std::string first, const std::vector<Path>& columns) {
  std::vector<std::string> row = {std::move(first)};
  for (const Path& column : columns) row.push_back(column.name());
  return row;
}

std::vector<std::string> numbers(std::string first, const Record& result, const std::vector<Path>& columns,
                                 size_t band = 0) {
  std::vector<std::string> row = {std::move(first)};
  for (const Path& column : columns) row.push_back(format_number(result.number(column, band)));
  return row;
}

std::string model_summary(const Record& result, const std::string& model, size_t bands) {
  const paths::Model group = paths::model(model);
  if (result.has(group.failure())) return fmt::format("\nModel {} failed: {}\n", model, result.text(group.failure()));
  TextTable table(header("", parameters_of(group)));
  for (size_t b = 0; b < bands; ++b) {
    if (result.has(group.rounds())) table.add(numbers(fmt::format("band {}", b + 1), result, parameters_of(group), b));
    for (const std::string& label : result.children(group.regions())) {
      table.add(
          numbers(fmt::format("band {}, region {}", b + 1, label), result, parameters_of(group.region(label)), b));
    }
  }
  return fmt::format("\nModel {} (method {}; weight: {})\n{}", model, result.text(group.method()),
                     result.text(group.weight_rule()), table.text());
}

}  // namespace

std::string image_summary(const Record& result) {
  const Array& observed = *result.find(paths::image().observed());
  const auto missing =
      static_cast<double>(std::ranges::count_if(observed.numbers, [](double x) { return std::isnan(x); }));
  std::string text = fmt::format("Image: {} x {} pixels, {} band(s), {:.1f}% missing\n", observed.shape.at(1),
                                 observed.shape.at(0), observed.shape.at(2), 100 * missing / real(observed.size()));
  TextTable pixels(header("pixels", paths::image().truth_statistics().all()));
  TextTable against_truth(header("against the truth", paths::model("").errors().all()));
  if (result.has(paths::image().truth())) pixels.add(numbers("truth", result, paths::image().truth_statistics().all()));
  for (const std::string& model : result.texts(paths::model_names())) {
    const paths::Model group = paths::model(model);
    text += model_summary(result, model, observed.shape[2]);
    if (result.has(group.image_mean())) pixels.add(numbers(model, result, group.statistics().all()));
    if (result.has(group.errors().mse())) against_truth.add(numbers(model, result, group.errors().all()));
  }
  return text + "\n" + pixels.text() + (result.has(paths::image().truth()) ? "\n" + against_truth.text() : "");
}

}  // namespace whittle
