#include "solver/choice.hpp"

#include <algorithm>
#include <numeric>

#include "solver/exact/exact.hpp"
#include "solver/spde/distributed.hpp"

namespace whittle {
namespace {

// Beyond these, finite elements are much the faster.
constexpr size_t exact_rows_when_sampling = 1000;
constexpr size_t exact_rows = 4000;
// Beyond these, a batch costs more memory, or more idle lanes, than it saves.
constexpr double batched_nodes_when_sampling = 20'000;
constexpr double batched_nodes = 6000;

/// Why finite elements cannot represent the model, or an empty text if they can.
std::string obstacle_to_spde(const FieldsPlan& plan, size_t dimensions, Lengths lengths) {
  if (dimensions != 2) return "2 coordinates";
  if (lengths == Lengths::per_input) return "one length";
  if (plan.covariance.noise_sd == 0.0) return "a noise_sd above 0";
  return std::ranges::all_of(plan.covariance.fields, &FieldModel::suits_finite_elements)
             ? ""
             : "the matern covariance with smoothness 1";
}

}  // namespace

Engine::Engine(const FieldsPlan& plan, const Points& cover, const Workload& workload, Lengths lengths)
    : source_(plan.source) {
  const std::string obstacle = obstacle_to_spde(plan, cover.columns(), lengths);
  const bool has_mesh =
      std::any_of(plan.meshes.begin(), plan.meshes.end(), [](const MeshPlan& mesh) { return mesh.given; });
  const size_t limit = workload.many_evaluations ? exact_rows_when_sampling : exact_rows;
  if (plan.solver) {
    kind_ = *plan.solver;
    reason_ = kind_ == SolverKind::exact && (has_mesh || plan.factorisation)
                  ? "as asked; it uses no mesh or sparse factorisation"
                  : "as asked";
  } else if (has_mesh || plan.factorisation) {
    kind_ = SolverKind::spde;
    reason_ = has_mesh ? "chosen since a mesh is given" : "chosen since a factorisation is given";
  } else if (workload.rows <= limit) {
    reason_ = fmt::format("chosen since {} rows are few enough for it", workload.rows);
  } else if (!obstacle.empty()) {
    reason_ = "chosen since spde needs " + obstacle;
  } else {
    kind_ = SolverKind::spde;
    reason_ = fmt::format("chosen since there are more than {} rows", limit);
  }
  if (kind_ == SolverKind::exact) return;
  if (!obstacle.empty())
    fail("{}: the spde solver ({}) needs {}. Use `solver: exact`", plan.source.where(), reason_, obstacle);

  for (const MeshPlan& mesh : plan.meshes) {
    meshes_.push_back(mesh.from_files);
    designs_.emplace_back();
    if (!mesh.from_files)
      designs_.back() = source_["mesh"].blame([&] { return MeshDesign(mesh.options, cover, workload.rows); });
    surely_covers_ = surely_covers_ && !mesh.from_files && mesh.options.boundary.empty();
  }
  group_size_ = plan.ranks_per_factorisation;
  const bool small = nodes() <= (workload.many_evaluations ? batched_nodes_when_sampling : batched_nodes);
  options_ = {plan.factorisation.value_or(small ? Factorisation::batched : Factorisation::supernodal), plan.petsc};
}

std::string Engine::description() const {
  if (kind_ == SolverKind::exact) return fmt::format("exact ({})", reason_);
  constexpr std::array<std::string_view, 3> names = {"batched", "petsc", "supernodal"};
  return fmt::format("spde ({}), {} factorisation{}", reason_, names[static_cast<size_t>(options_.factorisation)],
                     group_size_ > 1 ? fmt::format(" on groups of {} ranks", group_size_) : "");
}

Vector Engine::nodes_by_field() const {
  Vector counts;
  for (size_t f = 0; f < meshes_.size(); ++f) {
    const std::optional<MeshDesign>& design = designs_[f];
    counts.push_back(design ? design->expected_nodes() : real(meshes_[f]->nodes().size()));
  }
  return counts;
}

double Engine::nodes() const {
  const Vector counts = nodes_by_field();
  return std::accumulate(counts.begin(), counts.end(), 0.0);
}

const Meshes& Engine::meshes() {
  for (size_t f = 0; f < meshes_.size(); ++f) {
    const std::optional<MeshDesign>& design = designs_[f];
    if (!meshes_[f] && design)
      meshes_[f] = source_["mesh"].blame([&design] { return std::make_shared<const Mesh>(generate_mesh(*design)); });
  }
  return meshes_;
}

Backend& Engine::backend() {
  if (!backend_ && group_size_ > 1) {
    group_ = Communicator::world_group(group_size_);
    backend_ = make_distributed_backend(meshes(), group_.handle(), options_.petsc);
  }
  if (!backend_) backend_ = kind_ == SolverKind::exact ? make_exact_backend() : make_spde_backend(meshes(), options_);
  return *backend_;
}

std::optional<size_t> Engine::first_outside(const Points& points) {
  if (surely_covers_) return std::nullopt;
  for (const auto& mesh : meshes()) {
    if (const std::optional<size_t> outside = mesh->first_outside(points)) return outside;
  }
  return std::nullopt;
}

}  // namespace whittle
