#include <fmt/format.h>

#include "checks/checks.hpp"
#include "inference/sampling/psis.hpp"

namespace whittle {
namespace {

constexpr double least_effective_size = 100;
/// With fewer, even a good proposal may fall short of that size.
constexpr size_t least_draws = 400;
constexpr double most_singular_share = 0.02;

}  // namespace

Warnings check_sampling(const FitEvidence& evidence) {
  if (!evidence.posterior) return {};
  const BayesFit& result = evidence.posterior->result;
  const Sampler sampler = evidence.posterior->sampler;
  Warnings warnings;
  const auto warn = [&warnings](std::string text) {
    warnings.push_back({Doubt::unreliable_sampling, std::move(text)});
  };
  if (sampler == Sampler::gaussian) {
    if (!result.peaked)
      warn("the mode is on a bound or a ridge, so it has no Gaussian approximation. Use `sampler: adaptive`");
    return warnings;
  }
  const size_t draws = evidence.fit.posterior.draws.size();
  const char* remedy = sampler == Sampler::adaptive ? "Raise `samples`, tighten the priors or fix a parameter"
                                                    : "Use `sampler: adaptive`";
  if (draws < least_draws) remedy = "Raise `samples` to 1000 or more";
  if (result.pareto_k > pareto_k_limit) {
    warn(fmt::format("the posterior is unreliable: Pareto k is {:.2f}, above {}. {}", result.pareto_k, pareto_k_limit,
                     remedy));
  } else if (result.effective_size < least_effective_size) {
    warn(fmt::format("the posterior is unreliable: its draws are worth only {:.0f} independent ones. {}",
                     result.effective_size, remedy));
  }
  if (real(result.singular_draws) > most_singular_share * real(draws)) {
    warn(
        fmt::format("{} at {} of {} draws, which got no weight. Allow some noise, "
                    "or take a matern covariance of lower smoothness",
                    evidence.is_latent ? "the likelihood broke down" : "the covariance was numerically singular",
                    result.singular_draws, draws));
  }
  return warnings;
}

}  // namespace whittle
