#include "inference/search/laplace_bias.hpp"

#include "field/row_terms.hpp"
#include "inference/latent/propagation.hpp"

namespace whittle {

LaplaceBias measure_laplace_bias(const Team& team, const Marginal& laplace, const CovarianceModel& model,
                                 Criterion criterion, const Prior* prior, const Parameters& estimate) {
  constexpr double tolerance = 0.01;
  Sample sample = laplace.sample();
  sample.approximation = Approximation::corrected;
  const std::unique_ptr<Marginal> corrected =
      make_propagation(laplace.backend(), std::move(sample), laplace.regression());
  corrected->follow(laplace.anchor().value_or(estimate));
  const LogTarget target(team.named("checking the Laplace approximation"), *corrected, model, criterion,
                         scale_of(*corrected, model), prior);
  const double before = target.value(estimate);
  const std::vector<Maximum> found = target.maximise({estimate}, tolerance);
  if (found.empty()) return {};
  const auto variance = [&](const Parameters& at) {
    double sum = 0;
    for (size_t r = 0; r < at.layout().response_count(); ++r) sum += latent_variance(at, laplace.sample().sites, r);
    return sum;
  };
  // An sd that runs to the end of its search has no factor.
  const bool is_settled =
      found[0].converged && variance(found[0].parameters) < 0.99 * square(scale_of(*corrected, model).largest_sd);
  return {is_settled ? std::sqrt(variance(found[0].parameters) / variance(estimate)) : not_a_number,
          std::sqrt(2 * std::max(0.0, found[0].value - before))};
}

}  // namespace whittle
