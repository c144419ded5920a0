#include "numerics/root.hpp"

#include <boost/math/tools/toms748_solve.hpp>

namespace whittle {

double root_between(const std::function<double(double)>& function, double lower, double upper) {
  std::uintmax_t most_steps = 100;
  return boost::math::tools::toms748_solve(function, lower, upper, boost::math::tools::eps_tolerance<double>(46),
                                           most_steps)
      .second;
}

}  // namespace whittle
