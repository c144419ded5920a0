#include <map>

#include "field/covariance_matrix.hpp"
#include "field/gaussian_noise.hpp"
#include "field/row_terms.hpp"
#include "geometry/repeats.hpp"
#include "geometry/sites.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "linalg/dense.hpp"
#include "solver/dense_bases.hpp"
#include "solver/vecchia/field_factor.hpp"
#include "solver/vecchia/latent_factor.hpp"
#include "solver/vecchia/vecchia.hpp"

namespace whittle {
namespace {

constexpr size_t targets_per_block = 256;
/// About 100 MB.
constexpr size_t most_blocks_kept = 384;
/// Of the squared residual, in the preconditioner's norm.
constexpr double tolerance_apart = 1e-8;
constexpr size_t most_iterations_apart = 300;

enum class Fields {
  summed,  ///< One factor serves their sum.
  apart    ///< That factor preconditions the solves, in which each field has a FieldFactor.
};

/// Without what is known to leave the latent values alone, so that a new kind of parameter counts by default.
Parameters as_seen_by_fields(Parameters at, const Sites& rows) {
  for (const Item item : at.layout().held()) {
    // Correlated noises are part of the latent values.
    if (item->role == Role::response || item->role == Role::term_sd || (item->is_noise() && rows.terms.units.empty()))
      at.set(item, 1);
  }
  return at;
}

/// The fields at each of some targets, as a weighted sum of those at a few sites plus a part of their own.
struct KrigingWeights {
  std::vector<Index> ranks;  ///< Of the site of each weight.
  Matrix weights;            ///< A column for each target.
  Vector own_variances;
};

/// Vecchia's approximation of the fields themselves. That of the observations screens badly under their large and
/// unequal errors, and would change with them.
class LatentVecchia final : public LatentSolver, public LocalApproximation {
 public:
  LatentVecchia(const Sites& rows, size_t neighbours)
      : rows_{rows.points, rows.time, rows.covariates, {}, rows.terms}, neighbours_(neighbours, rows) {}

  std::unique_ptr<Solver> given(Vector known_sd, Matrix columns) override {
    return solver(std::move(known_sd), columns, Fields::summed);
  }
  std::unique_ptr<Solver> for_predictions(Vector known_sd, Matrix columns) override {
    return solver(std::move(known_sd), columns,
                  basis_columns(rows_) <= most_latent_basis_columns && rows_.terms.responses.empty() ? Fields::apart
                                                                                                     : Fields::summed);
  }
  LocalApproximation* local() override { return this; }

  bool follow(const Parameters& at) override {
    const FieldRange fields{0, at.field_count()};
    if (!distinct_) distinct_.emplace(rows_, at.layout(), fields);
    if (!anchor_to(
            at, distinct_->sites, [&] { return latent_jitter(at, distinct_->sites); }, conditioning_,
            ResponseOrder::by_place))
      return false;
    pattern_.reset();
    around_.clear();
    anchor_ = at;
    return true;
  }
  const std::optional<Parameters>& anchor() const override { return anchor_; }
  void set_fineness(Fineness fineness) override {
    if (std::exchange(fineness_, fineness) != fineness) pattern_.reset();
  }
  void remember(Draws /*draws*/, std::span<const Sums> /*sums*/) override {}

  /// U, which is kept for as long as only the observations and their parameters change.
  std::shared_ptr<const Vector> prior_factor(const Parameters& at) {
    if (!anchor_) follow(at);
    if (!pattern_) {
      pattern_.emplace(*conditioning_, neighbours_.at(fineness_));
      factored_.reset();
    }
    Parameters of_fields = as_seen_by_fields(at, rows_);
    if (factored_ != of_fields) prior_ = std::make_shared<const Vector>(pattern_->prior_factor(at));
    factored_ = std::move(of_fields);
    return prior_;
  }

