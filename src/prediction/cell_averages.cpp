#include "prediction/cell_averages.hpp"

#include <fmt/format.h>

#include "prediction/joint_draws.hpp"

namespace whittle {
namespace {

/// Cells need not be drawn jointly with each other, so a task takes about this many points, or twice the rows.
constexpr size_t least_points_per_task = 4096;
constexpr size_t most_draws_at_once = 256;
/// Independent points leave 1 / each of their variance in their average, where the whole cell would leave none.
constexpr double least_variance_kept = 2;

/// What a task returns for each cell, before its quantiles and exceedances.
enum CellSlot : size_t { cell_sd, cell_median, cell_unstable, cell_slots };

/// The exact moments at the points.
struct PointMoments {
  const Vector& mean;
  const Vector& sd;
};

class CellSummariser {
 public:
  CellSummariser(const Team& team, SolverPlan& solver, const Marginal& marginal, const WeightedDraws& posterior,
                 const Seed& seed)
      : team_(team), solver_(solver), marginal_(marginal), posterior_(posterior), seed_(seed) {}

  /// A column for each cell.
  Matrix run(const CellTargets& cells, PointMoments exact) const {
    const Targets& points = cells.points;
    const size_t per_task = ceil_divide(std::max(least_points_per_task, 2 * marginal_.sample().rows()), cells.each);
    Backend& simulator = solver_.simulator(marginal_.sample().rows() + std::min(per_task, cells.count()) * cells.each);
    const auto work = [&](size_t task) {
      const size_t first = task * per_task * cells.each;
      const Targets own = points.block(first, std::min(per_task * cells.each, points.sites.rows() - first));
      JointDraws draws(simulator, marginal_, posterior_, own, seed_, most_draws_at_once);
      return summarise(draws, {own, cells.each}, std::span(exact.mean).subspan(first),
                       std::span(exact.sd).subspan(first));
    };
    Matrix all(cell_slots + points.levels.size() + points.thresholds.size(), cells.count());
    team_.run({points.has_trend ? "averaging over the cells" : "averaging the fields over the cells",
               ceil_divide(cells.count(), per_task), points.fingerprint(posterior_.draws)},
              work, [&](size_t task, std::span<const double> values) {
                std::ranges::copy(values, &all(0, task * per_task));
              });
    return all;
  }

 private:
  Vector summarise(JointDraws& draws, const CellTargets& cells, std::span<const double> means,
                   std::span<const double> sds) const {
    const Vector weights = draws.weights();
    Matrix averages(weights.size(), cells.count());
    std::vector<RunningMoments> at_points(cells.points.sites.rows());
    for (size_t b = 0, d = 0; b < draws.batches(); ++b) {
      const Matrix values = draws.batch(b, 1);
      const Matrix averaged = cells.averaged(values);
      for (size_t s = 0; s < values.columns(); ++s, ++d) {
        for (size_t t = 0; t < values.rows(); ++t) at_points[t].add(weights[d], values(t, s), 0);
        for (size_t c = 0; c < averaged.rows(); ++c) averages(d, c) = averaged(c, s);
      }
    }
    const bool is_linear = !cells.points.has_trend || draws.scale().is_identity();
    Vector packed;
    for (size_t c = 0; c < cells.count(); ++c) {
      const double exact_mean = mean(means.subspan(c * cells.each, cells.each));
      if (is_linear) {
        // The points' own variances are known, and the draws err in the same way for their average.
        const std::span<const double> own = sds.subspan(c * cells.each, cells.each);
        double drawn_variance = 0;
        for (size_t k = 0; k < cells.each; ++k) drawn_variance += at_points[c * cells.each + k].variance();
        const double factor = drawn_variance > 0 ? std::sqrt(dot(own, own) / drawn_variance) : 0;
        const double drawn_mean = dot(averages.column(c), weights);
        for (double& value : averages.column(c)) value = exact_mean + factor * (value - drawn_mean);
      }
      const DrawnQuantity average(averages.column(c), weights);
      const Exposure exposure = cells.points.exposures[c * cells.each];
      const double trials = draws.scale().trials(exposure);
      const bool is_unstable = !is_linear && !(exact_mean <= draws.scale().negligible(exposure)) &&
                               average.tail_share(exact_mean) > most_tail_share;
      packed.insert(packed.end(),
                    {std::sqrt(average.moments().variance()),
                     is_linear && posterior_.draws.size() == 1 ? exact_mean : average.quantile(0.5) / trials,
                     is_unstable ? 1.0 : 0.0});
      for (const double level : cells.points.levels) packed.push_back(average.quantile(level) / trials);
      for (const double threshold : cells.points.thresholds) packed.push_back(average.exceedance(threshold * trials));
    }
    return packed;
  }

  const Team& team_;
  SolverPlan& solver_;
  const Marginal& marginal_;
  const WeightedDraws& posterior_;
  Seed seed_;
};

Vector row_of(const Matrix& values, size_t row) {
  const Matrix own = values.row_block(row, 1);
  return {own.values().begin(), own.values().end()};
}

Warnings doubts_of_points(const CellTargets& cells, const Vector& cell_sds, const Vector& point_sds) {
  if (dot(cell_sds, cell_sds) * square(real(cells.each)) >= least_variance_kept * dot(point_sds, point_sds)) return {};
  return {
      {Doubt::data, fmt::format("the cells are so large beside the field's range that {} points cannot stand for "
                                "each, and their sds are too large. Take smaller cells, and `areas` for larger units",
                                cells.each)}};
}

}  // namespace

Prediction predict_cells(const Team& team, SolverPlan& solver, const Marginal& marginal, const WeightedDraws& posterior,
                         const CellTargets& cells, const Seed& seed) {
  const Targets& points = cells.points;
  const Prediction exact = predict(team, marginal, posterior, points, Wanted::moments);
  const CellSummariser summariser(team, solver, marginal, posterior, seed);
  const Targets fields = points.of_fields();
  const Prediction alone = points.sites.terms.bases.empty()
                               ? exact
                               : predict(team.named("fields"), marginal, posterior, fields, Wanted::moments);
  Prediction result;
  result.field_mean = cells.averaged(alone.field_mean);
  result.field_sd = row_of(summariser.run({fields, cells.each}, {alone.field_mean, alone.field_sd}), cell_sd);
  result.warnings = doubts_of_points(cells, result.field_sd, alone.field_sd);
  if (!points.has_trend) return result;
  const Matrix found = summariser.run(cells, {exact.mean, exact.sd});
  result.mean = cells.averaged(exact.mean);
  result.sd_observation = result.sd = row_of(found, cell_sd);
  result.median = row_of(found, cell_median);
  result.unstable = row_of(found, cell_unstable);
  result.quantiles = result.expected_quantiles = found.row_block(cell_slots, points.levels.size()).transposed();
  result.exceedance = result.expected_exceedance =
      found.row_block(cell_slots + points.levels.size(), points.thresholds.size()).transposed();
  return result;
}

}  // namespace whittle
