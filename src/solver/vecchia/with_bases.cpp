#include <algorithm>
#include <map>

#include "field/covariance_matrix.hpp"
#include "field/gaussian_noise.hpp"
#include "field/row_terms.hpp"
#include "linalg/dense.hpp"
#include "solver/lane_gaussian.hpp"
#include "solver/mixed_model.hpp"
#include "solver/vecchia/set_kernel.hpp"
#include "solver/vecchia/vecchia.hpp"

namespace whittle {
namespace {

constexpr size_t targets_per_block = 256;
constexpr size_t rows_per_product = 8192;

/// Vecchia's approximation of the fields and the noise, with the bases added exactly by the mixed model equations.
///
/// The root acts on the means at the distinct sites, and then on the rows that share a site. Its rows are the vectors b
/// of the sets, and then those that give the departures from the means, as sum(y^2) - count mean^2 over the noise.
class VecchiaWithBases final : public Solver, LocalApproximation {
 public:
  VecchiaWithBases(Sites rows, Matrix columns, size_t neighbours)
      : rows_(std::move(rows)), columns_(std::move(columns)), neighbours_(neighbours, rows_) {}

  void sums(Draws draws, const VisitSums& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) visit(d, condition(draws[d]));
  }

  void precision(Draws draws, const VisitPrecision& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) {
      const Sums& sums = condition(draws[d]);
      visit(d, sums, sums.ok() ? precision_of_rows() : Precision{});
    }
  }

  std::unique_ptr<Kriger> kriger(const Sites& targets) override {
    return std::make_unique<BasisKriger>(*this, targets);
  }
  size_t draws_per_task() const override { return 1; }
  bool has_derivatives() const override { return true; }
  LocalApproximation* local() override { return this; }

  Derivatives of_part(const Parameters& at, Draws directions, size_t /*part*/) override {
    Derivatives result{condition(at)};
    if (result.sums.ok() && !directions.empty()) differentiate(at, directions, result);
    return result;
  }

  /// Those of a solver without the bases, for the residuals and for a root of the effects' covariance.
  SiteScores site_scores(const Parameters& at, const Matrix& weights, const InformationSink& sink,
                         Share share) override {
    condition(at);
    const SparseRows bases = basis_matrix(rows_);
    Matrix residuals = bases.times(model_->effects());
    for (size_t k = 0; k < residuals.values().size(); ++k)
      residuals.values()[k] = columns_.values()[k] - residuals.values()[k];
    const Matrix identity = Matrix::identity(bases.columns());
    const Matrix spread = bases.times(Cholesky(model_->equations().solve(identity)).colour(identity));
    const Matrix vectors = side_by_side(multiply(residuals, weights), spread);
    const std::unique_ptr<Solver> plain =
        make_vecchia_backend(neighbours_.standard)->solver(without_bases(rows_), vectors);
    plain->local()->follow(anchor_.value_or(at));
    plain->local()->set_fineness(fineness_);
    return plain->site_scores(at, Matrix::identity(vectors.columns()), sink, share);
  }

 private:
  class BasisKriger final : public Kriger {
   public:
    BasisKriger(VecchiaWithBases& solver, const Sites& targets) : solver_(solver), targets_(targets) {}

    void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
      for (size_t d = 0; d < draws.size(); ++d) {
        const Sums& sums = solver_.condition(draws[d]);
        Kriged kriged = sums.ok() ? solver_.krige(draws[d], site_block(targets_, first, count)) : Kriged{};
        kriged.first = first;
        visit(d, sums, kriged);
      }
    }
    size_t targets_per_task(size_t /*draws*/) const override { return 128 * targets_per_block; }

