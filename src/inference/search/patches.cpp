#include "inference/search/patches.hpp"

#include <algorithm>
#include <numeric>

#include "inference/search/objective.hpp"
#include "inference/search/starts.hpp"

namespace whittle {
namespace {

std::optional<Sample> unless_constant(Sample patch) {
  const auto [least, most] = std::ranges::minmax(patch.response);
  if (!(most - least > 1e-6 * (std::abs(most) + std::abs(least)))) return std::nullopt;
  return patch;
}

}  // namespace

std::vector<size_t> patch_rows(const Marginal& marginal, const CovarianceModel& model, size_t count, size_t size) {
  std::vector<size_t> rows(marginal.sample().rows());
  std::iota(rows.begin(), rows.end(), size_t{0});
  if (rows.size() <= count * size) return rows;
  const auto blocks = compact_blocks(places_of(marginal, model), std::exchange(rows, {}), size);
  for (size_t b = 0; b < count; ++b) append(rows, blocks[(2 * b + 1) * blocks.size() / (2 * count)]);
  append(rows, rows_of_rare_responses(marginal.sample(), rows));
  return rows;
}

std::optional<Sample> patch_of(const Marginal& marginal, const Parameters& at, const std::vector<size_t>& rows) {
  const std::optional<Gls> gls = marginal.trend_at(at);
  if (!gls) return std::nullopt;
  const GaussianRows all = marginal.gaussian_at(at);
  Sample patch = around_constants(marginal.sample().sites.subset(rows), {});
  if (!all.known_sd.empty()) patch.sites.known_sd = select(all.known_sd, rows);
  for (const size_t row : rows) patch.response.push_back(gls->residual(all.columns, row));
  return unless_constant(std::move(patch));
}

std::optional<Sample> family_patch_of(const LatentMarginal& marginal, const Parameters& at,
                                      const std::vector<size_t>& rows) {
  std::optional<Sample> patch = patch_of(marginal, at, rows);
  if (!patch) return std::nullopt;
  const Sample& all = marginal.sample();
  patch->sites = all.sites.subset(rows);
  if (!all.censored.empty()) patch->censored = select(all.censored, rows);
  patch->observed = select(all.observed, rows);
  patch->forms.clear();
  for (const ResponseForm& form : all.forms) patch->forms.push_back({form.family});
  patch->approximation = all.approximation;
  const Vector& values = marginal.gaussian(at).values;
  for (size_t k = 0; k < rows.size(); ++k) {
    const double trend = values[rows[k]] - patch->response[k];
    patch->exposures.push_back({all.exposures[rows[k]].offset + trend, all.exposures[rows[k]].trials});
    patch->response[k] = all.response[rows[k]] - trend;
  }
  return unless_constant(std::move(*patch));
}

}  // namespace whittle
