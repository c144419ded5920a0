#include "inference/marginal.hpp"

#include <array>

#include "geometry/sampled_extent.hpp"
#include "inference/gaussian_marginal.hpp"
#include "inference/latent/laplace.hpp"
#include "inference/latent/propagation.hpp"
#include "solver/vecchia/vecchia.hpp"

namespace whittle {
namespace {

std::unique_ptr<Marginal> marginal_for(Backend& backend, Sample sample, Regression regression) {
  if (!sample.is_latent()) return make_gaussian_marginal(backend, std::move(sample), std::move(regression));
  const auto make =
      sample.approximation == Approximation::laplace && !sample.has_additive() ? make_laplace : make_propagation;
  return make(backend, std::move(sample), std::move(regression));
}

}  // namespace

std::unique_ptr<Marginal> Marginal::of(Backend& backend, Sample sample, std::optional<double> coefficient_sd) {
  Regression regression(sample, coefficient_sd);
  return marginal_for(backend, std::move(sample), std::move(regression));
}

std::unique_ptr<Marginal> Marginal::on(Backend& backend) const { return marginal_for(backend, sample_, regression_); }

const Box& Marginal::core() const {
  if (!core_) core_ = core_box(sample_.sites.points);
  return *core_;
}

std::vector<Derivatives> Marginal::derivatives(const Team& /*team*/, std::string_view /*label*/, Draws /*points*/,
                                               const std::vector<std::vector<Parameters>>& /*directions*/) const {
  throw std::logic_error("this likelihood has no analytic derivatives");
}

Vector Marginal::gains(const Team& /*team*/, std::string_view /*label*/, const Parameters& /*centre*/, Draws /*near*/,
                       Criterion /*criterion*/) const {
  throw std::logic_error("this likelihood has no latent state");
}

std::optional<Gls> Marginal::trend_at(const Parameters& at) const {
  std::optional<Gls> gls;
  gaussian_at(at).solver.sums({&at, 1}, [&](size_t /*draw*/, const Sums& sums) { gls = regression_.gls(sums); });
  return gls;
}

std::vector<Draws> Marginal::tasks(Draws draws) const {
  std::vector<Draws> parts;
  for (size_t first = 0, last = 0; first < draws.size(); first = last) {
    for (size_t factorisations = 0; last < draws.size(); ++last) {
      const bool shared = last > first && shares_factorisations() && draws[last].same_correlations(draws[last - 1]);
      if (!shared && factorisations++ == draws_per_task()) break;
    }
    parts.push_back(draws.subspan(first, last - first));
  }
  return parts;
}

Sketch Marginal::sketch_by(std::shared_ptr<Solver> solver) const {
  return [this, own = std::move(solver)](Draws draws) {
    Vector values(draws.size(), not_a_number);
    own->sums(draws,
              [&](size_t d, const Sums& sums) { values[d] = regression_.likelihood(sums, Criterion::reml).value(); });
    return values;
  };
}

Backend& Marginal::sketching_backend() const {
  // What it misses adds up over the rows, and must stay near a quadratic.
  static const std::array backends = {make_vecchia_backend(10), make_vecchia_backend(15)};
  return *backends[sample_.rows() > 30'000 ? 1 : 0];
}

bool Marginal::follow(const Parameters& at) const {
  const bool moved = is_local() && local()->follow(at);
  if (moved) forget();
  return moved;
}

void Marginal::set_fineness(Fineness fineness) const {
  if (!is_local()) return;
  forget();
  local()->set_fineness(fineness);
}

}  // namespace whittle
