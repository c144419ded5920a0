#pragma once

namespace whittle {

double normal_density(double x);
double normal_cdf(double x);
double log_normal_cdf(double x);
double normal_quantile(double probability);

/// The same for a probability that was found to about 12 digits, so at most 7 in size. It keeps a NaN.
double normal_score(double probability);

/// Maps a standard normal to the standard exponential with the same quantile, accurately far into both tails.
double exponential_from_normal(double x);
double normal_from_exponential(double x);

/// A standard normal, given that it lies between two ends, of which one may be infinite.
struct TruncatedNormal {
  TruncatedNormal(double lower, double upper);

  double log_mass;
  double mean;
  double variance;
};

/// The regularised incomplete functions: the probability of at most x, or with `above` of more. The gamma has scale 1.
double gamma_probability(double shape, double x, bool above);
double beta_probability(double a, double b, double x, bool above);
double beta_quantile(double a, double b, double probability);
double digamma(double x);
double trigamma(double x);

double symmetric_beta_quantile(double shape, double probability);

/// log(z^nu K_nu(z) / (2^(nu-1) Gamma(nu))), for z from 0 to infinity.
double log_matern(double smoothness, double z);

}  // namespace whittle
