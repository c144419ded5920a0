#include "inference/search/exact_gap.hpp"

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
  const Matrix own = regression.columns_at(Matrix(1, 1, 1));
  const auto take = [&](size_t /*draw*/, const Sums& sums, const Kriged& kriged) {
    const std::optional<Gls> gls = sums.ok() ? regression.gls(sums) : std::nullopt;
    if (!gls) return;
    answers.coefficient = regression.user_coefficients(*gls);
    for (size_t t = 0; t < kriged.variance.size(); ++t) {
      const Matrix shortfall =
          Matrix::from_columns({{kriged.columns(t, 0) - own(0, 0)}, {kriged.columns(t, 1) - own(0, 1)}});
      answers.means.push_back(gls->residual(shortfall, 0));
      answers.variances.push_back(kriged.variance[t] + gls->trend_variance(shortfall, 0));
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
  // A family's likelihood is not that of a Gaussian solver on its pseudo-observations.
  const bool is_latent = marginal.latent() != nullptr;
  const Answers own = answers_of(marginal.backend(), *patch, targets, estimate, is_latent);
  const Answers exact = answers_of(*make_exact_backend(), *patch, targets, estimate, is_latent);
  if (exact.means.empty()) return std::nullopt;
  if (own.means.empty()) return ExactGap{kept.size()};

  // A place that the data fix, as a repeated one without noise is, would divide by 0.
  const double least_variance = 1e-8 * estimate.field_variance();
  double excess = 0;
  double ratio = 0;
  for (size_t t = 0; t < targets.rows(); ++t) {
    const double variance = std::max(exact.variances[t], 0.0) + least_variance;
    excess += square(own.means[t] - exact.means[t]) / variance / real(targets.rows());
    ratio += (std::max(own.variances[t], 0.0) + least_variance) / variance / real(targets.rows());
  }
  return ExactGap{kept.size(),
                  exact.log_likelihood - own.log_likelihood,
                  excess,
                  std::sqrt(ratio),
                  std::abs(own.coefficient.mean[0] - exact.coefficient.mean[0]) / exact.coefficient.sd[0],
                  own.coefficient.sd[0] / exact.coefficient.sd[0]};
}

}  // namespace whittle
