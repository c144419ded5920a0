#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include "geometry/mesher.hpp"
#include "numerics/error.hpp"
#include "numerics/option_names.hpp"
#include "solver/factor_form.hpp"
#include "solver/solver_type.hpp"
#include "solver/spde/distributed.hpp"
#include "solver/spde/mesh_accuracy.hpp"
#include "solver/spde/spde_cost.hpp"

namespace whittle {
namespace {

// Beyond these, a batch costs more memory, or more idle lanes, than it saves.
constexpr double batched_nodes_when_sampling = 20'000;
constexpr double batched_nodes = 6000;
constexpr double most_refined_nodes = 250'000;
/// Each time has its own copy of the mesh.
constexpr size_t most_times = 2000;
constexpr size_t most_dense_columns = 200;

bool asks_for_petsc(const SolverOptions& options) {
  return !options.petsc.empty() || options.ranks_per_factorisation > 1;
}

/// Runs `action`, and lays what it throws at the door of a key.
template <class Action>
auto for_key(const char* key, std::optional<size_t> field, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    throw OptionError(key, "", error.what(), field);
  }
}

class SpdePlan final : public SolverPlan {
 public:
  explicit SpdePlan(const SolverRequest& request)
      : ranks_(request.ranks),
        group_size_(request.options.ranks_per_factorisation),
        samples_(request.many_evaluations),
        fitted_(!request.model.all_fixed()),
        bases_(request.bases),
        factors_(request.model.layout().is_joint() ? fields_of_factors(request.model.layout()) : std::vector<size_t>()),
        asked_factorisation_(request.options.factorisation) {
    std::vector<InTime> in_time;
    for (size_t f = 0; f < request.fields.size(); ++f) {
      in_time.push_back(request.model.metric(f).in_time());
      const size_t slices = in_time[f] == InTime::constant ? 1 : request.times;
      const MeshOptions mesh = request.fields[f].mesh.value_or(MeshOptions{});
      meshes_.push_back(mesh.given);
      designs_.emplace_back();
      if (!mesh.given)
        designs_[f] = for_key("mesh", f, [&] {
          return MeshDesign(mesh, request.cover,
                            ceil_divide(request.rows, request.model.uses_time() ? request.times : 1));
        });
      if (!mesh.given && mesh.boundary.empty() && hull_.empty()) hull_ = designs_[f]->region.rings[0];
      if (!mesh.given && !mesh.max_edge) open_fields_.push_back(f);
      sizes_.push_back({mesh.given ? real(mesh.given->nodes().size()) : designs_[f]->expected_nodes(), real(slices),
                        in_time[f] == InTime::separable});
      follows_cover_.push_back(!mesh.given && mesh.boundary.empty());
    }
    if (!asked_factorisation_ && asks_for_petsc(request.options)) asked_factorisation_ = Factorisation::petsc;
    if (request.varies &&
        std::exchange(asked_factorisation_, Factorisation::supernodal).value_or(Factorisation::supernodal) !=
            Factorisation::supernodal)
      throw OptionError("varying", "",
                        "on a mesh it needs `factorisation: supernodal`, on one rank for each factorisation");
    options_ = {.petsc = request.options.petsc, .in_time = in_time, .varies = request.varies};
    options_.factorisation = asked_factorisation_.value_or(usual_factorisation());
    if (asks_for_petsc(request.options) && options_.factorisation != Factorisation::petsc) {
      throw OptionError("factorisation", name_of(options_.factorisation),
                        "`petsc` and `ranks_per_factorisation` need `factorisation: petsc`");
    }
    if (group_size_ > 1) options_.petsc.try_emplace("pc_factor_mat_solver_type", "mumps");
    if (!options_.petsc.empty()) for_key("petsc", {}, [this] { check_petsc_settings(options_.petsc); });
  }
  /// With the edges of the meshes that the user left open divided by `factor`.
  SpdePlan(const SpdePlan& coarser, double factor)
      : ranks_(coarser.ranks_),
        group_size_(coarser.group_size_),
        samples_(coarser.samples_),
        fitted_(coarser.fitted_),
        bases_(coarser.bases_),
        factors_(coarser.factors_),
        asked_factorisation_(coarser.asked_factorisation_),
        options_(coarser.options_),
        hull_(coarser.hull_),
        open_fields_(coarser.open_fields_),
        meshes_(coarser.meshes_),
        designs_(coarser.designs_),
        follows_cover_(coarser.follows_cover_),
        sizes_(coarser.sizes_) {
    for (const size_t f : open_fields_) {
      meshes_[f] = nullptr;
      designs_[f]->max_edge /= factor;
      sizes_[f].nodes = designs_[f]->expected_nodes();
    }
    options_.factorisation = asked_factorisation_.value_or(usual_factorisation());
  }

