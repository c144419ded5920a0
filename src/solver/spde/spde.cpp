#include "solver/spde/spde.hpp"

#include "geometry/dissection.hpp"
#include "linalg/lane_factor.hpp"
#include "linalg/remembering_factor.hpp"
#include "linalg/supernodal_factor.hpp"
#include "numerics/error.hpp"
#include "solver/spde/covariance_route.hpp"
#include "solver/spde/precision_derivatives.hpp"
#include "solver/spde/varying_scores.hpp"

namespace whittle {
namespace {

template <class T>
class SpdeKriger final : public Kriger {
 public:
  SpdeKriger(SpdeOperator<T>& spde, const Sites& observed, const Matrix& columns, const Sites& targets,
             Variances variances)
      : route_(spde, observed, columns, &targets, variances) {}

  void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
    route_.krige(draws, first, count, visit);
  }
  /// One selected inverse serves any number of targets.
  size_t targets_per_task(size_t /*draws*/) const override { return width_of<T> == 1 ? 1U << 21U : 1U << 17U; }

 private:
  PrecisionRoute<T> route_;
};

template <class T>
class SpdeSolver final : public Solver {
 public:
  SpdeSolver(SpdeOperator<T>& spde, const Sites& sites, Matrix columns, const SpdeOptions& options)
      : spde_(spde),
        observed_{sites.points, sites.time, options.varies ? sites.covariates : decltype(sites.covariates)(),
                  sites.known_sd, sites.terms},
        columns_(std::move(columns)) {
    const bool in_time = !spde.slices_at(sites.time).is_plain();
    const bool is_plain = !in_time && sites.terms.bases.empty();
    if (is_plain && !options.varies && takes_covariance_route(sites.rows(), spde.elements().size())) {
      few_ = std::make_unique<CovarianceRoute<T>>(spde_, observed_, columns_);
    } else {
      many_ = std::make_unique<PrecisionRoute<T>>(spde_, observed_, columns_, nullptr);
    }
    // A batch takes differences in spare lanes, and PETSc's factors would have to be made again to be inverted.
    if constexpr (std::is_same_v<T, double>) {
      if (many_ && is_plain && options.factorisation == Factorisation::supernodal) derivatives_.emplace(*many_);
    }
  }

  void sums(Draws draws, const VisitSums& visit) override {
    if (derivatives_ && draws.size() == 1) return visit(0, derivatives_->sums(draws[0]));
    few_ ? few_->sums(draws, visit) : many_->sums(draws, visit);
  }
  void precision(Draws draws, const VisitPrecision& visit) override {
    few_ ? few_->precision(draws, visit) : many_->precision(draws, visit);
  }
  Solution solve(const Parameters& at) override { return few_ ? invert(at) : many_->solve(at); }

  std::unique_ptr<Kriger> kriger(const Sites& targets) override {
    return std::make_unique<SpdeKriger<T>>(spde_, observed_, columns_, targets, Variances::wanted);
  }
  std::unique_ptr<Kriger> kriger_of_means(const Sites& targets) override {
    return std::make_unique<SpdeKriger<T>>(spde_, observed_, columns_, targets, Variances::spared);
  }
  size_t draws_per_task() const override { return width_of<T> == 1 ? 1 : widest_lanes; }
  bool shares_factorisations() const override { return few_ != nullptr; }
  bool has_exact_stand_in() const override { return few_ != nullptr; }
  bool has_derivatives() const override { return derivatives_.has_value(); }
  size_t parts() const override { return PrecisionDerivatives::parts; }
  Derivatives of_part(const Parameters& at, Draws directions, size_t part) override {
    if (derivatives_) return derivatives_->of_part(at, directions, part);
    Derivatives found{{0, {}}};
    if (part == 0) sums({&at, 1}, [&found](size_t /*draw*/, const Sums& own) { found.sums = own; });
    return found;
  }

  SiteScores site_scores(const Parameters& at, const Matrix& weights, [[maybe_unused]] const InformationSink& sink,
                         [[maybe_unused]] Share share) override {
    if constexpr (std::is_same_v<T, double>) {
      sums({&at, 1}, [](size_t /*draw*/, const Sums& /*sums*/) {});
      if (derivatives_) derivatives_->forget();
      return varying_scores(*many_, at, weights);
    } else {
      return Solver::site_scores(at, weights, sink, share);
    }
  }

 private:
  SpdeOperator<T>& spde_;
  Sites observed_;
  Matrix columns_;

  std::unique_ptr<CovarianceRoute<T>> few_;
  std::unique_ptr<PrecisionRoute<T>> many_;
  std::optional<PrecisionDerivatives> derivatives_;
};

template <class T>
class SpdeBackend final : public Backend {
 public:
  SpdeBackend(Meshes meshes, const SpdeOptions& options, typename SpdeOperator<T>::MakeFactor make_factor)
      : spde_(std::move(meshes), options.in_time, std::move(make_factor)), options_(options) {}