  /// The latest are kept, since each batch of conditional draws has a solver of its own.
  const std::vector<FieldFactor>& field_factors(const Parameters& at) {
    if (parted_ != at) {
      parted_.reset();
      field_factors_.clear();
      for (size_t f = 0; f < at.field_count(); ++f) field_factors_.emplace_back(at, f, rows_, neighbours_.prediction);
      parted_ = at;
    }
    return field_factors_;
  }

  const Sites& rows() const { return rows_; }
  // These need a prior factor first.
  const LatentPattern& pattern() const { return *pattern_; }
  Index rank_of_row(size_t row) const { return pattern_->rank_of(distinct_->of_row[row]); }
  /// Each draw of the parameters has a solver of its own, and so has each batch of conditional draws. All ask for the
  /// same blocks of targets, so the neighbours of those are kept, with their latest weights. The reference lasts until
  /// the next call.
  const KrigingWeights& weights_for(Sites targets, const Parameters& at) {
    if (distinct_->sites.time.empty()) targets.time.clear();
    Vector key = {real(targets.rows())};
    for (const std::span<const double> column : columns_of(targets)) append(key, column);
    const bool is_known = around_.contains(key);
    TargetBlock& block = is_known || around_.size() < most_blocks_kept ? around_[key] : latest_block_;
    if (!is_known) block = {conditioning_->around(targets, neighbours_.prediction)};
    if (block.weighted_at != at) block.weights = find_weights(block.sets, padding_of_targets(at, targets), at);
    block.weighted_at = at;
    return block.weights;
  }

 private:
  struct TargetBlock {
    ConditioningSets sets;
    std::optional<Parameters> weighted_at = {};
    KrigingWeights weights = {};
  };

  std::unique_ptr<Solver> solver(Vector known_sd, const Matrix& columns, Fields fields);

  KrigingWeights find_weights(const ConditioningSets& sets, const Vector& padding, const Parameters& at) const {
    Vector noise = latent_jitter(at, sets.sites, pattern_->fill());
    std::ranges::copy(padding, &noise[sets.origins.size()]);
    const Vector all = kernel_->innovations({sets, at, {0, at.field_count()}, noise});
    const size_t count = sets.width - 1;
    KrigingWeights found{std::vector<Index>(count * sets.count()), Matrix(count, sets.count()), Vector(sets.count())};
    for (size_t t = 0; t < sets.count(); ++t) {
      const double* b = &all[t * sets.width];
      for (size_t a = 0; a < count; ++a) {
        found.ranks[t * count + a] = pattern_->rank_of(sets.origins[sets.members_of(t)[a]]);
        found.weights(a, t) = -b[a] / b[count];
      }
      found.own_variances[t] = 1 / square(b[count]) - padding[t];
    }
    return found;
  }

  Sites rows_;
  NeighbourCounts neighbours_;
  std::optional<DistinctSites> distinct_;
  std::optional<Parameters> anchor_;
  std::optional<Conditioning> conditioning_;
  std::map<Vector, TargetBlock> around_;
  TargetBlock latest_block_;  ///< Once no more are kept.
  std::unique_ptr<SetKernel> kernel_ = make_set_kernel();
  Fineness fineness_ = Fineness::standard;
  std::optional<LatentPattern> pattern_;
  std::optional<Parameters> factored_;
  std::shared_ptr<const Vector> prior_;
  std::optional<Parameters> parted_;
  std::vector<FieldFactor> field_factors_;
};

class GivenObservations final : public Solver {
 public:
  GivenObservations(LatentVecchia& fields, Vector known_sd, Matrix columns, Fields form)
      : fields_(fields), known_sd_(std::move(known_sd)), columns_(std::move(columns)), form_(form) {}

  void sums(Draws draws, const VisitSums& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) visit(d, condition(draws[d]));
  }

  Solution solve(const Parameters& at) override { return {condition(at), {solved_, {}}}; }

