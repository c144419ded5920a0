#include "solver/vecchia/vecchia.hpp"

#include <map>
#include <optional>
#include <utility>

#include "field/covariance_matrix.hpp"
#include "field/gaussian_noise.hpp"
#include "field/radial_covariance.hpp"
#include "field/row_terms.hpp"
#include "geometry/sites.hpp"
#include "linalg/dense.hpp"
#include "numerics/simd.hpp"
#include "solver/vecchia/field_factor.hpp"
#include "solver/vecchia/set_kernel.hpp"
#include "solver/vecchia/set_scores.hpp"

namespace whittle {
namespace {

constexpr size_t targets_per_block = 256;
/// Beyond these, draws have the neighbours of a likelihood and not those of a prediction. A field without noise screens
/// so well that this changes their variances by about 1%.
constexpr size_t most_sites_drawn_finely = 10'000;

class VecchiaSolver final : public Solver, LocalApproximation {
 public:
  VecchiaSolver(Sites rows, Matrix columns, size_t neighbours)
      : rows_(std::move(rows)),
        columns_(std::move(columns)),
        neighbours_(neighbours, rows_),
        kernel_(make_set_kernel()) {}

  void sums(Draws draws, const VisitSums& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) visit(d, sums_at(draws[d]));
  }

  /// Of U U', so that a row is predicted from its neighbours and from the rows whose neighbour it is.
  void precision(Draws draws, const VisitPrecision& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) {
      const Sums sums = sums_at(draws[d]);
      Precision found{Matrix(means_->counts().size(), columns_.columns()), Vector(means_->counts().size())};
      for (size_t index = 0; index < parts() && sums.ok(); ++index) add_precision(draws[d], part(index), found);
      visit(d, sums, sums.ok() ? means_->of_rows(draws[d], std::move(found)) : Precision{});
    }
  }

  std::unique_ptr<Kriger> kriger(const Sites& targets) override {
    return std::make_unique<LocalKriger>(*this, targets);
  }
  size_t draws_per_task() const override { return widest_lanes; }
  bool has_derivatives() const override { return true; }
  LocalApproximation* local() override { return this; }

  SiteScores site_scores(const Parameters& at, const Matrix& weights, const InformationSink& sink,
                         Share share) override {
    SiteScores scores(columns_.rows(), at.field_count());
    for (size_t index = share.index; index < parts(); index += share.count) {
      const Part& own = part(index);
      add_site_scores(at, own.sets, multiply(own.columns, weights), own.counts,
                      select(means_->first_rows(), own.sets.origins), scores, sink);
    }
    if (share.index == 0) means_->add_departures(at, weights, scores, sink);
    return scores;
  }

 private:
  /// Conditioning sets, with the observations at their sites.
  struct Part {
    ConditioningSets sets;
    Matrix columns;
    Vector counts;
  };

  class LocalKriger final : public Kriger {
   public:
    LocalKriger(VecchiaSolver& solver, const Sites& targets) : solver_(solver), targets_(targets) {}

    void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
      std::vector<Sums> sums;
      for (const Parameters& draw : draws) sums.push_back(solver_.sums_at(draw));
      for (size_t at = first; at < first + count; at += targets_per_block) {
        Sites block = site_block(targets_, at, std::min(targets_per_block, first + count - at));
        if (solver_.means_->sites().time.empty()) block.time.clear();
        const Part around = solver_.observed(solver_.conditioning_->around(block, solver_.neighbours_.prediction));
        for (size_t d = 0; d < draws.size(); ++d) {
          Kriged kriged = solver_.krige(draws[d], around, padding_of_targets(draws[d], block));
          kriged.first = at;
          visit(d, sums[d], kriged);
        }
      }
    }

    size_t targets_per_task(size_t /*draws*/) const override { return 4 * targets_per_block; }

