#include "inference/search/exact_gap.hpp"
#include <algorithm>

#include "field/covariance_matrix.hpp"
#include "field/row_terms.hpp"
#include "inference/search/patches.hpp"
#include "solver/exact/exact.hpp"

namespace whittle {
namespace {

constexpr size_t rows_in_patch = 1200;
constexpr size_t least_rows_for_gap = 24;
/// Every so many rows, one is held out as a place of the map.
constexpr size_t rows_per_target = 12;

struct Answers {
  double log_likelihood = not_a_number;
  Moments coefficient = {};
  Vector means = {};
  Vector variances = {};
};

Answers answers_of(Backend& backend, const Sample& sample, const Sites& targets, const Parameters& at, bool is_latent) {
  const std::unique_ptr<Marginal> marginal = Marginal::of(backend, sample);
  const Regression& regression = marginal->regression();
  Answers answers{is_latent ? not_a_number : marginal->likelihoods({&at, 1}, Criterion::reml)[0].value()};
  marginal->prepare_predictions(at);
  const Matrix own = regression.columns_at(constants_at(sample, targets));
  const auto take = [&](size_t /*draw*/, const Sums& sums, const Kriged& kriged) {
    const std::optional<Gls> gls = sums.ok() ? regression.gls(sums) : std::nullopt;
    if (!gls) return;
    answers.coefficient = regression.user_coefficients(*gls);
    Matrix shortfall = own.row_block(kriged.first, kriged.variance.size());
    std::ranges::transform(kriged.columns.values(), shortfall.values(), shortfall.data(), std::minus());
    for (size_t t = 0; t < kriged.variance.size(); ++t) {
      answers.means.push_back(gls->residual(shortfall, t));
      answers.variances.push_back(kriged.variance[t] + gls->trend_variance(shortfall, t));
    }
  };
  marginal->gaussian_at(at).solver.kriger(targets)->krige({&at, 1}, 0, targets.rows(), take);
  return answers;
}

}  // namespace

std::optional<ExactGap> measure_exact_gap(const Marginal& marginal, const CovarianceModel& model,
                                          const Parameters& estimate) {
  if (!marginal.is_local() || marginal.sample().rows() < least_rows_for_gap) return std::nullopt;
  std::vector<size_t> kept;
  std::vector<size_t> held_out;
  for (const size_t row : patch_rows(marginal, model, 1, rows_in_patch))
    ((kept.size() + held_out.size()) % rows_per_target == 0 ? held_out : kept).push_back(row);
  const std::optional<Sample> patch = patch_of(marginal, estimate, kept);
  if (!patch) return std::nullopt;
  Sites targets = marginal.sample().sites.subset(held_out);
  targets.known_sd.clear();
  targets.terms.units.clear();
  // A family's likelihood is not that of a Gaussian solver on its pseudo-observations.
  const bool is_latent = marginal.latent() != nullptr;
  const Answers own = answers_of(marginal.backend(), *patch, targets, estimate, is_latent);
  const Answers exact = answers_of(*make_exact_backend(), *patch, targets, estimate, is_latent);
  if (exact.means.empty()) return std::nullopt;
  if (own.means.empty()) return ExactGap{kept.size()};

  // A place that the data fix, as a repeated one without noise is, would divide by 0.
  const Vector variances = field_variances(estimate, without_bases(targets));
  double excess = 0;
  double ratio = 0;
  for (size_t t = 0; t < targets.rows(); ++t) {
    const double least_variance =
        1e-8 * (targets.terms.responses.empty() ? estimate.field_variance() : variances[t] + 1e-200);
    const double variance = std::max(exact.variances[t], 0.0) + least_variance;
    excess += square(own.means[t] - exact.means[t]) / variance / real(targets.rows());
    ratio += (std::max(own.variances[t], 0.0) + least_variance) / variance / real(targets.rows());
  }
  double shift = 0;
  double sd_ratio = 1;
  for (size_t k = 0; k < exact.coefficient.mean.size(); ++k) {
    shift = std::max(shift, std::abs(own.coefficient.mean[k] - exact.coefficient.mean[k]) / exact.coefficient.sd[k]);
    sd_ratio = std::max(own.coefficient.sd[k] / exact.coefficient.sd[k], sd_ratio,
                        [](double a, double b) { return std::abs(std::log(a)) < std::abs(std::log(b)); });
  }
  return ExactGap{kept.size(), exact.log_likelihood - own.log_likelihood, excess, std::sqrt(ratio), shift, sd_ratio};
}

}  // namespace whittle
