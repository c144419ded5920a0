#include "numerics/error.hpp"
#include "numerics/simd.hpp"
#include "solver/exact/exact.hpp"
#include "solver/solver_type.hpp"
#include "solver/vecchia/vecchia.hpp"

namespace whittle {
namespace {

constexpr double seconds_per_correlation = 1.5e-9;

constexpr size_t most_sites_drawn_exactly = 1000;

class ExactPlan final : public SolverPlan {
 public:
  explicit ExactPlan(const SolverRequest& request)
      : pair_seconds_(seconds_per_correlation + 3e-10 * real(request.bases.width)) {}

  SolverCost cost(size_t rows, size_t targets) const override {
    const double n = real(rows);
    const double filling = n * n / 2 * pair_seconds_;
    const double cholesky = n * n * n / 3 / flops_per_second;
    const double matrix = 8 * n * n;
    const double batch = rows <= max_rows_in_lanes ? widest_lanes * matrix : 0;
    return {.seconds = 1e-6 + filling + cholesky,
            .precision_seconds = 5e-6 + filling + 4 * cholesky,
            .kriging_seconds = 2 * cholesky + real(targets) * n * (n / flops_per_second + 2 * seconds_per_correlation),
            .cheap_gradients = rows > max_rows_in_lanes,
            .bytes = matrix + batch,
            .inverse_bytes = 2 * matrix + batch,
            .gradient_bytes = matrix + 4000 * n,
            .simulation_bytes = matrix,
            .fold_bytes = (matrix + batch) / 2,
            .conditional_draw_bytes = rows + targets > most_sites_drawn_exactly ? 2000 * real(rows + targets)
                                                                                : 8 * square(real(rows + targets))};
  }

  std::string memory_remedy(size_t rows) const override {
    return fmt::format("holds dense matrices of {} rows: use `solver: vecchia`, or `data.subsample`", rows);
  }

  Backend& simulator(size_t sites) override { return sites > most_sites_drawn_exactly ? *ordered_ : backend(); }

 private:
  std::unique_ptr<Backend> make_backend() override { return make_exact_backend(); }

  double pair_seconds_;
  std::unique_ptr<Backend> ordered_ = make_vecchia_backend(default_neighbours);
};

class ExactType final : public SolverType {
 public:
  std::string name() const override { return "exact"; }
  std::string obstacle(const SolverRequest& /*request*/) const override { return ""; }
  bool takes_varying() const override { return true; }
  /// Beyond these, the other solvers are much the faster.
  size_t most_rows_by_choice(const SolverRequest& request) const override {
    if (request.fields.empty()) return 0;
    // The other solvers pay for each column of a family's bases.
    if (request.latent && request.bases.columns > 100) return request.many_evaluations ? 800 : 1500;
    if (request.latent) return request.many_evaluations ? 400 : 1000;
    if (request.model.layout().is_joint()) return request.many_evaluations ? 600 : 1500;
    return request.many_evaluations || request.varies ? 1000 : 4000;
  }
  /// Vecchia's solver is at its best with one field in few dimensions, and pays only for the distinct places.
  bool gives_way(const SolverRequest& request) const override {
    constexpr size_t most_cheap_rows = 150;
    if (!request.searches || request.varies || request.bases.columns > 0 || request.model.space().dimensions > 3 ||
        request.model.field_count() > 1 || request.model.layout().is_joint() ||
        request.model.layout().fields()[0].covariance->radial() == nullptr)
      return false;
    const bool mostly_repeats = request.places > 0 && 2 * request.places <= request.rows;
    if (mostly_repeats) return request.rows > most_cheap_rows;
    return request.rows > (request.latent ? 400 : request.many_evaluations ? 500 : 300);
  }
  std::unique_ptr<SolverPlan> plan(const SolverRequest& request) const override {
    return std::make_unique<ExactPlan>(request);
  }
};

}  // namespace

const SolverType* exact_solver() {
  static const ExactType type;
  return &type;
}

}  // namespace whittle
