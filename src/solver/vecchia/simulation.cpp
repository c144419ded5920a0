#include <algorithm>
#include <cmath>

#include "field/row_terms.hpp"
#include "numerics/error.hpp"
#include "solver/vecchia/set_kernel.hpp"
#include "solver/vecchia/vecchia.hpp"

namespace whittle {
namespace {

/// For each site, its neighbours and then itself, with the vector b over them.
struct Recursion {
  size_t width;
  std::vector<Index> sites;
  Vector b;
};

/// A smooth field with no noise is singular to rounding among close sites. Noise of this size is of the same order.
Vector stable_innovations(SetKernel& kernel, const ConditioningSets& sets, const Parameters& parameters, size_t f) {
  for (const double jitter : {1e-12, 1e-10, 1e-8}) {
    Vector noise(sets.sites.rows());
    parameters.covariance(f).add_variances(parameters.field(f), sets.sites, noise);
    for (double& variance : noise) variance *= jitter;
    Vector b = kernel.innovations({sets, parameters, {f, f + 1}, noise});
    if (std::ranges::all_of(b, [](double x) { return std::isfinite(x); })) return b;
  }
  fail<NumericalError>("the covariance of the field to be simulated is not positive definite");
}

Recursion recursion_of(const Conditioning& conditioning, const Parameters& parameters, size_t f, size_t neighbours) {
  const size_t count = conditioning.order().size();
  const size_t width = std::min(neighbours + 1, count);
  Recursion result{width, std::vector<Index>(count * width), Vector(count * width)};
  const std::unique_ptr<SetKernel> kernel = make_set_kernel();
  for (size_t part = 0; part < conditioning.parts(); ++part) {
    const ConditioningSets sets = conditioning.part(part, neighbours);
    const Vector b = stable_innovations(*kernel, sets, parameters, f);
    for (size_t set = 0; set < sets.count(); ++set) {
      const std::span<const Index> members = sets.members_of(set);
      const size_t first = (sets.origins[members.back()] + 1) * width - sets.width;
      for (size_t a = 0; a < sets.width; ++a) {
        result.sites[first + a] = static_cast<Index>(sets.origins[members[a]]);
        result.b[first + a] = b[set * sets.width + a];
      }
    }
  }
  return result;
}

}  // namespace

Matrix simulate_in_order(const Parameters& parameters, const Sites& sites, size_t neighbours,
                         std::span<Random> streams) {
  Matrix result(sites.rows(), streams.size());
  const Sites places{sites.points, sites.time, sites.covariates};
  for (size_t f = 0; f < parameters.field_count(); ++f) {
    const DistinctSites distinct(places, parameters.layout(), {f, f + 1});
    const Conditioning conditioning(distinct.sites, LagTensors(parameters, {f, f + 1}, distinct.sites));
    const Recursion recursion = recursion_of(conditioning, parameters, f, neighbours);
    const std::span<const double> weights = weights_of(sites, f);
    Matrix values(streams.size(), distinct.sites.rows());
    Vector innovation(streams.size());
    for (const size_t site : conditioning.order()) {
      for (size_t s = 0; s < streams.size(); ++s) innovation[s] = streams[s].normal();
      const size_t last = (site + 1) * recursion.width - 1;
      for (size_t k = site * recursion.width; k < last; ++k) {
        for (size_t s = 0; s < streams.size(); ++s) innovation[s] -= recursion.b[k] * values(s, recursion.sites[k]);
      }
      for (size_t s = 0; s < streams.size(); ++s) values(s, site) = innovation[s] / recursion.b[last];
    }
    for (size_t s = 0; s < streams.size(); ++s) {
      for (size_t row = 0; row < sites.rows(); ++row)
        result(row, s) += (weights.empty() ? 1 : weights[row]) * values(s, distinct.of_row[row]);
    }
  }
  return result;
}

}  // namespace whittle
