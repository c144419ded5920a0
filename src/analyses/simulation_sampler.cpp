#include "analyses/simulation_sampler.hpp"

#include <algorithm>
#include <deque>

#include "field/sampler_check.hpp"
#include "field/spectral.hpp"
#include "model/terms.hpp"
#include "solver/exact/exact.hpp"

namespace whittle {
namespace {

constexpr double tolerable_spectral_error = 1e-3;
constexpr size_t values_per_task = 100'000;

/// A stationary model, whose covariance is known in closed form.
class StationarySampler : public FieldSampler {
 public:
  StationarySampler(const Parameters& parameters, const Points& points) : parameters_(parameters), points_(points) {}

  Vector covariance(Point with) override { return covariance_around(parameters_, points_, with); }
  const Parameters& parameters() const { return parameters_; }
  const Points& points() const { return points_; }

 private:
  const Parameters& parameters_;
  const Points& points_;
};

class DenseSampler final : public StationarySampler {
 public:
  using StationarySampler::StationarySampler;
  Matrix draw(std::span<Random> streams) override { return backend_->simulate(parameters(), {points()}, streams); }
  /// Each task factorises, so it takes as many draws as cost about the same.
  size_t draws_per_task() const override { return std::max<size_t>(64, points().rows() / 3); }
  Warnings warnings() const override { return {}; }

 private:
  std::unique_ptr<Backend> backend_ = make_exact_backend();
};

class GridSampler final : public StationarySampler {
 public:
  GridSampler(const Parameters& model, const Points& cells, const Grid& grid)
      : StationarySampler(model, cells), spectral_(model, grid) {}

  Matrix draw(std::span<Random> streams) override {
    Matrix values(points().rows(), streams.size());
    for (size_t s = 0; s < streams.size(); ++s) std::ranges::copy(spectral_.draw(streams[s]), values.column(s).begin());
    return values;
  }
  size_t draws_per_task() const override { return 1; }
  Warnings warnings() const override {
    if (spectral_.error() <= tolerable_spectral_error) return {};
    return {
        {Doubt::short_margin,
         fmt::format("the range is so long for this grid that covariances of the draws may be off by {:.2g}% of the "
                     "variance. Use a coarser grid, or method dense or spde",
                     100 * spectral_.error())}};
  }

 private:
  SpectralSampler spectral_;
};

class MeshSampler final : public FieldSampler {
 public:
  MeshSampler(const SimulationPlan& plan, const Points& points) {
    for (size_t f = 0; f < plan.designs.size(); ++f) {
      const std::shared_ptr<const Mesh> mesh = plan.mesh(f);
      const LocalShapes shapes = plan.shapes(f, *mesh);
      targets_.emplace_back(
          fields_.emplace_back(mesh, shapes, matern_field(plan.parameters, f).sd, plan.spec.options.solver.petsc)
              .elements(),
          points);
      for (Warning& warning :
           plan.spec.varying
               ? check_varying_mesh(*mesh, shapes, points)
               : check_stationary_mesh(fields_.back(), matern_field(plan.parameters, f), points, targets_.back())) {
        warnings_.push_back(std::move(warning));
      }
    }
  }

  Matrix draw(std::span<Random> streams) override {
    Matrix values(targets_[0].rows(), streams.size());
    for (size_t s = 0; s < streams.size(); ++s) {
      for (size_t f = 0; f < fields_.size(); ++f) add(fields_[f].draw(streams[s], targets_[f]), values.column(s));
    }
    return values;
  }
  size_t draws_per_task() const override { return ceil_divide(values_per_task, fields_[0].elements().size()); }
  Vector covariance(Point with) override {
    Vector values(targets_[0].rows());
    for (size_t f = 0; f < fields_.size(); ++f) add(fields_[f].covariance(with, targets_[f]), values);
    return values;
  }
  Warnings warnings() const override { return warnings_; }

 private:
  static void add(const Vector& part, std::span<double> sum) {
    std::ranges::transform(part, sum, sum.begin(), std::plus());
  }

  std::deque<VaryingField> fields_;
  std::vector<Projection> targets_;
  Warnings warnings_;
};

class SolverSampler final : public FieldSampler {
 public:
  SolverSampler(const Simulator& simulator, const SimulationPlaces& places, const Seed& seed)
      : backend_(simulator.solver().plan->backend()),
        sites_(solver_sites(simulator.model(), places.rows.sites)),
        parameters_(simulator.parameters_for(sites_, seed)) {}

  Matrix draw(std::span<Random> streams) override { return backend_.simulate(parameters_, sites_, streams); }
  size_t draws_per_task() const override { return 64; }
  Vector covariance(Point /*with*/) override { return {}; }
  Warnings warnings() const override { return {}; }

 private:
  Backend& backend_;
  Sites sites_;
  Parameters parameters_;
};

}  // namespace

std::unique_ptr<FieldSampler> make_sampler(const SimulationPlan& plan, const SimulationPlaces& places,
                                           const Seed& seed) {
  if (!plan.method) return std::make_unique<SolverSampler>(plan.simulator, places, seed);
  if (plan.method == SimulationMethod::spde) return std::make_unique<MeshSampler>(plan, places.points());
  if (plan.method == SimulationMethod::spectral && places.grid)
    return std::make_unique<GridSampler>(plan.parameters, places.points(), places.grid->plane);
  return std::make_unique<DenseSampler>(plan.parameters, places.points());
}

}  // namespace whittle
