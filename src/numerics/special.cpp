#include "numerics/special.hpp"

#include <algorithm>
#include <boost/math/special_functions/bessel.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/special_functions/trigamma.hpp>

#include "numerics/scalar.hpp"

namespace whittle {
namespace {

namespace policies = boost::math::policies;
using InDouble = policies::policy<policies::promote_double<false>, policies::overflow_error<policies::ignore_error>>;
/// A search may try any values, and backs off from a NaN.
using Quietly = policies::normalise<InDouble, policies::domain_error<policies::ignore_error>,
                                    policies::pole_error<policies::ignore_error>,
                                    policies::evaluation_error<policies::ignore_error>>::type;

/// Beyond this a normal tail probability is near underflow, and its asymptotic series is exact to rounding.
constexpr double far_tail = 35;

double far_log_tail(double x) {
  const double t = 1 / square(x);
  return -0.5 * (square(x) + log_two_pi) - std::log(x) + std::log1p(t * (-1 + t * (3 + t * (-15 + t * 105))));
}

/// log K_nu(z) by Hankel's expansion, for z so large that K underflows.
double log_bessel_k_far(double nu, double z) {
  double term = 1;
  double sum = 1;
  for (double k = 1; k < 60 && std::abs(term) > 1e-17 * sum; ++k) {
    term *= (4 * square(nu) - square(2 * k - 1)) / (8 * k * z);
    sum += term;
  }
  return 0.5 * std::log(pi / (2 * z)) - z + std::log(sum);
}

}  // namespace

double normal_density(double x) { return std::exp(-0.5 * (square(x) + log_two_pi)); }

double normal_cdf(double x) { return 0.5 * std::erfc(-x / std::numbers::sqrt2); }

double log_normal_cdf(double x) {
  return x < -far_tail ? far_log_tail(-x) : x > 0 ? std::log1p(-normal_cdf(-x)) : std::log(normal_cdf(x));
}

TruncatedNormal::TruncatedNormal(double lower, double upper) {
  // The lower tail has the digits.
  const double sign = lower > -upper ? -1 : 1;
  if (sign < 0) std::tie(lower, upper) = std::pair(-upper, -lower);
  const double width = upper - lower;
  if (const double middle = (lower + upper) / 2; width * (1 - middle) < 1e-2) {
    variance = square(width) / 12;
    log_mass = std::log(width) - (square(middle) + log_two_pi - (square(middle) - 1) * variance) / 2;
    mean = sign * middle * (1 - variance);
    return;
  }
  const double top = log_normal_cdf(upper);
  log_mass = top + std::log(-std::expm1(log_normal_cdf(lower) - top));
  const auto hazard = [this](double x) { return std::exp(-(square(x) + log_two_pi) / 2 - log_mass); };
  const auto moment = [&hazard](double x) { return std::isinf(x) ? 0 : x * hazard(x); };
  mean = sign * (hazard(lower) - hazard(upper));
  variance = 1 + moment(lower) - moment(upper) - square(mean);
  // Far out, that difference has no digits left, and the distribution is exponential.
  if (upper < -100 || !(variance > 0)) variance = 1 / (square(upper) + 12 / square(width));
}

double gamma_probability(double shape, double x, bool above) {
  if (!(x > 0 && x < infinity)) return (x > 0) == above ? 0 : 1;
  return above ? boost::math::gamma_q(shape, x, Quietly()) : boost::math::gamma_p(shape, x, Quietly());
}

double beta_probability(double a, double b, double x, bool above) {
  if (!(x > 0 && x < 1)) return (x > 0) == above ? 0 : 1;
  return above ? boost::math::ibetac(a, b, x, Quietly()) : boost::math::ibeta(a, b, x, Quietly());
}

double beta_quantile(double a, double b, double probability) {
  return boost::math::ibeta_inv(a, b, probability, Quietly());
}

double digamma(double x) { return boost::math::digamma(x, Quietly()); }
double trigamma(double x) { return boost::math::trigamma(x, Quietly()); }

double normal_quantile(double probability) {
  if (!(probability > 0)) return -infinity;
  if (!(probability < 1)) return infinity;
  return -std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability, InDouble());
}

double normal_score(double probability) {
  return std::isnan(probability) ? probability : std::clamp(normal_quantile(probability), -7.0, 7.0);
}

double exponential_from_normal(double x) {
  if (x < 0) return -std::log1p(-normal_cdf(x));
  return x < far_tail ? -std::log(normal_cdf(-x)) : -far_log_tail(x);
}

double normal_from_exponential(double x) {
  if (x < 0.5) return normal_quantile(-std::expm1(-x));
  if (x < 0.5 * square(far_tail)) return -normal_quantile(std::exp(-x));
  double z = std::sqrt(2 * x);
  for (int step = 0; step < 6; ++step) z += (x + far_log_tail(z)) / (z + 1 / z);
  return z;
}

double symmetric_beta_quantile(double shape, double probability) {
  return boost::math::ibeta_inv(shape, shape, probability, InDouble());
}

double log_matern(double smoothness, double z) {
  if (z == 0) return 0;
  if (std::isnan(z)) return not_a_number;
  if (std::isinf(z)) return -infinity;
  if (z > 600) {
    return std::numbers::ln2 + smoothness * std::log(z / 2) - std::lgamma(smoothness) + log_bessel_k_far(smoothness, z);
  }
  const double power = 2 * std::pow(z / 2, smoothness) / std::tgamma(smoothness);
  // Where K overflows, z is so small that the first term of the series is exact.
  if (power < 1e-280) return smoothness > 1 ? -square(z) / (4 * (smoothness - 1)) : 0;
  return std::log(power * boost::math::cyl_bessel_k(smoothness, z, InDouble()));
}

}  // namespace whittle
