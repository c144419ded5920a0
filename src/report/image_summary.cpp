#include "report/image_summary.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "report/text_table.hpp"

namespace whittle {
namespace {

constexpr std::array parameters = {"range", "ratio", "angle", "smoothness", "sd", "noise_sd", "weight"};
constexpr std::array statistics = {"mean", "sd", "minimum", "lower_quartile", "median", "upper_quartile", "maximum"};
constexpr std::array errors = {"mse", "mae", "correlation", "coverage"};

std::vector<std::string> header(std::string first, std::span<const char* const> names) {
  std::vector<std::string> row = {std::move(first)};
  row.insert(row.end(), names.begin(), names.end());
  return row;
}

std::vector<std::string> numbers(std::string first, const Record& result, const std::string& group,
                                 std::span<const char* const> names, size_t band = 0) {
  std::vector<std::string> row = {std::move(first)};
  for (const char* name : names) row.push_back(format_number(result.number(group + "/" + name, band)));
  return row;
}

std::string model_summary(const Record& result, const std::string& model, size_t bands) {
  const std::string group = "/models/" + model;
  if (result.has(group + "/failure"))
    return fmt::format("\nModel {} failed: {}\n", model, result.text(group + "/failure"));
  TextTable table(header("", parameters));
  for (size_t b = 0; b < bands; ++b) {
    if (result.has(group + "/rounds"))
      table.add(numbers(fmt::format("band {}", b + 1), result, group + "/estimate", parameters, b));
    for (const std::string& label : result.children(group + "/regions")) {
      table.add(numbers(fmt::format("band {}, region {}", b + 1, label), result,
                        fmt::format("{}/regions/{}/estimate", group, label), parameters, b));
    }
  }
  return fmt::format("\nModel {} (method {}; weight: {})\n{}", model, result.text(group + "/method"),
                     result.text(group + "/weight_rule"), table.text());
}

}  // namespace

std::string image_summary(const Record& result) {
  const Array& observed = *result.find("/image/observed");
  const auto missing =
      static_cast<double>(std::ranges::count_if(observed.numbers, [](double x) { return std::isnan(x); }));
  std::string text = fmt::format("Image: {} x {} pixels, {} band(s), {:.1f}% missing\n", observed.shape.at(1),
                                 observed.shape.at(0), observed.shape.at(2), 100 * missing / real(observed.size()));
  TextTable pixels(header("pixels", statistics));
  TextTable against_truth(header("against the truth", errors));
  if (result.has("/image/truth")) pixels.add(numbers("truth", result, "/image/truth_statistics", statistics));
  for (const std::string& model : result.texts("/model_names")) {
    const std::string group = "/models/" + model;
    text += model_summary(result, model, observed.shape[2]);
    if (result.has(group + "/image/mean")) pixels.add(numbers(model, result, group + "/statistics", statistics));
    if (result.has(group + "/error/mse")) against_truth.add(numbers(model, result, group + "/error", errors));
  }
  return text + "\n" + pixels.text() + (result.has("/image/truth") ? "\n" + against_truth.text() : "");
}

}  // namespace whittle
