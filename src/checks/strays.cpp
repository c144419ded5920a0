#include <fmt/format.h>

#include <algorithm>

#include "checks/checks.hpp"
#include "geometry/sampled_extent.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

void check_column(const std::string& name, const Vector& values, const DataEvidence& evidence, Warnings& warnings,
                  std::string_view other_remedy = "") {
  const Points column = Matrix::from_columns({values});
  std::vector<size_t> rows = stray_rows(column);
  std::erase_if(rows, [&evidence](size_t row) { return evidence.coded_rows.contains(row); });
  if (rows.empty()) return;
  const Box rest = core_box(column);
  warnings.push_back(
      {Doubt::data, fmt::format("{}: {} is {:g}, and the other rows lie from {:g} to {:g}. One such row can "
                                "ruin a fit. {}{}",
                                name_rows(rows, evidence.name), name, values[rows[0]], rest.lower[0], rest.upper[0],
                                other_remedy, skipping_remedy)});
}

}  // namespace

Warnings check_stray_places(const DataEvidence& evidence) {
  std::vector<size_t> rows = stray_rows(evidence.data.sites.points);
  if (rows.empty()) rows = isolated_rows(evidence.data.sites.points);
  if (rows.empty()) return {};
  return {{Doubt::data, fmt::format("{}: the place is far from all the others, as a missing or mistyped coordinate "
                                    "would be. {}",
                                    name_rows(rows, evidence.name), skipping_remedy)}};
}

Warnings check_row_of_means(const DataEvidence& evidence) {
  constexpr size_t last_rows = 6;
  constexpr double tolerance_in_sds = 0.003;
  const Points& points = evidence.data.sites.points;
  const size_t rows = points.rows();
  // The first row follows from those after it, and the last ones from those before.
  for (size_t back = 0; back <= last_rows && rows >= 20 && points.columns() > 1; ++back) {
    const size_t row = back == 0 ? 0 : rows - back;
    bool is_mean = true;
    for (size_t j = 0; j < points.columns() && is_mean; ++j) {
      const std::span<const double> others = row == 0 ? points.column(j).subspan(1) : points.column(j).first(row);
      is_mean = std::abs(points(row, j) - mean(others)) < tolerance_in_sds * standard_deviation(others);
    }
    if (is_mean)
      return {{Doubt::data,
               fmt::format("{}: the place is the mean of the others, as that of a row of averages would be. {}",
                           evidence.name(row), skipping_remedy)}};
  }
  return {};
}

Warnings check_stray_values(const DataEvidence& evidence) {
  Warnings warnings;
  // Limits crowd the other rows together.
  if (!evidence.expects_skew && evidence.data.censored.empty())
    check_column(evidence.data.response_name, evidence.data.response, evidence, warnings,
                 "`family: student` withstands such rows. ");
  for (const auto& [name, covariate] : evidence.data.sites.covariates) {
    if (covariate.levels.empty()) check_column(name, covariate.values, evidence, warnings);
  }
  return warnings;
}

}  // namespace whittle