  void precision(Draws draws, const VisitPrecision& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) {
      Solution found = solve(draws[d]);
      const Vector variances = factor_->variances();
      for (size_t i = 0; i < weights_.size(); ++i)
        found.precision.diagonal.push_back(weights_[i] * (1 - weights_[i] * variances[fields_.rank_of_row(i)]));
      visit(d, found.sums, found.precision);
    }
  }

  std::unique_ptr<Kriger> kriger(const Sites& targets) override {
    return std::make_unique<LatentKriger>(*this, targets, Variances::wanted);
  }
  std::unique_ptr<Kriger> kriger_of_means(const Sites& targets) override {
    return std::make_unique<LatentKriger>(*this, targets, Variances::spared);
  }
  size_t draws_per_task() const override { return 1; }

 private:
  class LatentKriger final : public Kriger {
   public:
    LatentKriger(GivenObservations& solver, const Sites& targets, Variances variances)
        : solver_(solver), targets_(targets), variances_(variances) {}

    void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
      for (size_t d = 0; d < draws.size(); ++d) {
        const Sums& sums = solver_.condition(draws[d]);
        if (!sums.ok()) visit(d, sums, {});
        for (size_t at = first; at < first + count && sums.ok(); at += targets_per_block) {
          Kriged kriged = solver_.krige(
              draws[d], site_block(targets_, at, std::min(targets_per_block, first + count - at)), variances_);
          kriged.first = at;
          visit(d, sums, kriged);
        }
      }
    }

    size_t targets_per_task(size_t draws) const override { return (draws == 1 ? 4 : 64) * targets_per_block; }

