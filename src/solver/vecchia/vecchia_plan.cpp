#include <fmt/format.h>
#include <algorithm>

#include "numerics/simd.hpp"
#include "solver/solver_type.hpp"
#include "solver/vecchia/vecchia.hpp"

namespace whittle {
namespace {

constexpr size_t most_rows_for_profiles = 1000;
constexpr size_t most_columns_if_varying = 1000;

/// Whether neighbours will be picked by a GreedyChoice, as far as that can be told without parameters.
bool likely_to_choose(const SolverRequest& request) {
  return std::ranges::any_of(request.fields, [&request](const Field& field) {
    return field.in_time == InTime::separable || field.in_time != request.fields[0].in_time;
  });
}

/// Three responses or more share them, and so need more.
size_t usual_neighbours(const SolverRequest& request) {
  return std::clamp(10 * (request.model.layout().response_count() + 1), default_neighbours, 2 * default_neighbours);
}

class VecchiaPlan final : public SolverPlan {
 public:
  explicit VecchiaPlan(const SolverRequest& request)
      : neighbours_(request.options.neighbours.value_or(usual_neighbours(request)), request.model.layout().is_joint()),
        fields_(real(request.model.field_count())),
        axes_(real(request.model.space().dimensions + (request.model.space().has_time ? 1 : 0))),
        chooses_(likely_to_choose(request)),
        latent_(request.latent),
        bases_(request.bases),
        distinct_share_(request.places > 0 ? std::clamp(real(request.places) / real(request.rows), 0.12, 1.0) : 1),
        refinable_(request.options.type == nullptr && !request.options.neighbours) {}
  VecchiaPlan(const VecchiaPlan& coarser, size_t neighbours)
      : neighbours_(neighbours),
        fields_(coarser.fields_),
        axes_(coarser.axes_),
        chooses_(coarser.chooses_),
        latent_(coarser.latent_),
        bases_(coarser.bases_),
        distinct_share_(coarser.distinct_share_) {}

  std::string settings() const override { return fmt::format(", {} neighbours", neighbours_.standard); }

  SolverOptions resolved(SolverOptions options) const override {
    options.neighbours = neighbours_.standard;
    return options;
  }

  SolverCost cost(size_t rows, size_t targets) const override {
    const double n = real(rows);
    const auto slots = [rows](size_t neighbours) { return real(std::min(neighbours, rows) + 1); };
    const auto set_seconds = [&](size_t neighbours) {
      const double size = slots(neighbours);
      return 1e-7 + size * size * (fields_ * (4e-10 + 2e-11 * axes_) + size / 3 / flops_per_second);
    };
    const auto search_seconds = [&](size_t neighbours) {
      return fields_ * 1.5e-8 * axes_ * (10 + slots(neighbours)) + (chooses_ ? 12 * set_seconds(neighbours) : 0);
    };
    const SolverCost of_bases = cost_of_bases(n);
    const double seconds = n * set_seconds(neighbours_.standard) * (latent_ ? 4 : 1) + of_bases.seconds;
    const double lanes = 8 * widest_lanes * square(slots(neighbours_.finer)) * (1 + 2 * fields_);
    // The trees, the order, and each part's sets with its copy of their sites.
    const double of_likelihood = n * (4 * slots(neighbours_.standard) + 100 + (40 + 12 * fields_) * axes_) + lanes +
                                 of_bases.bytes +
                                 (latent_ ? n * slots(neighbours_.finer) * (slots(neighbours_.finer) + 40) : 0);
    // Whether predictions will need the latent factor is not known yet.
    const bool may_predict_from_latent =
        !latent_ && rows <= most_rows_for_latent_predictor && bases_.columns <= most_latent_basis_columns;
    const double predictor =
        may_predict_from_latent ? n * slots(neighbours_.standard) * (slots(neighbours_.standard) + 40) : 0;
    const double apart =
        fields_ > 1 && (latent_ || may_predict_from_latent) ? 12 * n * fields_ * slots(neighbours_.prediction) : 0;
    const double held = of_likelihood + predictor + apart;
    const double drawing = 12 * slots(neighbours_.prediction) + 60 + 40 * axes_;
    return {.seconds = seconds,
            .precision_seconds = 2.5 * seconds,
            .kriging_seconds = seconds + real(targets) * set_seconds(neighbours_.prediction),
            .placing_seconds = 3 * real(targets) * search_seconds(neighbours_.prediction),
            .search_seconds =
                15 * seconds + n * (2.5 * set_seconds(neighbours_.finer) + 5 * search_seconds(neighbours_.standard)),
            .distinct_share = bases_.columns == 0 ? distinct_share_ : 1,
            .bytes = held,
            .inverse_bytes = held,
            .simulation_bytes = n * drawing + lanes,
            .fold_bytes = held,
            .bytes_per_term = 24 * n,
            .conditional_draw_bytes = held + real(rows + targets) * (drawing + 1000)};
  }

