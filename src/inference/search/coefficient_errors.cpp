#include "inference/search/coefficient_errors.hpp"

#include <algorithm>

namespace whittle {
namespace {

constexpr std::string_view widening = "finding the coefficients' errors";
/// Each costs a search for the mode.
constexpr size_t most_tilted_terms = 40;
/// In standard errors.
constexpr double tilted_move = 0.1;

/// A tilt moves the maximum by the inverse Hessian times itself.
void add_determinant(const Team& team, const LatentMarginal& marginal, const Parameters& estimate, const Gls& gls,
                     Vector& sds) {
  const size_t terms = sds.size();
  const Vector centre = terms <= most_tilted_terms ? marginal.tilted_coefficients(estimate, Vector(terms)) : Vector();
  if (centre.empty()) return;
  const Vector columns = team.gather({widening, terms, ~fingerprint({&estimate, 1})}, [&](size_t k) {
    Vector tilt(terms);
    tilt[k] = tilted_move / std::sqrt(gls.covariance(k, k));
    Vector column = marginal.tilted_coefficients(estimate, tilt);
    column.resize(terms, not_a_number);
    for (size_t j = 0; j < terms; ++j) column[j] = (column[j] - centre[j]) / tilt[k];
    return column;
  });
  Gls full = gls;
  std::ranges::copy(columns, full.covariance.data());
  const Vector before = marginal.regression().user_coefficients(gls).sd;
  const Vector after = marginal.regression().user_coefficients(full).sd;
  // Far from 1, the ratio only shows that the posterior is not Gaussian.
  for (size_t k = 0; k < terms; ++k)
    sds[k] *= std::abs(std::log(after[k] / before[k])) < 0.5 ? after[k] / before[k] : 1;
}

}  // namespace

Vector sds_with_estimation(const Team& team, const LatentMarginal& marginal, const std::vector<Deviation>& deviations,
                           const Parameters& estimate, Vector sds) {
  const std::optional<Gls> gls = sds.empty() ? std::nullopt : marginal.trend_at(estimate);
  if (!gls) return sds;
  add_determinant(team, marginal, estimate, *gls, sds);
  const Vector centre = marginal.regression().user_coefficients(*gls).mean;
  const Vector moved = team.gather({widening, deviations.size(), fingerprint({&estimate, 1})}, [&](size_t d) {
    const std::optional<Gls> there = marginal.trend_at(deviations[d].parameters);
    return there ? marginal.regression().user_coefficients(*there).mean : Vector(sds.size(), not_a_number);
  });
  for (size_t d = 0; d < deviations.size(); ++d) {
    for (size_t k = 0; k < sds.size(); ++k)
      sds[k] = std::hypot(sds[k], (moved[d * sds.size() + k] - centre[k]) / deviations[d].length);
  }
  return sds;
}

}  // namespace whittle