  SpdePlan(const SpdePlan&) = delete;
  SpdePlan& operator=(const SpdePlan&) = delete;
  /// The backend works on `group_`.
  ~SpdePlan() override { release(); }

  std::string settings() const override {
    return fmt::format(", {} factorisation{}", name_of(options_.factorisation),
                       group_size_ > 1 ? fmt::format(" on groups of {} ranks", group_size_) : "");
  }
  std::string size() const override { return fmt::format(", about {:.0f} nodes", nodes()); }
  SolverOptions resolved(SolverOptions options) const override {
    options.factorisation = options_.factorisation;
    return options;
  }
  bool needs_mpi_thread() const override { return true; }
  size_t group_size() const override { return group_size_; }

  SolverCost cost(size_t rows, size_t targets) const override {
    SolverCost cost = spde_cost(factors_.empty() ? sizes_ : select(sizes_, factors_), options_.factorisation,
                                group_size_, rows, targets);
    cost.cheap_gradients = cost.cheap_gradients && factors_.empty();
    if (bases_.columns == 0) return cost;
    // At worst the columns of the bases fill in, and reach the larger separators of the mesh.
    const double dense = std::min(real(bases_.columns), 3000.0) + 3 * std::sqrt(nodes());
    const double pairs = square(real(bases_.width + 3 * sizes_.size())) / 2;
    const double seconds = 2 * dense * dense * dense / flops_per_second + 2e-9 * pairs * real(rows);
    cost.seconds += seconds;
    for (double* each : {&cost.precision_seconds, &cost.kriging_seconds}) *each += 4 * seconds;
    for (double* each : {&cost.bytes, &cost.inverse_bytes})
      *each += 40 * square(dense) + 12 * pairs * real(rows + targets);
    cost.cheap_gradients = false;
    return cost;
  }
  std::string memory_remedy(size_t /*rows*/) const override {
    const bool in_time = std::ranges::any_of(sizes_, [](const MeshSize& size) { return size.slices > 1; });
    return fmt::format(
        "has about {:.0f} nodes{}: raise mesh.max_edge, or {}", nodes(), in_time ? " over all its times" : "",
        in_time || options_.varies ? "use `solver: vecchia`" : "spread it with `ranks_per_factorisation`");
  }

  std::vector<size_t> outside(const Points& points) override {
    std::set<size_t> rows;
    for (size_t f = 0; f < meshes_.size(); ++f) {
      // Such a mesh need not be generated to know, and may yet prove too large to make.
      if (follows_cover_[f] && within_cover(points)) continue;
      for (size_t row = mesh(f)->first_outside(points).value_or(points.rows()); row < points.rows(); ++row) {
        if (!mesh(f)->locate(point_at(points, row))) rows.insert(row);
      }
    }
    return {rows.begin(), rows.end()};
  }

  std::unique_ptr<SolverPlan> finer() const override {
    auto plan = std::make_unique<SpdePlan>(*this, 2);
    const bool affordable = plan->load() <= (samples_ ? batched_nodes_when_sampling : most_refined_nodes);
    return affordable && !open_fields_.empty() ? std::move(plan) : nullptr;
  }

  Warnings doubts(const Parameters& estimate, const Sites& observed) override {
    std::vector<bool> given;
    for (const std::optional<MeshDesign>& design : designs_) given.push_back(!design.has_value());
    return check_meshes(meshes(), given, observed.points, estimate, fitted_);
  }
  Warnings doubts_at(const Parameters& estimate, const Sites& observed, const Sites& places) override {
    if (std::ranges::count(follows_cover_, false) == 0 && within_cover(places.points)) return {};
    return check_meshes_at(meshes(), observed.points, places.points, estimate);
  }

  Meshes meshes() override {
    for (size_t f = 0; f < meshes_.size(); ++f) mesh(f);
    return meshes_;
  }

 private:
  double nodes() const {
    double sum = 0;
    for (const MeshSize& size : sizes_) sum += size.nodes * size.slices;
    return sum;
  }

  /// Slices in time fill a factor in much more than a mesh of as many nodes.
  double load() const {
    return (std::ranges::count(options_.in_time, InTime::constant) < std::ssize(sizes_) ? 5 : 1) * nodes() +
           square(real(bases_.columns));
  }

  Factorisation usual_factorisation() const {
    return factors_.empty() && load() <= (samples_ ? batched_nodes_when_sampling : batched_nodes)
               ? Factorisation::batched
               : Factorisation::supernodal;
  }

  bool within_cover(const Points& points) const {
    const Polygon roomy = widen(hull_, 1e-9 * perimeter(hull_));
    return std::ranges::all_of(convex_hull(to_list(points)), [&roomy](Point point) { return contains(roomy, point); });
  }