  /// Beyond that, standard errors come with the search for nothing, and profiles would take twenty times as long.
  bool affords_profiles(size_t rows) const override {
    return rows <= most_rows_for_profiles && SolverPlan::affords_profiles(rows);
  }

  std::string memory_remedy(size_t rows) const override {
    return fmt::format("holds {} neighbours for each of {} rows: lower `neighbours`, or use `data.subsample`",
                       neighbours_.standard, rows);
  }

  std::unique_ptr<SolverPlan> finer() const override {
    return refinable_ ? std::make_unique<VecchiaPlan>(*this, neighbours_.finer) : nullptr;
  }

  Refining refining() const override {
    return {fmt::format("{} neighbours in place of {}", neighbours_.finer, neighbours_.standard),
            fmt::format("Set `neighbours: {}`", neighbours_.finer)};
  }

 private:
  /// A family's bases are dense columns. Otherwise each set has its own few of them, and their system may fill in.
  SolverCost cost_of_bases(double rows) const {
    const double q = real(bases_.columns);
    const double system = q * q * q / 3 / flops_per_second;
    if (latent_)
      return {.seconds = system + rows * q * (8e-7 + 4 * q / flops_per_second), .bytes = 60 * rows * q + 32 * q * q};
    if (q == 0) return {};
    const double touched = std::min(q, real(bases_.width + neighbours_.standard));
    const double filled = std::min(q * q, rows * square(touched));
    // A gradient takes the selected inverse too.
    return {.seconds = 4 * system * filled / (q * q) + 2e-9 * rows * touched * (touched + 30),
            .bytes = rows * (130 * touched + 2000) + 30 * filled};
  }

  std::unique_ptr<Backend> make_backend() override { return make_vecchia_backend(neighbours_.standard); }

  NeighbourCounts neighbours_;
  double fields_;
  double axes_;
  bool chooses_;
  bool latent_;
  BasisSize bases_;
  double distinct_share_;  ///< It is kept above the share of the work that each row needs anyway.
  bool refinable_ = false;
};

class VecchiaType final : public SolverType {
 public:
  std::string name() const override { return "vecchia"; }
  std::string obstacle(const SolverRequest& request) const override {
    if (request.fields.empty()) return "a field";
    return request.varies && request.bases.columns > most_columns_if_varying
               ? fmt::format("at most {} levels and knots beside `varying`", most_columns_if_varying)
               : "";
  }
  bool takes_varying() const override { return true; }
  size_t most_rows_by_choice(const SolverRequest& /*request*/) const override {
    return std::numeric_limits<size_t>::max();
  }
  std::string own_option(const SolverRequest& request) const override {
    return request.options.neighbours ? "number of neighbours" : "";
  }
  std::unique_ptr<SolverPlan> plan(const SolverRequest& request) const override {
    return std::make_unique<VecchiaPlan>(request);
  }
};

}  // namespace

const SolverType* vecchia_solver() {
  static const VecchiaType type;
  return &type;
}

}  // namespace whittle
