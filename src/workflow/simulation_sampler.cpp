#include "workflow/simulation_sampler.hpp"

#include <algorithm>
#include <deque>

#include "field/covariance.hpp"
#include "field/spectral.hpp"
#include "solver/exact.hpp"

namespace whittle {
namespace {

constexpr double tolerable_spectral_error = 1e-3;
constexpr double fewest_edges_per_minor_range = 5;
constexpr double tolerable_share_of_places = 0.01;
constexpr size_t places_checked = 1000;
constexpr size_t values_per_task = 100'000;

/// A stationary model, whose covariance is known in closed form.
class StationarySampler : public FieldSampler {
 public:
  StationarySampler(const Parameters& parameters, const Points& points) : parameters_(parameters), points_(points) {}

  Vector covariance(Point with) override {
    Points lags = points_;
    for (double& x : lags.column(0)) x -= with.x;
    for (double& y : lags.column(1)) y -= with.y;
    const Matrix values = cross_covariance(parameters_, lags, Points(1, 2));
    return {values.values().begin(), values.values().end()};
  }
  const Parameters& parameters() const { return parameters_; }
  const Points& points() const { return points_; }

 private:
  const Parameters& parameters_;
  const Points& points_;
};

class DenseSampler final : public StationarySampler {
 public:
  using StationarySampler::StationarySampler;
  Matrix draw(std::span<Random> streams) override { return backend_->simulate(parameters(), points(), streams); }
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
      const std::optional<MeshDesign>& design = plan.designs[f];
      const auto mesh =
          design ? std::make_shared<const Mesh>(generate_mesh(*design)) : plan.fields.meshes[f].from_files;
      const LocalShapes shapes = plan.shapes(f, *mesh);
      targets_.emplace_back(
          fields_.emplace_back(mesh, shapes, plan.parameters.fields[f].sd, plan.fields.petsc).elements(), points);
      check(*mesh, shapes, points);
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

  void check(const Mesh& mesh, const LocalShapes& shapes, const Points& points) {
    std::vector<size_t> rows =
        Random({}, Purpose::subsample).choose(std::min(places_checked, points.rows()), points.rows());
    const Points some = points.select_rows(rows);
    const std::vector<Location> locations = mesh.locate_all(some);
    double coarse = 0;
    double exposed = 0;
    for (size_t i = 0; i < rows.size(); ++i) {
      const Field field = shapes.at(locations[i].nodes[0]);
      const double minor = field.range * std::exp(-field.log_ratio() / 2);
      if (mesh.longest_edge(locations[i].nodes) * fewest_edges_per_minor_range > minor) coarse += 1 / real(rows.size());
      if (mesh.distance_to_boundary(point_at(some, i)) < field.range / 2) exposed += 1 / real(rows.size());
    }
    if (coarse > tolerable_share_of_places) {
      warnings_.push_back(
          {Doubt::coarse_mesh,
           fmt::format(
               "at {:.0f}% of the places the mesh has under {} edges to the minor range, so fine detail and variance "
               "are off there. Lower mesh.max_edge",
               100 * coarse, fewest_edges_per_minor_range)});
    }
    if (exposed > tolerable_share_of_places) {
      warnings_.push_back(
          {Doubt::short_margin,
           fmt::format(
               "{:.0f}% of the places are within half a range of the mesh's boundary, which raises their variance. "
               "Widen mesh.margin",
               100 * exposed)});
    }
  }

  std::deque<VaryingField> fields_;
  std::vector<Projection> targets_;
  Warnings warnings_;
};

}  // namespace

std::unique_ptr<FieldSampler> make_sampler(const SimulationPlan& plan, const Places& places) {
  if (plan.method == SimulationMethod::spde) return std::make_unique<MeshSampler>(plan, places.points);
  if (plan.method == SimulationMethod::spectral && places.grid)
    return std::make_unique<GridSampler>(plan.parameters, places.points, *places.grid);
  return std::make_unique<DenseSampler>(plan.parameters, places.points);
}

}  // namespace whittle
