#include "solver/distributed.hpp"

#include <algorithm>

#include "linalg/dense.hpp"
#include "linalg/distributed_matrix.hpp"
#include "numerics/error.hpp"
#include "solver/noise_floor.hpp"

namespace whittle {
namespace {

/// This rank's rows of K, assembled from the triangles that touch them.
class DistributedOperator {
 public:
  DistributedOperator(Meshes of_fields, MPI_Comm communicator)
      : meshes(std::move(of_fields)),
        first_node(first_nodes(meshes)),
        ranks(communicator),
        nodes(ranks, size()),
        mass_(size()) {
    for_each_corner([this](size_t /*f*/, const Element& element, const Triangle& corners, size_t a) {
      mass_[corners[a]] += element.area / 3;
    });
    MPI_Allreduce(MPI_IN_PLACE, mass_.data(), static_cast<int>(size()), MPI_DOUBLE, MPI_SUM, ranks);
  }

  size_t size() const { return first_node.back(); }
  size_t field_of(size_t node) const {
    return std::upper_bound(first_node.begin(), first_node.end(), node) - first_node.begin() - 1;
  }
  /// sqrt(4 pi C) sd: K u is white noise of this size.
  double forcing(const Parameters& parameters, size_t node) const {
    const Field& field = parameters.fields[field_of(node)];
    return field.sd * field.kappa() * std::sqrt(4 * pi * mass_[node]);
  }

  void add_entries(const Parameters& parameters, const DistributedMatrix::Add& add) const {
    std::array<Tensor, max_fields> h{};
    for (size_t f = 0; f < meshes.size(); ++f)
      h[f] = anisotropy_tensor(parameters.fields[f].v1, parameters.fields[f].v2);
    for_each_corner([&](size_t f, const Element& element, const Triangle& corners, size_t a) {
      for (size_t b = 0; b < 3; ++b) {
        const Tensor g = element.stiffness(a, b);
        const double mass = a == b ? square(parameters.fields[f].kappa()) * element.area / 3 : 0;
        add(corners[a], corners[b], mass + g.xx * h[f].xx + g.xy * h[f].xy + g.yy * h[f].yy);
      }
    });
  }

  Meshes meshes;
  std::vector<size_t> first_node;
  MPI_Comm ranks;
  RowRange nodes;

 private:
  template <class Visit>
  void for_each_corner(const Visit& visit) const {
    for (size_t f = 0; f < meshes.size(); ++f) {
      const auto offset = static_cast<Index>(first_node[f]);
      for (const Triangle& local : meshes[f]->triangles()) {
        const Triangle corners = {local[0] + offset, local[1] + offset, local[2] + offset};
        for (size_t a = 0; a < 3; ++a) {
          if (nodes.holds(corners[a])) visit(f, Element(*meshes[f], local), corners, a);
        }
      }
    }
  }

  Vector mass_;
};

/// With R = K / forcing, the posterior precision is R'R + A'A / noise_sd^2.
class DistributedSolver final : public Solver {
 public:
  DistributedSolver(const DistributedOperator& spde, const Points& points, Matrix columns,
                    const PetscSettings& settings)
      : spde_(spde),
        observed_(spde.meshes, points),
        columns_(std::move(columns)),
        k_(spde.ranks, spde.size(), spde.size()),
        data_(spde.ranks, spde.size(), spde.size()),
        k_factor_(settings),
        factor_(settings) {
    data_.assemble([this](const DistributedMatrix::Add& add) {
      for (size_t i = 0; i < observed_.rows(); ++i) {
        const std::span<const Index> nodes = observed_.nodes_of(i);
        for (size_t a = 0; a < nodes.size(); ++a) {
          for (size_t b = 0; b < nodes.size() && spde_.nodes.holds(nodes[a]); ++b)
            add(nodes[a], nodes[b], observed_.weights_of(i)[a] * observed_.weights_of(i)[b]);
        }
      }
    });
  }

  void sums(Draws draws, const VisitSums& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) visit(d, condition(draws[d], least_noise_for_sums));
  }

  void precision(Draws draws, const VisitPrecision& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) {
      const Sums sums = condition(draws[d], least_noise_for_variances);
      Precision result;
      if (sums.ok()) {
        result = {misfit(), variances(observed_)};
        for (double& x : result.solved.values()) x *= noise_precision_;
        for (double& x : result.diagonal) x = noise_precision_ * (1 - noise_precision_ * x);
      }
      visit(d, sums, result);
    }
  }

  std::unique_ptr<Kriger> kriger(const Points& targets) override {
    return std::make_unique<DistributedKriger>(*this, targets);
  }
  size_t draws_per_task() const override { return 1; }

 private:
  class DistributedKriger final : public Kriger {
   public:
    DistributedKriger(DistributedSolver& solver, Points targets) : solver_(solver), targets_(std::move(targets)) {}
    void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
      const Projection at(solver_.spde_.meshes, targets_.row_block(first, count));
      for (size_t d = 0; d < draws.size(); ++d) {
        const Sums sums = solver_.condition(draws[d], least_noise_for_variances);
        visit(d, sums, sums.ok() ? Kriged{first, solver_.means(at), solver_.variances(at)} : Kriged{});
      }
    }
    size_t targets_per_task(size_t /*draws*/) const override { return 1U << 21U; }

