#include "checks/coarse_cells.hpp"

#include <fmt/format.h>

#include "field/covariance_matrix.hpp"
#include "numerics/statistics.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

/// The error of an area's mean then grows by a sixth.
constexpr double most_extension_share = 0.6;
constexpr size_t points_along_edge = 6;

struct ExtensionVariances {
  double of_centre;    ///< For the whole cell.
  double within_cell;  ///< Of a random point around the cell's average.
};

ExtensionVariances extension_variances(const GridEvidence& evidence) {
  const Matrix& edges = evidence.edges;
  size_t count = 1;
  for (size_t e = 0; e < edges.rows(); ++e) count *= points_along_edge;
  Sites points = evidence.centre.subset(std::vector<size_t>(count, 0));
  for (size_t k = 0; k < count; ++k) {
    for (size_t e = 0, rest = k; e < edges.rows(); ++e, rest /= points_along_edge) {
      for (size_t j = 0; j < edges.columns(); ++j)
        points.points(k, j) += ((real(rest % points_along_edge) + 0.5) / points_along_edge - 0.5) * edges(e, j);
    }
  }
  const double sill = field_variances(evidence.estimate, evidence.centre)[0];
  const double with_centre = mean(cross_covariance(evidence.estimate, points, evidence.centre).values());
  const double among = mean(cross_covariance(evidence.estimate, points, points).values());
  return {sill - 2 * with_centre + among, sill - among};
}

/// How much an expected response changes with its predictor.
double change_of(const GridEvidence& evidence, double value, double step) {
  const double further = evidence.family.mean(evidence.family.predictor(value, 1) + step, 1);
  return std::isfinite(further) ? further - value : 0;
}

}  // namespace

Warnings check_coarse_cells(const GridEvidence& evidence) {
  const PredictionOptions& options = evidence.options;
  const Matrix& changes = evidence.trend_changes;
  const ExtensionVariances extension = extension_variances(evidence);
  std::multimap<double, std::string, std::greater<>> worst_first;
  for (const AreaMean& area : evidence.prediction.areas) {
    if (!std::isnan(area.time) || area.unstable) continue;
    const std::vector<size_t>& sites = options.areas.at(area.name);
    const auto shares = options.area_shares.find(area.name);
    double variance = 0;
    double bias = 0;
    for (size_t k = 0; k < sites.size(); ++k) {
      const double share = shares == options.area_shares.end() ? 1 : shares->second[k];
      const double weight = options.sizes[sites[k]] * share / area.size;
      const double median = evidence.prediction.median[sites[k]];
      const double of_cell =
          (options.cell_points.empty() ? extension.of_centre : 0) + square(1 - share) * extension.within_cell;
      variance += square(weight * change_of(evidence, median, std::sqrt(std::max(of_cell, 0.0))));
      for (size_t c = 0; c < changes.columns(); ++c)
        bias += weight * change_of(evidence, median, changes(sites[k], c)) / real(changes.columns());
    }
    if (const double ratio = std::sqrt(variance + square(bias)) / area.sd; ratio > most_extension_share)
      worst_first.emplace(ratio, area.name);
  }
  if (worst_first.empty()) return {};
  return {{Doubt::data, fmt::format("the grid is too coarse for {} of {} areas, most of all for '{}': the map changes "
                                    "so much within a cell that their means and intervals are off. Take a smaller step",
                                    worst_first.size(), options.areas.size(), worst_first.begin()->second)}};
}

}  // namespace whittle