  std::unique_ptr<Solver> solver(const Sites& sites, const Matrix& columns) override {
    return std::make_unique<SpdeSolver<T>>(spde_, sites, columns, options_);
  }

  /// A draw is sqrt(4 pi) sd K^-1 C^(1/2) z.
  Matrix simulate_fields(const Parameters& parameters, const Sites& sites, std::span<Random> streams) override {
    const TimeSlices slices = spde_.slices_at(sites.time);
    const Projection projection = scaled_by_local_sd(spde_.project(slices, sites), parameters, sites);
    if (!std::isfinite(lane(spde_.factor({&parameters, 1}), 0))) {
      fail<NumericalError>("the field to be simulated has a range too long for its mesh to factorise");
    }
    Matrix result(sites.rows(), streams.size());
    std::vector<T> nodes(slices.size());
    for (size_t s = 0; s < streams.size(); ++s) {
      if (s % width_of<T> == 0) draw_slices(parameters, slices, streams.subspan(s), nodes);
      for (size_t row = 0, k = 0; row < sites.rows(); ++row) {
        double sum = 0;
        for (size_t a = 0; a < projection.width; ++a, ++k)
          sum += projection.weights[k] * lane(nodes[projection.nodes[k]], s % width_of<T>);
        result(row, s) = sum;
      }
    }
    return result;
  }

 private:
  void draw_slices(const Parameters& parameters, const TimeSlices& slices, std::span<Random> streams,
                   std::vector<T>& unknowns) {
    if (slices.is_plain()) return draw_nodes(parameters, streams, unknowns);
    const Elements& elements = spde_.elements();
    std::vector<T> fresh(elements.size());
    for (size_t slice = 0; slice < slices.times().size(); ++slice) {
      draw_nodes(parameters, streams, fresh);
      for (size_t f = 0; f < spde_.fields(); ++f) {
        if (slice >= slices.count(f)) continue;
        const double link = slices.link(parameters, f, slice);
        for (size_t node = elements.first_node[f]; node < elements.first_node[f + 1]; ++node) {
          unknowns[slices.unknown(f, slice, node)] =
              std::sqrt(1 - square(link)) * fresh[node] +
              (slice > 0 ? link * unknowns[slices.unknown(f, slice - 1, node)] : T{});
        }
      }
    }
  }

  void draw_nodes(const Parameters& parameters, std::span<Random> streams, std::vector<T>& nodes) {
    const Elements& elements = spde_.elements();
    for (size_t f = 0; f < spde_.fields(); ++f) {
      const double scale =
          matern_field(parameters, f).sd * (parameters.surfaces() != nullptr ? 1 : matern_field(parameters, f).kappa());
      for (size_t node = elements.first_node[f]; node < elements.first_node[f + 1]; ++node) {
        const double sd = scale * std::sqrt(4 * pi * spde_.mass()[node]);
        nodes[node] = from_lanes<T>([&](size_t l) { return l < streams.size() ? sd * streams[l].normal() : 0; });
      }
    }
    spde_.solve(nodes, 1);
  }

  SpdeOperator<T> spde_;
  SpdeOptions options_;
};

std::unique_ptr<SparseFactor<double>> make_mesh_factor(const Pattern& pattern, const Meshes& meshes,
                                                       const SpdeOptions& options) {
  if (options.factorisation == Factorisation::petsc) return make_petsc_factor(pattern, options.petsc);
  const std::vector<Point> nodes = all_nodes(meshes);
  // Straight cuts in space suit no system that has slices in time.
  return pattern.size() == nodes.size() ? make_supernodal_factor(pattern, nested_dissection(pattern, nodes))
                                        : make_supernodal_factor(pattern);
}

}  // namespace

bool takes_covariance_route(size_t observations, size_t nodes) {
  constexpr size_t most_solved_values = 4'000'000;
  return observations * observations <= 2 * nodes && observations <= 100 && observations * nodes <= most_solved_values;
}

std::unique_ptr<Backend> make_spde_backend(Meshes meshes, const SpdeOptions& options) {
  if (options.factorisation != Factorisation::batched) {
    return std::make_unique<SpdeBackend<double>>(meshes, options, [meshes, options](const Pattern& pattern) {
      return remembering(make_mesh_factor(pattern, meshes, options));
    });
  }
  return with_native_lanes([&](auto tag) -> std::unique_ptr<Backend> {
    using T = typename decltype(tag)::type;
    return std::make_unique<SpdeBackend<T>>(std::move(meshes), options, [](const Pattern& pattern) {
      return make_lane_factor<T>(std::make_shared<const LanePlan>(pattern));
    });
  });
}

}  // namespace whittle