   private:
    DistributedSolver& solver_;
    Points targets_;
  };

  Matrix means(const Projection& at) const {
    Matrix result(at.rows(), columns_.columns());
    for (size_t c = 0; c < result.columns(); ++c) {
      for (size_t k = 0; k < at.nodes.size(); ++k)
        result(k / at.width, c) += at.weights[k] * node_means_(at.nodes[k], c);
    }
    return result;
  }

  Matrix misfit() const {
    Matrix result = means(observed_);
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

  /// Leaves R in k_, and returns log|R'R|.
  double assemble_prior(const Parameters& parameters, OwnedMat& prior) {
    k_.assemble([&](const DistributedMatrix::Add& add) { spde_.add_entries(parameters, add); });
    PetscReal norm = 0;
    check_petsc(MatNorm(k_.get(), NORM_FROBENIUS, &norm));
    if (!std::isfinite(norm)) return not_a_number;
    double log_determinant = 2 * k_factor_.factor(k_.get());
    for (size_t node = 0; node < spde_.size(); ++node) log_determinant -= 2 * std::log(spde_.forcing(parameters, node));
    DistributedVector scale(spde_.ranks, spde_.size());
    scale.set([&](size_t node) { return 1 / spde_.forcing(parameters, node); });
    check_petsc(MatDiagonalScale(k_.get(), scale.get(), nullptr));
    check_petsc(MatTransposeMatMult(k_.get(), k_.get(), MAT_INITIAL_MATRIX, PETSC_DEFAULT, prior.out()));
    return log_determinant;
  }

  void set_noise(const Parameters& parameters, Mat prior, double least_noise) {
    DistributedVector diagonal(spde_.ranks, spde_.size());
    check_petsc(MatGetDiagonal(prior, diagonal.get()));
    const Vector values = diagonal.whole();
    noise_precision_ =
        1 / std::max(
                square(parameters.noise_sd),
                square(least_noise) * node_variance<double>(observed_, [&values](Index node) { return values[node]; }));
  }

  Sums condition(const Parameters& parameters, double least_noise) {
    OwnedMat prior;
    const double log_prior = assemble_prior(parameters, prior);
    if (!std::isfinite(log_prior)) return {};
    set_noise(parameters, prior, least_noise);
    check_petsc(MatAXPY(prior, noise_precision_, data_.get(), DIFFERENT_NONZERO_PATTERN));
    // MUMPS reads new values from where it read the first.
    if (posterior_ == nullptr) {
      std::swap(*posterior_.out(), *prior.out());
    } else {
      check_petsc(MatCopy(prior, posterior_, SAME_NONZERO_PATTERN));
      check_petsc(MatDestroy(prior.out()));
    }
    const double log_posterior = factor_.factor(posterior_);
    if (!std::isfinite(log_posterior)) return {};
    return {log_posterior - log_prior - real(columns_.rows()) * std::log(noise_precision_), solve_columns()};
  }

  /// Sets the nodes' means, and returns the Gram matrix as roughness plus misfit.
  Matrix solve_columns() {
    node_means_ = Matrix(spde_.size(), columns_.columns());
    Matrix rough(spde_.nodes.last - spde_.nodes.first, columns_.columns());
    DistributedVector right(spde_.ranks, spde_.size());
    DistributedVector solution(spde_.ranks, spde_.size());
    for (size_t c = 0; c < columns_.columns(); ++c) {
      const std::span<double> nodes = node_means_.column(c);
      for (size_t k = 0; k < observed_.nodes.size(); ++k)
        nodes[observed_.nodes[k]] += noise_precision_ * observed_.weights[k] * columns_(k / observed_.width, c);
      right.set([nodes](size_t node) { return nodes[node]; });
      factor_.solve(right, solution);
      std::ranges::copy(solution.whole(), nodes.begin());
      check_petsc(MatMult(k_.get(), solution.get(), right.get()));
      std::ranges::copy(right.local(), rough.column(c).begin());
    }
    Matrix gram = cross(rough, rough);
    MPI_Allreduce(MPI_IN_PLACE, gram.data(), static_cast<int>(gram.values().size()), MPI_DOUBLE, MPI_SUM, spde_.ranks);
    const Matrix residuals = misfit();
    const Matrix squares = cross(residuals, residuals);
    for (size_t k = 0; k < gram.values().size(); ++k) gram.values()[k] += noise_precision_ * squares.values()[k];
    return gram;
  }

  const DistributedOperator& spde_;
  Projection observed_;
  Matrix columns_;
  DistributedMatrix k_;
  DistributedMatrix data_;  ///< A'A
  OwnedMat posterior_;
  DistributedCholesky k_factor_;
  DistributedCholesky factor_;
  double noise_precision_ = 0;
  Matrix node_means_;
};

class DistributedBackend final : public Backend {
 public:
  DistributedBackend(Meshes meshes, MPI_Comm ranks, PetscSettings settings)
      : spde_(std::move(meshes), ranks), settings_(std::move(settings)) {}

  std::unique_ptr<Solver> solver(const Points& points, const Matrix& columns) override {
    return std::make_unique<DistributedSolver>(spde_, points, columns, settings_);
  }

  Matrix simulate(const Parameters& parameters, const Points& points, std::span<Random> streams) override {
    const Projection at(spde_.meshes, points);
    DistributedMatrix k(spde_.ranks, spde_.size(), spde_.size());
    k.assemble([&](const DistributedMatrix::Add& add) { spde_.add_entries(parameters, add); });
    const MultigridSolver multigrid(k.get());
    DistributedVector right(spde_.ranks, spde_.size());
    DistributedVector solution(spde_.ranks, spde_.size());
    Matrix result(points.rows(), streams.size());
    Vector values(spde_.size());
    for (size_t s = 0; s < streams.size(); ++s) {
      // Every rank reads the whole stream, so the draw is the one that a single rank would make.
      for (double& z : values) z = streams[s].normal();
      right.set([&](size_t node) { return spde_.forcing(parameters, node) * values[node]; });
      multigrid.solve(right, solution);
      values = solution.whole();
      for (size_t k_at = 0; k_at < at.nodes.size(); ++k_at)
        result(k_at / at.width, s) += at.weights[k_at] * values[at.nodes[k_at]];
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
