#pragma once

namespace whittle {

double normal_density(double x);
double normal_cdf(double x);
double normal_quantile(double probability);

/// The same for a probability that was found to about 12 digits, so at most 7 in size. It keeps a NaN.
double normal_score(double probability);

/// Maps a standard normal to the standard exponential with the same quantile, accurately far into both tails.
double exponential_from_normal(double x);
double normal_from_exponential(double x);

double symmetric_beta_quantile(double shape, double probability);

/// log(z^nu K_nu(z) / (2^(nu-1) Gamma(nu))), for z from 0 to infinity.
double log_matern(double smoothness, double z);

}  // namespace whittle
