#include "inference/search/mode.hpp"

#include <numeric>

#include "inference/search/search.hpp"
#include "numerics/spectrum.hpp"

namespace whittle {

std::vector<Mode> find_modes(const Team& team, const Marginal& marginal, const CovarianceModel& model,
                             const Prior& prior, const Marginal* stand_in) {
  constexpr size_t searches = 3;
  // No direction of the Gaussian approximation gets a larger sd than 5.
  constexpr double least_curvature = 0.04;
  Search search(team, marginal, model, Criterion::reml, &prior);
  std::vector<Parameters> starts;
  if (stand_in != nullptr) {
    Search rough(team, *stand_in, model, Criterion::reml, &prior);
    starts = rough.contenders(rough.maxima(rough.starts(searches), 1e-3));
  }
  std::vector<Maximum> maxima = search.maxima(starts.empty() ? search.starts(searches) : starts);
  if (maxima.empty()) marginal.fail_to_evaluate("at every starting value");
  maxima.resize(search.contenders(maxima).size());

  std::vector<size_t> all(prior.size());
  std::iota(all.begin(), all.end(), size_t{0});
  std::vector<Mode> modes;
  for (const Maximum& maximum : maxima) {
    Spectrum spectrum(search.target().hessian(maximum, all));
    bool peaked = spectrum.values[0] > least_curvature;
    for (const size_t k : all) {
      peaked = peaked && maximum.x[k] > prior.box().lower[k] && maximum.x[k] < prior.box().upper[k];
      spectrum.values[k] = std::max(std::abs(spectrum.values[k]), least_curvature);
    }
    modes.push_back({maximum.x, maximum.value, maximum.converged, peaked, spectrum.inverse()});
  }
  return modes;
}

}  // namespace whittle