   private:
    VecchiaWithBases& solver_;
    const Sites& targets_;
  };

  bool follow(const Parameters& at) override {
    if (!distinct_) average(at);
    if (!anchor_to(
            at, distinct_->sites, [&] { return noise_of_means(at, distinct_->sites, distinct_->counts); },
            conditioning_))
      return false;
    anchor_ = at;
    forget();
    return true;
  }

  const std::optional<Parameters>& anchor() const override { return anchor_; }
  void set_fineness(Fineness fineness) override {
    if (std::exchange(fineness_, fineness) != fineness) forget();
  }
  void remember(Draws /*draws*/, std::span<const Sums> /*sums*/) override {}

  void forget() {
    parts_.clear();
    model_.reset();
    conditioned_.reset();
  }

  void average(const Parameters& at) {
    const DistinctSites& distinct = distinct_.emplace(rows_, at.layout(), FieldRange{0, at.field_count()});
    SparseRows sites_of_rows(distinct.counts.size());
    SparseRows shared(rows_.rows());
    for (size_t row = 0; row < rows_.rows(); ++row, sites_of_rows.end_row()) {
      const size_t site = distinct.of_row[row];
      sites_of_rows.add(site, 1 / distinct.counts[site]);
      if (distinct.counts[site] == 1) continue;
      if (distinct.first_rows[site] == row) departures_.push_back({site, site, -distinct.counts[site]});
      departures_.push_back({distinct.counts.size() + shared.rows(), site, 1});
      shared.add(row, 1);
      shared.end_row();
    }
    averaging_ = sites_of_rows.transposed();
    averaging_.append(shared);
  }

  SetProblem problem_of(const Parameters& at, const ConditioningSets& sets, Vector& noise) const {
    noise = noise_of_means(at, sets.sites, select(distinct_->counts, sets.origins));
    return {sets, at, {0, at.field_count()}, noise};
  }

  const Sums& condition(const Parameters& at) {
    if (!anchor_) follow(at);
    if (conditioned_ == at) return model_->sums();
    while (parts_.size() < conditioning_->parts())
      parts_.push_back(conditioning_->part(parts_.size(), neighbours_.at(fineness_)));
    if (!model_) model_.emplace(averaging_.times(basis_matrix(rows_)), averaging_.times(columns_));
    InverseRoot root{SparseRows(averaging_.rows()), Vector(distinct_->counts.size(), 1), 0};
    Vector noise;
    for (const ConditioningSets& sets : parts_) {
      const Vector b = kernel_->innovations(problem_of(at, sets, noise));
      for (size_t set = 0; set < sets.count(); ++set, root.rows.end_row()) {
        for (size_t a = sets.width - 1 - sets.neighbours[set]; a < sets.width; ++a)
          root.rows.add(sets.origins[sets.members_of(set)[a]], b[set * sets.width + a]);
        root.log_determinant -= 2 * std::log(root.rows.values().back());
      }
    }
    noise = noise_variances(at, distinct_->sites);
    for (const auto& [column, site, count] : departures_) {
      root.rows.add(column, 1);
      root.rows.end_row();
      root.weights.push_back(count / noise[site]);
      root.log_determinant += count > 0 ? std::log(noise[site]) : std::log(-count / noise[site]);
    }
    conditioned_ = at;
    return model_->condition(std::move(root), column_variances(at, rows_));
  }

  Precision precision_of_rows() {
    const InverseRoot& root = model_->root();
    SparseRows spreading = root.rows.times(averaging_).transposed();
    Precision result{spreading.times(model_->weighted(model_->innovations())), Vector(rows_.rows())};
    for (size_t row = 0; row < rows_.rows(); ++row) {
      for (size_t e = spreading.start(row); e < spreading.start(row + 1); ++e) {
        result.diagonal[row] += square(spreading.values()[e]) * root.weights[spreading.column(e)];
        spreading.values()[e] *= root.weights[spreading.column(e)];
      }
    }
    for (size_t first = 0; first < rows_.rows(); first += rows_per_product) {
      const SparseRows block = spreading.row_block(first, std::min(rows_per_product, rows_.rows() - first));
      const Vector explained = model_->equations().quadratic_forms(block.times(model_->whitened_bases()));
      for (size_t k = 0; k < explained.size(); ++k) result.diagonal[first + k] -= explained[k];
    }
    return result;
  }

  Kriged krige(const Parameters& at, const Sites& targets) {
    SparseRows weights(averaging_.rows());
    Vector left;
    for (size_t first = 0; first < targets.rows(); first += targets_per_block) {
      Sites block = without_bases(site_block(targets, first, std::min(targets_per_block, targets.rows() - first)));
      if (distinct_->sites.time.empty()) block.time.clear();
      const ConditioningSets sets = conditioning_->around(block, neighbours_.prediction);
      const Vector padding = padding_of_targets(at, block);
      Vector noise;
      const SetProblem problem = problem_of(at, sets, noise);
      append(noise, padding);
      const Vector all = kernel_->innovations(problem);
      for (size_t t = 0; t < sets.count(); ++t, weights.end_row()) {
        const double* b = &all[t * sets.width];
        for (size_t a = 0; a + 1 < sets.width; ++a)
          weights.add(sets.origins[sets.members_of(t)[a]], -b[a] / b[sets.width - 1]);
        left.push_back(1 / square(b[sets.width - 1]) - padding[t]);
      }
    }
    return model_->krige(at, targets, weights, std::move(left));
  }

  /// For each entry of R, half the derivative of log|M| by it, over the weight of its row.
  Vector slopes_of_determinant(Vector& inverse_diagonal) {
    const SparseRows& root = model_->root().rows;
    const SparseRows& whitened = model_->whitened_bases();
    const SparseRows& bases = model_->bases();
    const Vector product = model_->equations().times_inverse(whitened, inverse_diagonal);
    Vector slopes(root.values().size());
    Vector dense(bases.columns());
    for (size_t row = 0; row < root.rows(); ++row) {
      for (size_t e = whitened.start(row); e < whitened.start(row + 1); ++e) dense[whitened.column(e)] = product[e];
      for (size_t e = root.start(row); e < root.start(row + 1); ++e) {
        double sum = 0;
        for (size_t k = bases.start(root.column(e)); k < bases.start(root.column(e) + 1); ++k)
          sum += bases.values()[k] * dense[bases.column(k)];
        slopes[e] = sum;
      }
    }
    return slopes;
  }

  /// What the derivatives gather. e is the GLS residual less the bases.
  struct Changes {
    Vector combination;  ///< Of the columns, that gives the residual.
    Vector slopes;       ///< From slopes_of_determinant().
    Matrix spread;       ///< dR' R e, with a column for each direction.
    Matrix whitened;     ///< R dS S^-1 e, likewise.
  };

  void differentiate(const Parameters& at, Draws directions, Derivatives& result) {
    const size_t width = columns_.columns();
    Vector inverse_diagonal;
    Changes changes{gls_residual_weights(result.sums.gram), slopes_of_determinant(inverse_diagonal),
                    Matrix(distinct_->counts.size(), directions.size()),
                    Matrix(model_->root().rows.rows(), directions.size())};
    result.changes.assign(directions.size(), {0, Matrix(width, width)});
    add_sets(at, directions, changes, result);
    add_departures(at, directions, changes, result);

    const Matrix& effects = model_->effects();
    const Vector& variances = model_->equations().variances();
    const Matrix of_residual = multiply(effects, Matrix::from_columns({changes.combination}));
    Matrix moved(effects.rows(), directions.size());
    for (size_t d = 0; d < directions.size(); ++d) {
      const Vector change = column_variances(directions[d], rows_, false);
      for (size_t j = 0; j < change.size(); ++j) {
        const double rate = change[j] / variances[j];
        result.changes[d].log_determinant += rate * (1 - inverse_diagonal[j] / variances[j]);
        add_outer(effects, j, -rate / variances[j], result.changes[d].gram);
        moved(j, d) = rate * of_residual(j, 0);
      }
    }
    const SparseRows& bases = model_->whitened_bases();
    const Matrix of_bases = bases.times(moved);
    for (size_t k = 0; k < of_bases.values().size(); ++k) changes.whitened.values()[k] += of_bases.values()[k];
    const Matrix weighted = model_->weighted(changes.whitened);
    const Matrix projected = bases.transposed_times(weighted);
    result.information = cross(changes.whitened, weighted);
    const Matrix explained = cross(projected, model_->equations().solve(projected));
    for (size_t k = 0; k < explained.values().size(); ++k) result.information.values()[k] -= explained.values()[k];
  }

  static void add_outer(const Matrix& values, size_t row, double factor, Matrix& sum) {
    for (size_t j = 0; j < sum.columns() && factor != 0; ++j) {
      for (size_t i = 0; i < sum.rows(); ++i) sum(i, j) += factor * values(row, i) * values(row, j);
    }
  }

  /// R dS S^-1 e is -(dR e + R'^-1 dR' R e).
  void add_sets(const Parameters& at, Draws directions, Changes& changes, Derivatives& result) {
    const SparseRows& root = model_->root().rows;
    const Matrix residuals = model_->residuals().transposed();
    const Matrix innovations = model_->innovations().transposed();
    std::vector<size_t> row_of_site(distinct_->counts.size());
    Vector noise;
    Vector moved(residuals.rows());
    size_t first_row = 0;
    for (const ConditioningSets& sets : parts_) {
      const Matrix all =
          kernel_->innovation_changes(problem_of(at, sets, noise), select(distinct_->counts, sets.origins), directions);
      for (size_t set = 0; set < sets.count(); ++set) {
        const size_t row = first_row + set;
        const size_t last = root.start(row + 1) - 1;
        row_of_site[root.column(last)] = row;
        const double innovation = dot(innovations.column(row), changes.combination);
        for (size_t d = 0; d < directions.size(); ++d) {
          const double* pivot_change = &all.column(d)[(set + 1) * sets.width - 1];
          if (*pivot_change == 0) continue;
          double sum = -*pivot_change / root.values()[last];
          std::ranges::fill(moved, 0);
          for (size_t e = root.start(row); e <= last; ++e) {
            const double change = *(pivot_change - (last - e));
            sum += change * changes.slopes[e];
            changes.spread(root.column(e), d) += change * innovation;
            for (size_t c = 0; c < moved.size(); ++c) moved[c] += change * residuals(c, root.column(e));
          }
          result.changes[d].log_determinant += 2 * sum;
          changes.whitened(row, d) = -dot(moved, changes.combination);
          for (size_t j = 0; j < moved.size(); ++j) {
            for (size_t i = 0; i < moved.size(); ++i)
              result.changes[d].gram(i, j) += moved[i] * innovations(j, row) + innovations(i, row) * moved[j];
          }
        }
      }
      first_row += sets.count();
    }
    for (size_t d = 0; d < directions.size(); ++d) {
      for (size_t rank = row_of_site.size(); rank-- > 0;) {
        const size_t site = conditioning_->order()[rank];
        const size_t row = row_of_site[site];
        const double solved = changes.spread(site, d) / root.values()[root.start(row + 1) - 1];
        changes.whitened(row, d) -= solved;
        for (size_t e = root.start(row); e < root.start(row + 1); ++e)
          changes.spread(root.column(e), d) -= root.values()[e] * solved;
      }
    }
  }

  void add_departures(const Parameters& at, Draws directions, Changes& changes, Derivatives& result) const {
    const InverseRoot& root = model_->root();
    const Vector noise = noise_variances(at, distinct_->sites);
    const Matrix residual = multiply(model_->residuals(), Matrix::from_columns({changes.combination}));
    for (size_t k = 0; k < departures_.size(); ++k) {
      const auto [column, site, count] = departures_[k];
      const size_t row = noise.size() + k;
      for (size_t d = 0; d < directions.size(); ++d) {
        const double rate = noise_variance_change(directions[d], distinct_->sites, site) / noise[site];
        result.changes[d].log_determinant +=
            rate * ((count > 0 ? 1 : -1) - root.weights[row] * changes.slopes[root.rows.start(row)]);
        add_outer(model_->innovations(), row, -rate * root.weights[row], result.changes[d].gram);
        changes.whitened(row, d) = rate * (residual(column, 0) - residual(site, 0));
      }
    }
  }

  /// A row of the root that picks one column. Its weight is `count` over the noise at the site.
  struct Departure {
    size_t column;
    size_t site;
    double count;
  };

  Sites rows_;
  Matrix columns_;
  NeighbourCounts neighbours_;
  std::unique_ptr<SetKernel> kernel_ = make_set_kernel();
  std::optional<DistinctSites> distinct_;
  SparseRows averaging_;  ///< From the rows to what the root acts on.
  std::vector<Departure> departures_;
  std::optional<Parameters> anchor_;
  std::optional<Conditioning> conditioning_;
  Fineness fineness_ = Fineness::standard;
  std::vector<ConditioningSets> parts_;
  std::optional<MixedModel> model_;
  std::optional<Parameters> conditioned_;
};

}  // namespace

std::unique_ptr<Solver> make_vecchia_with_bases(const Sites& sites, const Matrix& columns, size_t neighbours) {
  return std::make_unique<VecchiaWithBases>(sites, columns, neighbours);
}

}  // namespace whittle
