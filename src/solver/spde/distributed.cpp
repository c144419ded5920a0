#include "solver/spde/distributed.hpp"

#include <algorithm>

#include "linalg/dense.hpp"
#include "linalg/distributed_solvers.hpp"
#include "solver/spde/distributed_operator.hpp"
#include "solver/spde/noise_floor.hpp"

namespace whittle {
namespace {

using Storage = DistributedMatrix::Storage;
using Use = DistributedCholesky::Use;

/// Adds the upper triangle of scale v v', where v has these values at these rows.
template <class Row>
void add_square(const DistributedMatrix::Add& add, std::span<const Row> rows, std::span<const double> values,
                double scale) {
  for (size_t a = 0; a < rows.size(); ++a) {
    for (size_t b = 0; b < rows.size(); ++b) {
      if (rows[a] <= rows[b]) add(rows[a], rows[b], scale * values[a] * values[b]);
    }
  }
}

/// With R = K / forcing, the posterior precision is R'R + A'A / noise_sd^2.
class DistributedSolver final : public Solver {
 public:
  DistributedSolver(const DistributedOperator& spde, const Sites& sites, Matrix columns, const PetscSettings& settings)
      : spde_(spde),
        observed_(spde.project(sites.points).weighted(sites.terms.weights)),
        known_sd_(sites.known_sd),
        columns_(std::move(columns)),
        k_(spde.ranks(), spde.size(), Storage::whole),
        posterior_(spde.ranks(), spde.size(), Storage::upper_triangle),
        k_factor_(settings, Use::determinant, spde.size()),
        factor_(settings, Use::solves, spde.size()) {}

  void sums(Draws draws, const VisitSums& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) visit(d, condition(draws[d], least_noise_for_sums));
  }

  void precision(Draws draws, const VisitPrecision& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) {
      const Sums sums = condition(draws[d], least_noise_for_variances);
      Precision result;
      if (sums.ok()) {
        result = {weighted(misfit()), variances(observed_)};
        for (size_t i = 0; i < observed_.rows(); ++i)
          result.diagonal[i] = noise_precisions_[i] * (1 - noise_precisions_[i] * result.diagonal[i]);
      }
      visit(d, sums, result);
    }
  }

  std::unique_ptr<Kriger> kriger(const Sites& targets) override {
    return std::make_unique<DistributedKriger>(*this, targets);
  }
  size_t draws_per_task() const override { return 1; }

 private:
  struct Prior {
    Parameters parameters;
    double log_determinant = not_a_number;  ///< Of R'R.
    double node_variance = 0;
  };

  class DistributedKriger final : public Kriger {
   public:
    DistributedKriger(DistributedSolver& solver, Sites targets) : solver_(solver), targets_(std::move(targets)) {}
    void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
      const Sites block = site_block(targets_, first, count);
      const Projection at = solver_.spde_.project(block.points).weighted(block.terms.weights);
      for (size_t d = 0; d < draws.size(); ++d) {
        const Sums sums = solver_.condition(draws[d], least_noise_for_variances);
        visit(d, sums,
              sums.ok() ? Kriged{first, at.interpolate(solver_.node_means_, solver_.columns_.columns()),
                                 solver_.variances(at)}
                        : Kriged{});
      }
    }
    size_t targets_per_task(size_t /*draws*/) const override { return 1U << 21U; }

