#include "inference/search/reference_fit.hpp"

#include <numeric>

#include "inference/search/search.hpp"
#include "inference/search/starts.hpp"

namespace whittle {
namespace {

constexpr size_t rows_per_patch = 150;
constexpr size_t most_patches = 32;
constexpr size_t patch_searches = 2;

/// The least-squares residuals of evenly chosen blocks, around a constant.
Sample patches_of(const Sample& sample) {
  std::vector<size_t> rows(sample.rows());
  std::iota(rows.begin(), rows.end(), size_t{0});
  if (rows.size() > rows_per_patch * most_patches) {
    const auto blocks = compact_blocks(sample.sites.points, std::exchange(rows, {}), rows_per_patch);
    for (size_t b = 0; b < most_patches; ++b) append(rows, blocks[(2 * b + 1) * blocks.size() / (2 * most_patches)]);
  }
  append(rows, rows_of_rare_responses(sample, rows));
  const Regression regression(sample);
  Sample patches = around_constants(sample.sites.subset(rows), {});
  for (const size_t row : rows) patches.response.push_back(regression.residual()[row]);
  return patches;
}

}  // namespace

ReferenceFit::ReferenceFit(const Team& team, Backend& better, const Sample& sample, const CovarianceModel& model)
    : patches_(patches_of(sample)) {
  if (std::ranges::min(patches_.response) == std::ranges::max(patches_.response)) return;
  const std::unique_ptr<Marginal> marginal = Marginal::of(better, patches_);
  Search search(team, *marginal, model, Criterion::reml);
  const std::vector<Maximum> maxima = search.maxima(search.starts(patch_searches));
  if (maxima.empty()) return;
  has_scale_ = search.target().space().has_scale();
  estimate_ = maxima[0].parameters;
  log_likelihood_ = maxima[0].value;
}

std::optional<Misfit> ReferenceFit::measure(const Team& team, Backend& approximate) const {
  if (!estimate_) return std::nullopt;
  const Likelihood found =
      Marginal::of(approximate, patches_)->likelihoods(team, "evaluating", {&*estimate_, 1}, Criterion::reml)[0];
  return Misfit{*estimate_, patches_.rows(), log_likelihood_ - found.value(has_scale_ ? found.best_log_scale() : 0)};
}

}  // namespace whittle
