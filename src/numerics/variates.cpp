#include "numerics/variates.hpp"

#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "numerics/scalar.hpp"
#include "numerics/special.hpp"

namespace whittle {
namespace {

using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

/// With a larger variance, the skewness is under 1 in 10,000.
constexpr double nearly_normal = 1e8;

/// The least count up to `most` at which the distribution function reaches a uniform number.
template <class Function>
double inverted(double mean, double variance, double most, Random& random, const Function& cdf) {
  const double level = random.uniform();
  double count = std::clamp(std::round(mean + std::sqrt(variance) * normal_quantile(level)), 0.0, most);
  if (!(variance < nearly_normal)) return count;
  while (count > 0 && cdf(count - 1) >= level) --count;
  while (count < most && cdf(count) < level) ++count;
  return count;
}

}  // namespace

double poisson_variate(double mean, Random& random) {
  return inverted(mean, mean, infinity, random,
                  [mean](double count) { return boost::math::gamma_q(count + 1, mean, InDouble()); });
}

double binomial_variate(double trials, double probability, Random& random) {
  return inverted(trials * probability, trials * probability * (1 - probability), trials, random, [=](double count) {
    return boost::math::ibetac(count + 1, trials - count, probability, InDouble());
  });
}

double gamma_variate(double shape, Random& random) {
  if (!(shape < nearly_normal)) return shape + std::sqrt(shape) * normal_quantile(random.uniform());
  return boost::math::gamma_p_inv(shape, random.uniform(), InDouble());
}

}  // namespace whittle