  const std::shared_ptr<const Mesh>& mesh(size_t f) {
    if (!meshes_[f])
      meshes_[f] = for_key("mesh", f, [&] { return std::make_shared<const Mesh>(generate_mesh(*designs_[f])); });
    return meshes_[f];
  }

  std::unique_ptr<Backend> make_backend() override {
    if (!factors_.empty()) {
      SpdeOptions options = options_;
      options.in_time = select(options.in_time, factors_);
      return in_factor_form(make_spde_backend(select(meshes(), factors_), options));
    }
    if (group_size_ == 1) return make_spde_backend(meshes(), options_);
    group_ = ranks_.group(group_size_);
    return make_distributed_backend(meshes(), group_.handle(), options_.petsc);
  }

  Communicator ranks_;
  size_t group_size_;
  bool samples_;
  bool fitted_;
  BasisSize bases_;
  std::vector<size_t> factors_;  ///< Of a joint model, the field of each.
  std::optional<Factorisation> asked_factorisation_;
  Communicator group_;
  SpdeOptions options_;
  Polygon hull_;                     ///< Of the cover, if a mesh follows it.
  std::vector<size_t> open_fields_;  ///< Those whose edge the user has not stated.
                                     // One of each for each field.
  Meshes meshes_;
  std::vector<std::optional<MeshDesign>> designs_;
  std::vector<bool> follows_cover_;
  std::vector<MeshSize> sizes_;  ///< An estimate, for a mesh that is generated.
};

class SpdeType final : public SolverType {
 public:
  std::string name() const override { return "spde"; }

  std::string obstacle(const SolverRequest& request) const override {
    const CovarianceModel& model = request.model;

    if (request.fields.empty()) return "a field";
    if (request.bases.columns > 0 && request.varies) return "a model that has either `varying` or random terms";
    if (request.bases.columns > 0 && request.options.ranks_per_factorisation > 1)
      return "a model without groups or smooths to spread a factorisation";
    if (model.space().on_sphere) return "a flat map, and not the sphere";
    if (model.space().dimensions != 2) return "2 coordinates";
    if (model.has_lengths_per_input()) return "one length";
    for (const size_t slot : model.layout().slots(Role::noise)) {
      if (model.fixed_value(model.layout().held()[slot]) == 0.0 && !request.known_errors) return "a noise_sd above 0";
    }
    if (fields_of_factors(model.layout()).size() > max_mesh_fields)
      return fmt::format("fields whose ranks add up to at most {}", max_mesh_fields);
    if (model.layout().is_joint() && request.options.ranks_per_factorisation > 1)
      return "one response to spread a factorisation";
    if (!model.suits_finite_elements()) return "the matern covariance with smoothness 1";
    if (!model.uses_time()) return "";
    for (size_t f = 0; f < model.field_count(); ++f) {
      if (model.metric(f).in_time() == InTime::metric) return "an `in_time` of separable, independent or constant";
    }
    if (request.options.ranks_per_factorisation > 1)
      return "fields that are constant in time to spread a factorisation";
    return request.times > most_times
               ? fmt::format("at most {} distinct times, and there are {}", most_times, request.times)
               : "";
  }

  bool takes_varying() const override { return true; }
  size_t most_rows_by_choice(const SolverRequest& request) const override {
    if (request.model.layout().is_joint()) return 0;
    // A search or a sample costs Vecchia's solver less, and so does each of a family's many sweeps. But a mesh is
    // sparse in a family's many levels.
    const bool is_quicker = request.latent ? request.bases.columns > most_dense_columns
                                           : !request.searches && !request.model.uses_time() && !request.varies &&
                                                 request.bases.columns == 0;
    return is_quicker ? std::numeric_limits<size_t>::max() : 0;
  }

  const SolverType* reference() const override { return vecchia_solver(); }

  std::string own_option(const SolverRequest& request) const override {
    if (std::ranges::any_of(request.fields, [](const Field& field) { return field.mesh.has_value(); })) return "mesh";
    return request.options.factorisation || asks_for_petsc(request.options) ? "factorisation" : "";
  }

  SolverOptions adapted(SolverOptions options, const Communicator& ranks) const override {
    const bool whole_groups =
        options.ranks_per_factorisation > 0 && ranks.size() % options.ranks_per_factorisation == 0;
    if (options.factorisation != Factorisation::petsc || (mpi_is_running() && whole_groups)) return options;
    return {.type = this, .factorisation = Factorisation::supernodal};
  }

  std::unique_ptr<SolverPlan> plan(const SolverRequest& request) const override {
    return std::make_unique<SpdePlan>(request);
  }
};

}  // namespace

const SolverType* spde_solver() {
  static const SpdeType type;
  return &type;
}

}  // namespace whittle