   private:
    DistributedSolver& solver_;
    Sites targets_;
  };

  /// Each row times its noise's precision.
  Matrix weighted(Matrix values) const {
    for (size_t k = 0; k < values.values().size(); ++k) values.values()[k] *= noise_precisions_[k % values.rows()];
    return values;
  }

  Matrix misfit() const {
    Matrix result = observed_.interpolate(node_means_, columns_.columns());
    for (size_t k = 0; k < result.values().size(); ++k) result.values()[k] = columns_.values()[k] - result.values()[k];
    return result;
  }

  Vector variances(const Projection& at) const {
    const Pattern wanted(spde_.size(), [&at](const Pattern::AddClique& add) {
      for (size_t i = 0; i < at.rows(); ++i) add(at.nodes_of(i));
    });
    const Vector inverse = factor_.inverse_entries(wanted);
    Vector result(at.rows());
    for (size_t a = 0; a < at.nodes.size(); ++a) {
      const size_t row = a / at.width;
      for (size_t b = row * at.width; b < (row + 1) * at.width; ++b)
        result[row] += at.weights[a] * at.weights[b] * inverse[wanted.find(at.nodes[a], at.nodes[b])];
    }
    return result;
  }

  /// Leaves R in k_.
  Prior assemble_prior(const Parameters& parameters) {
    spde_.assemble(parameters, k_);
    PetscReal norm = 0;
    check_petsc(MatNorm(k_.get(), NORM_FROBENIUS, &norm));
    if (!std::isfinite(norm)) return {parameters};
    const double log_k = k_factor_.factor(k_.get());
    DistributedVector scale(spde_.ranks(), spde_.size());
    scale.set([&](size_t row) { return 1 / spde_.forcing(parameters, row); });
    check_petsc(MatDiagonalScale(k_.get(), scale.get(), nullptr));
    double log_scale = 0;
    for (const double x : scale.local()) log_scale += std::log(x);
    sum_over(spde_.ranks(), {&log_scale, 1});
    Vector diagonal(spde_.size());
    k_.for_each_row([&diagonal](size_t /*row*/, std::span<const PetscInt> columns, std::span<const double> values) {
      for (size_t k = 0; k < columns.size(); ++k) diagonal[columns[k]] += square(values[k]);
    });
    sum_over(spde_.ranks(), diagonal);
    return {parameters, 2 * (log_k + log_scale),
            node_variance<double>(observed_, observed_.width / 3, [&diagonal](Index row) { return diagonal[row]; })};
  }

  /// As sums of squares: PETSc's own matrix product would hold several copies of both triangles.
  void assemble_posterior() {
    posterior_.assemble([this](const DistributedMatrix::Add& add) {
      k_.for_each_row([&add](size_t /*row*/, std::span<const PetscInt> columns, std::span<const double> values) {
        add_square(add, columns, values, 1);
      });
      for (size_t i = 0; i < observed_.rows(); ++i) {
        if (spde_.rows().holds(observed_.nodes_of(i)[0]))
          add_square(add, observed_.nodes_of(i), observed_.weights_of(i), noise_precisions_[i]);
      }
    });
  }

  /// A likelihood, its trend and a map ask for the same parameters in turn, and share one factorisation.
  const Sums& condition(const Parameters& parameters, double least_noise) {
    if (!prior_ || prior_->parameters != parameters) {
      sums_.reset();
      prior_.reset();
      prior_ = assemble_prior(parameters);
    }
    Vector wanted(observed_.rows());
    for (size_t i = 0; i < wanted.size(); ++i) {
      wanted[i] = 1 / std::max(square(parameters.noise_sd()) + (known_sd_.empty() ? 0 : square(known_sd_[i])),
                               square(least_noise) * prior_->node_variance);
    }
    if (sums_ && wanted == noise_precisions_) return *sums_;
    sums_.reset();
    noise_precisions_ = std::move(wanted);
    if (!std::isfinite(prior_->log_determinant)) return sums_.emplace();
    assemble_posterior();
    const double log_ratio = factor_.factor(posterior_.get()) - prior_->log_determinant;
    if (!std::isfinite(log_ratio)) return sums_.emplace();
    double log_noise = 0;
    for (const double precision : noise_precisions_) log_noise += std::log(precision);
    return sums_.emplace(Sums{log_ratio - log_noise, solve_columns()});
  }

  /// Sets the nodes' means, and returns the Gram matrix as roughness plus misfit.
  Matrix solve_columns() {
    const size_t width = columns_.columns();
    node_means_ = observed_.spread(weighted(columns_), spde_.size());
    Matrix rough(spde_.rows().last - spde_.rows().first, width);
    DistributedVector right(spde_.ranks(), spde_.size());
    DistributedVector solution(spde_.ranks(), spde_.size());
    for (size_t c = 0; c < width; ++c) {
      right.set([&](size_t row) { return node_means_[row * width + c]; });
      factor_.solve(right, solution);
      const Vector means = solution.whole();
      for (size_t row = 0; row < means.size(); ++row) node_means_[row * width + c] = means[row];
      check_petsc(MatMult(k_.get(), solution.get(), right.get()));
      std::ranges::copy(right.local(), rough.column(c).begin());
    }
    Matrix gram = cross(rough, rough);
    sum_over(spde_.ranks(), gram.values());
    const Matrix residuals = misfit();
    const Matrix squares = cross(residuals, weighted(residuals));
    for (size_t k = 0; k < gram.values().size(); ++k) gram.values()[k] += squares.values()[k];
    return gram;
  }

  const DistributedOperator& spde_;
  Projection observed_;
  Vector known_sd_;
  Matrix columns_;
  DistributedMatrix k_;
  DistributedMatrix posterior_;
  DistributedCholesky k_factor_;
  DistributedCholesky factor_;
  std::optional<Prior> prior_;
  std::optional<Sums> sums_;
  Vector noise_precisions_;
  Vector node_means_;
};

class DistributedBackend final : public Backend {
 public:
  DistributedBackend(Meshes meshes, MPI_Comm ranks, PetscSettings settings)
      : spde_(std::move(meshes), ranks), settings_(std::move(settings)) {}

  std::unique_ptr<Solver> solver(const Sites& sites, const Matrix& columns) override {
    return std::make_unique<DistributedSolver>(spde_, sites, columns, settings_);
  }

  Matrix simulate_fields(const Parameters& parameters, const Sites& sites, std::span<Random> streams) override {
    const Points& points = sites.points;
    const Projection at = spde_.project(points).weighted(sites.terms.weights);
    DistributedMatrix k(spde_.ranks(), spde_.size(), Storage::whole);
    spde_.assemble(parameters, k);
    const MultigridSolver multigrid(k.get());
    DistributedVector right(spde_.ranks(), spde_.size());
    DistributedVector solution(spde_.ranks(), spde_.size());
    Matrix result(points.rows(), streams.size());
    Vector noise(spde_.size());
    for (size_t s = 0; s < streams.size(); ++s) {
      // Every rank reads the whole stream, so the draw is the one that a single rank would make.
      for (double& z : noise) z = streams[s].normal();
      right.set([&](size_t row) { return spde_.forcing(parameters, row) * noise[spde_.node_of(row)]; });
      multigrid.solve(right, solution);
      std::ranges::copy(at.interpolate(solution.whole(), 1).values(), result.column(s).begin());
    }
    return result;
  }

 private:
  DistributedOperator spde_;
  PetscSettings settings_;
};

}  // namespace

std::unique_ptr<Backend> make_distributed_backend(Meshes meshes, MPI_Comm ranks, const PetscSettings& settings) {
  return std::make_unique<DistributedBackend>(std::move(meshes), ranks, settings);
}

}  // namespace whittle