   private:
    GivenObservations& solver_;
    const Sites& targets_;
    Variances variances_;
  };

  const Sums& condition(const Parameters& at) {
    if (conditioned_ == at) return sums_;
    factor_.reset();
    std::shared_ptr<const Vector> prior = fields_.prior_factor(at);
    const size_t size = fields_.pattern().size();
    weights_.resize(known_sd_.size());
    Vector diagonal(size);
    const Vector nuggets = noise_variances(at, fields_.rows());
    double log_noise = 0;
    for (size_t i = 0; i < weights_.size(); ++i) {
      diagonal[fields_.rank_of_row(i)] += weights_[i] = 1 / (nuggets[i] + square(known_sd_[i]));
      log_noise -= std::log(weights_[i]);
    }
    factor_.emplace(fields_.pattern(), std::move(prior), std::move(diagonal));

    solved_ = columns_;
    means_ = Matrix(columns_.columns(), size);
    sums_ = {factor_->log_determinant() + log_noise,
             form_ == Fields::apart && at.field_count() > 1 ? solve_apart(at) : solve_summed()};
    if (std::isnan(dot(sums_.gram.values(), sums_.gram.values()))) sums_.log_determinant = not_a_number;
    conditioned_ = at;
    return sums_;
  }

  size_t lanes_from(size_t first) const { return std::min(widest_lanes, columns_.columns() - first); }

  ColumnBlock block_from(size_t first) const {
    ColumnBlock block(columns_.rows());
    for (size_t l = 0; l < lanes_from(first); ++l) {
      for (size_t i = 0; i < block.size(); ++i) set_lane(block[i], l, columns_(i, first + l));
    }
    return block;
  }

  /// Of the summed fields, by rank.
  ColumnBlock mean_given(const ColumnBlock& values) const {
    ColumnBlock right(fields_.pattern().size());
    for (size_t i = 0; i < values.size(); ++i) right[fields_.rank_of_row(i)] += weights_[i] * values[i];
    return factor_->solve(std::move(right));
  }

  /// Sets S^-1 Z and the means. Z' S^-1 Z is misfit plus roughness, in which their error counts only by its square.
  Matrix solve_summed() {
    const size_t rows = weights_.size();
    Matrix residuals(rows + means_.columns(), columns_.columns());
    for (size_t first = 0; first < columns_.columns(); first += widest_lanes) {
      const ColumnBlock mean = mean_given(block_from(first));
      const ColumnBlock white = factor_->whiten(mean);
      for (size_t l = 0; l < lanes_from(first); ++l) {
        const size_t c = first + l;
        for (size_t rank = 0; rank < mean.size(); ++rank) {
          means_(c, rank) = lane(mean[rank], l);
          residuals(rows + rank, c) = lane(white[rank], l);
        }
        for (size_t i = 0; i < rows; ++i) {
          const double misfit = columns_(i, c) - means_(c, fields_.rank_of_row(i));
          solved_(i, c) = weights_[i] * misfit;
          residuals(i, c) = std::sqrt(weights_[i]) * misfit;
        }
      }
    }
    return cross(residuals, residuals);
  }

  /// The same with a factor for each field. With A the solution, Z' S^-1 Z is taken as A' Z + Z' A - A' S A.
  Matrix solve_apart(const Parameters& at) {
    const std::vector<FieldFactor>& factors = fields_.field_factors(at);
    const auto times = [&](const ColumnBlock& x) {
      ColumnBlock image(x.size());
      for (size_t i = 0; i < x.size(); ++i) image[i] = 1 / weights_[i] * x[i];
      for (const FieldFactor& factor : factors) factor.add_product(x, image);
      return image;
    };
    const auto precondition = [&](ColumnBlock x) {
      const ColumnBlock mean = mean_given(x);
      for (size_t i = 0; i < x.size(); ++i) x[i] = weights_[i] * (x[i] - mean[fields_.rank_of_row(i)]);
      return x;
    };
    Matrix corrected = columns_;
    for (size_t first = 0; first < columns_.columns(); first += widest_lanes) {
      const ColumnBlock solved =
          conjugate_gradients(block_from(first), times, precondition, tolerance_apart, most_iterations_apart);
      const ColumnBlock image = times(solved);
      for (size_t l = 0; l < lanes_from(first); ++l) {
        const size_t c = first + l;
        for (size_t i = 0; i < solved.size(); ++i) {
          solved_(i, c) = lane(solved[i], l);
          means_(c, fields_.rank_of_row(i)) = columns_(i, c) - solved_(i, c) / weights_[i];
          corrected(i, c) -= lane(image[i], l) / 2;
        }
      }
    }
    const Matrix half = cross(solved_, corrected);
    Matrix gram = half.transposed();
    for (size_t k = 0; k < gram.values().size(); ++k) gram.values()[k] += half.values()[k];
    return gram;
  }

  Kriged krige(const Parameters& at, const Sites& targets, Variances variances) const {
    const KrigingWeights& found = fields_.weights_for(targets, at);
    Matrix means(means_.rows(), targets.rows());
    vectorised_natively([&] {
      for (size_t t = 0, k = 0; t < targets.rows(); ++t) {
        for (const double weight : found.weights.column(t))
          add_multiple(weight, means_.column(found.ranks[k++]), means.column(t).data());
      }
    });
    Kriged result{0, means.transposed(), found.own_variances};
    if (variances == Variances::wanted)
      add_multiple(1, factor_->variances(found.ranks, found.weights), result.variance.data());
    return result;
  }

  LatentVecchia& fields_;
  Vector known_sd_;
  Matrix columns_;
  Fields form_;
  // Of the latest parameters.
  std::optional<Parameters> conditioned_;
  Vector weights_;
  std::optional<LatentFactor> factor_;
  Matrix means_;  ///< Of the fields: a row for each column, and a column for each rank.
  Matrix solved_;
  Sums sums_;
};

std::unique_ptr<Solver> LatentVecchia::solver(Vector known_sd, const Matrix& columns, Fields fields) {
  return with_dense_bases(rows_, columns, [&](Matrix all) {
    return std::make_unique<GivenObservations>(*this, std::move(known_sd), std::move(all), fields);
  });
}

}  // namespace

std::unique_ptr<LatentSolver> make_latent_vecchia(const Sites& sites, size_t neighbours) {
  return std::make_unique<LatentVecchia>(sites, neighbours);
}

}  // namespace whittle