   private:
    VecchiaSolver& solver_;
    const Sites& targets_;
  };

  bool follow(const Parameters& at) override {
    if (!means_) means_.emplace(std::exchange(rows_, {}), columns_, at.layout());
    if (!anchor_to(
            at, means_->sites(), [&] { return noise_of_means(at, means_->sites(), means_->counts()); }, conditioning_))
      return false;
    parts_.clear();
    known_.clear();
    anchor_ = at;
    return true;
  }

  const std::optional<Parameters>& anchor() const override { return anchor_; }

  void set_fineness(Fineness fineness) override {
    if (fineness == fineness_) return;
    if (fineness == Fineness::sketch || fineness_ == Fineness::sketch) parts_.clear();
    known_.clear();
    fineness_ = fineness;
  }

  size_t parts() const override { return conditioning_->parts(); }

  Derivatives of_part(const Parameters& at, Draws directions, size_t index) override {
    if (!anchor_) follow(at);
    // The finer sets are used once, and would take twice the memory.
    std::optional<Part> finer;
    if (fineness_ == Fineness::finer) finer = observed(conditioning_->part(index, neighbours_.finer));
    const Part& own = finer ? *finer : part(index);
    Derivatives result =
        kernel_->derivatives({own.sets, at, all_fields(at), noise_at(at, own)}, own.columns, own.counts, directions);
    if (index == 0) means_->add_departures(at, directions, result);
    return result;
  }

  void remember(Draws draws, std::span<const Sums> sums) override {
    known_.clear();
    for (size_t d = 0; d < draws.size(); ++d) known_[draws[d].values()] = sums[d];
  }

  static FieldRange all_fields(const Parameters& at) { return {0, at.field_count()}; }

  Sums sums_at(const Parameters& at) {
    const auto found = known_.find(at.values());
    return found != known_.end() ? found->second : derivatives(at, {}).sums;
  }

  Part observed(ConditioningSets sets) const {
    Matrix columns = means_->means().select_rows(sets.origins);
    Vector counts = select(means_->counts(), sets.origins);
    return {std::move(sets), std::move(columns), std::move(counts)};
  }

  /// Found when first asked for, so that each rank holds only the parts that it works on.
  const Part& part(size_t index) {
    parts_.resize(parts());
    const size_t count = fineness_ == Fineness::sketch ? neighbours_.sketch : neighbours_.standard;
    if (!parts_[index]) parts_[index] = observed(conditioning_->part(index, count));
    return *parts_[index];
  }

  static Vector noise_at(const Parameters& at, const Part& part) {
    return noise_of_means(at, part.sets.sites, part.counts);
  }

  /// b' times a column, within one set.
  static double innovation(const Part& part, std::span<const Index> members, const double* b, size_t column) {
    double sum = 0;
    for (size_t a = 0; a < members.size(); ++a) sum += b[a] * part.columns(members[a], column);
    return sum;
  }

  void add_precision(const Parameters& at, const Part& part, Precision& sums) {
    const ConditioningSets& sets = part.sets;
    const Vector all = kernel_->innovations({sets, at, all_fields(at), noise_at(at, part)});
    for (size_t set = 0; set < sets.count(); ++set) {
      const std::span<const Index> members = sets.members_of(set);
      const double* b = &all[set * sets.width];
      for (size_t a = 0; a < sets.width; ++a) sums.diagonal[sets.origins[members[a]]] += square(b[a]);
      for (size_t c = 0; c < columns_.columns(); ++c) {
        const double whitened = innovation(part, members, b, c);
        for (size_t a = 0; a < sets.width; ++a) sums.solved(sets.origins[members[a]], c) += b[a] * whitened;
      }
    }
  }

  Kriged krige(const Parameters& at, const Part& around, const Vector& variances) {
    const ConditioningSets& sets = around.sets;
    Vector noise = noise_at(at, around);
    append(noise, variances);
    const Vector all = kernel_->innovations({sets, at, all_fields(at), noise});
    Kriged result{0, Matrix(sets.count(), columns_.columns()), Vector(sets.count())};
    for (size_t t = 0; t < sets.count(); ++t) {
      const double* b = &all[t * sets.width];
      const double pivot = b[sets.width - 1];
      result.variance[t] = 1 / square(pivot) - variances[t];
      for (size_t c = 0; c < columns_.columns(); ++c)
        result.columns(t, c) = -innovation(around, sets.members_of(t).first(sets.width - 1), b, c) / pivot;
    }
    return result;
  }

  Sites rows_;  ///< Until the first parameters tell which of them are distinct.
  Matrix columns_;
  NeighbourCounts neighbours_;
  std::unique_ptr<SetKernel> kernel_;
  std::optional<SiteMeans> means_;
  std::optional<Parameters> anchor_;
  std::optional<Conditioning> conditioning_;
  Fineness fineness_ = Fineness::standard;
  std::vector<std::optional<Part>> parts_;
  std::map<Vector, Sums> known_;
};

