#include "inference/search/coefficient_errors.hpp"

namespace whittle {

Vector sds_with_estimation(const Team& team, const Marginal& marginal, const std::vector<Deviation>& deviations,
                           const Parameters& estimate, Vector sds) {
  if (sds.empty() || deviations.empty()) return sds;
  std::vector<Parameters> points = {estimate};
  for (const Deviation& deviation : deviations) points.push_back(deviation.parameters);
  const Vector found =
      team.gather({"widening the coefficients' errors", points.size(), fingerprint(points)}, [&](size_t task) {
        Vector means(sds.size(), not_a_number);
        marginal.gaussian_at(points[task]).solver.sums({&points[task], 1}, [&](size_t /*draw*/, const Sums& sums) {
          if (const std::optional<Gls> gls = marginal.regression().gls(sums))
            means = marginal.regression().user_coefficients(*gls).mean;
        });
        return means;
      });
  for (size_t d = 0; d < deviations.size(); ++d) {
    for (size_t k = 0; k < sds.size(); ++k)
      sds[k] = std::hypot(sds[k], (found[(d + 1) * sds.size() + k] - found[k]) / deviations[d].length);
  }
  return sds;
}

}  // namespace whittle
