#include <Eigen/Cholesky>

#include "bench.hpp"
#include "linalg/petsc_factor.hpp"
#include "solver/spde/precision_pattern.hpp"

namespace whittle::bench {

struct Textbook::State {
  State(const Square& square, const PetscSettings& settings)
      : response(square.sample.response),
        elements({square.mesh}),
        observed(elements, square.sample.sites.points),
        shape(elements, TimeSlices(elements, {InTime::constant}, {}), elements.size(), {}),
        pairs(shape.pair_entries(observed)),
        prior(make_petsc_factor(shape.pattern, settings)),
        posterior(make_petsc_factor(shape.pattern, settings)) {}

  Vector prior_precision(const MaternField& field) const {
    const Tensor h = anisotropy_tensor(field.v1, field.v2);
    Vector k;
    for (const Tensor& g : elements.stiffness) k.push_back(g.xx * h.xx + g.xy * h.xy + g.yy * h.yy);
    for (size_t node = 0; node < elements.size(); ++node)
      k[elements.pattern.start(node)] += square(field.kappa()) * elements.mass[node];
    Vector q(shape.pattern.entries());
    const Index* target = shape.product_entry.data();
    for (size_t node = 0; node < elements.size(); ++node) {
      const double weight = 1 / (4 * pi * square(field.sd * field.kappa()) * elements.mass[node]);
      for (size_t a = shape.first_neighbour[node]; a < shape.first_neighbour[node + 1]; ++a) {
        for (size_t b = shape.first_neighbour[node]; b <= a; ++b)
          q[*target++] += weight * k[shape.neighbour_entry[a]] * k[shape.neighbour_entry[b]];
      }
    }
    return q;
  }

  Vector response;
  Elements elements;
  Projection observed;
  PrecisionPattern shape;
  std::vector<Index> pairs;
  std::unique_ptr<SparseFactor<double>> prior;
  std::unique_ptr<SparseFactor<double>> posterior;
};

Textbook::Textbook(const Square& square, const PetscSettings& settings)
    : state_(std::make_unique<State>(square, settings)) {}
Textbook::~Textbook() = default;

double Textbook::log_likelihood(const Parameters& parameters) {
  const State& state = *state_;
  const double noise = square(parameters.noise_sd());
  Vector q = state.prior_precision(matern_field(parameters, 0));
  const double log_prior = state.prior->factor(q);
  Vector right(state.elements.size());
  const Index* target = state.pairs.data();
  for (size_t i = 0; i < state.response.size(); ++i) {
    const std::span<const double> weights = state.observed.weights_of(i);
    for (size_t a = 0; a < 3; ++a) {
      right[state.observed.nodes_of(i)[a]] += weights[a] * state.response[i] / noise;
      for (size_t b = 0; b <= a; ++b) q[*target++] += weights[a] * weights[b] / noise;
    }
  }
  const double log_posterior = state.posterior->factor(q);
  Vector mean = right;
  state.posterior->solve(mean, 1);
  const double quadratic = dot(state.response, state.response) / noise - dot(mean, right);
  return -0.5 * (real(state.response.size()) * (log_two_pi + std::log(noise)) + log_posterior - log_prior + quadratic);
}

double plain_exact_log_likelihood(const Sample& sample, const Parameters& parameters) {
  const MaternField field = matern_field(parameters, 0);
  const Tensor inverse = anisotropy_tensor(-field.v1, -field.v2);
  const double kappa = field.kappa();
  const auto n = static_cast<Eigen::Index>(sample.rows());
  Eigen::MatrixXd covariance(n, n);
  for (Eigen::Index j = 0; j < n; ++j) {
    covariance(j, j) = square(field.sd) + square(parameters.noise_sd());
    for (Eigen::Index i = j + 1; i < n; ++i) {
      const Point h = point_at(sample.sites.points, i) - point_at(sample.sites.points, j);
      const double z = kappa * std::sqrt(inverse.xx * h.x * h.x + 2 * inverse.xy * h.x * h.y + inverse.yy * h.y * h.y);
      covariance(i, j) = square(field.sd) * z * std::cyl_bessel_k(1.0, z);
    }
  }
  const Eigen::LLT<Eigen::MatrixXd> factor(covariance);
  const Eigen::VectorXd whitened = factor.matrixL().solve(Eigen::Map<const Eigen::VectorXd>(sample.response.data(), n));
  return -0.5 * (real(sample.rows()) * log_two_pi + whitened.squaredNorm()) -
         factor.matrixLLT().diagonal().array().log().sum();
}

}  // namespace whittle::bench