/// Keeps the order and the neighbours of each field, and the factors of the latest parameters.
class RepeatedDraws {
 public:
  RepeatedDraws(Sites sites, const Parameters& typical, size_t neighbours) : sites_(std::move(sites)) {
    for (size_t f = 0; f < typical.field_count(); ++f)
      factors_.emplace_back(typical, f, sites_, neighbours, FieldFactor::Use::again);
  }

  Matrix draw(const Parameters& at, std::span<Random> streams) {
    if (factored_ != at) {
      factored_.reset();
      for (FieldFactor& factor : factors_) factor.refactor(at);
      factored_ = at;
    }
    Matrix sum(sites_.rows(), streams.size());
    for (const FieldFactor& factor : factors_) factor.add_draws(streams, sum);
    add_basis_draws(at, sites_, streams, sum);
    return sum;
  }

 private:
  Sites sites_;
  std::vector<FieldFactor> factors_;
  std::optional<Parameters> factored_;
};

class VecchiaBackend final : public Backend {
 public:
  explicit VecchiaBackend(size_t neighbours) : neighbours_(neighbours) {}

  std::unique_ptr<Solver> solver(const Sites& sites, const Matrix& columns) override {
    if (!sites.terms.bases.empty()) return make_vecchia_with_bases(sites, columns, neighbours_);
    return std::make_unique<VecchiaSolver>(sites, columns, neighbours_);
  }

  std::unique_ptr<LatentSolver> latent(const Sites& sites) override { return make_latent_vecchia(sites, neighbours_); }

  std::unique_ptr<LatentSolver> predictor(const Sites& sites, const Parameters& at) override {
    if (!needs_latent_predictor(sites, at)) return nullptr;
    std::unique_ptr<LatentSolver> fields = latent(sites);
    fields->local()->follow(at);
    return fields;
  }

  FieldDraws draws_at(Sites sites, const Parameters& typical) override {
    if (!sites.terms.responses.empty()) return Backend::draws_at(std::move(sites), typical);
    const NeighbourCounts counts(neighbours_);
    const size_t neighbours = sites.rows() > most_sites_drawn_finely ? counts.standard : counts.prediction;
    return std::bind_front(&RepeatedDraws::draw,
                           std::make_shared<RepeatedDraws>(std::move(sites), typical, neighbours));
  }

  Matrix simulate_fields(const Parameters& parameters, const Sites& sites, std::span<Random> streams) override {
    Matrix sum(sites.rows(), streams.size());
    for (size_t f = 0; f < parameters.field_count(); ++f)
      FieldFactor(parameters, f, sites, NeighbourCounts(neighbours_).prediction).add_draws(streams, sum);
    return sum;
  }

 private:
  size_t neighbours_;
};

}  // namespace

std::unique_ptr<Backend> make_vecchia_backend(size_t neighbours) {
  return std::make_unique<VecchiaBackend>(neighbours);
}

}  // namespace whittle
