#include "solver/factor_form.hpp"

#include <algorithm>
#include <map>

#include "field/gaussian_noise.hpp"
#include "field/row_terms.hpp"
#include "linalg/dense.hpp"

namespace whittle {
namespace {

constexpr size_t targets_per_pass = 1U << 17U;

/// Turns a joint model's parameters into those of its factors, with no noise.
class FactorParameters {
 public:
  Parameters operator()(const Parameters& at) {
    std::vector<LabelledCovariance> factors;
    Vector values = {0};
    for (const size_t f : fields_of_factors(at.layout())) {
      factors.push_back(at.layout().fields()[f]);
      append(values, at.field(f));
    }
    for (size_t t = 0; t < at.layout().terms().size(); ++t) values.push_back(at.term_sd(t));
    if (!layout_)
      layout_ = std::make_shared<const ParameterLayout>(factors, noise_quantities(), false, at.layout().terms());
    return {layout_, std::move(values)};
  }

 private:
  std::shared_ptr<const ParameterLayout> layout_;
};

/// Sites whose predictors are these combinations of those of `sites`. Each combines values of one unit, of which only
/// one is in any basis.
Sites combined(const Parameters& at, const Sites& sites, const SparseRows& combinations) {
  std::vector<size_t> firsts;
  for (size_t row = 0; row < combinations.rows(); ++row) firsts.push_back(combinations.column(combinations.start(row)));
  Sites result = Sites{sites.points, sites.time}.subset(firsts);
  std::vector<Vector> weights;
  for (size_t f = 0; f < at.field_count(); ++f) {
    const Matrix loadings = loadings_of(at, f);
    const std::span<const double> by = weights_of(sites, f);
    for (size_t k = 0; k < loadings.columns(); ++k) {
      Vector& own = weights.emplace_back();
      for (size_t i = 0; i < sites.rows(); ++i)
        own.push_back((by.empty() ? 1 : by[i]) * loadings(response_at(sites, i), k));
    }
  }
  if (!weights.empty()) result.terms.weights = combinations.times(Matrix::from_columns(weights));
  for (const BasisRows& basis : sites.terms.bases) {
    BasisRows& own = result.terms.bases.emplace_back(
        BasisRows{basis.columns, std::vector<Index>(result.rows()), combinations.times(basis.values)});
    for (size_t row = 0; row < result.rows(); ++row) {
      for (size_t e = combinations.start(row); e < combinations.start(row + 1); ++e)
        own.first[row] = std::max(own.first[row], basis.first[combinations.column(e)]);
    }
  }
  return result;
}

/// With C the covariance of the errors, and W' W its inverse, S = W^-1 (that of the whitened rows) W'^-1.
class WhitenedSolver final : public Solver {
 public:
  WhitenedSolver(Backend& inner, FactorParameters& factors, Sites sites, Matrix columns)
      : backend_(inner), factors_(factors), sites_(std::move(sites)), columns_(std::move(columns)) {
    for (size_t i = 0; i < sites_.rows(); ++i) {
      if (has_unit(sites_, i)) rows_of_unit_[sites_.terms.units[i]].push_back(i);
    }
  }

  void sums(Draws draws, const VisitSums& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) {
      Sums found;
      if (whiten(draws[d])) inner_->sums({&own_, 1}, [&](size_t /*draw*/, const Sums& sums) { found = of_rows(sums); });
      visit(d, found);
    }
  }

  Solution solve(const Parameters& at) override {
    const Solution found = whiten(at) ? inner_->solve(own_) : Solution();
    if (!found.sums.ok()) return {};
    return {of_rows(found.sums), {root_.transposed_times(found.precision.solved), {}}};
  }

  /// The diagonal of S^-1 is that of C^-1, less the posterior variance of C^-1 times the predictor.
  void precision(Draws draws, const VisitPrecision& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) {
      Solution found = solve(draws[d]);
      if (found.sums.ok()) {
        Vector& diagonal = found.precision.diagonal = Vector(sites_.rows());
        for (size_t e = 0; e < root_.values().size(); ++e) diagonal[root_.column(e)] += square(root_.values()[e]);
        const Sites targets = combined(draws[d], sites_, root_.transposed().times(root_));
        inner_->kriger(targets)->krige({&own_, 1}, 0, targets.rows(), [&](size_t, const Sums&, const Kriged& kriged) {
          for (size_t t = 0; t < kriged.variance.size(); ++t) diagonal[kriged.first + t] -= kriged.variance[t];
        });
      }
      visit(d, found.sums, found.precision);
    }
  }

  std::unique_ptr<Kriger> kriger(const Sites& targets) override {
    return std::make_unique<FactorKriger>(*this, targets);
  }
  size_t draws_per_task() const override { return 1; }

 private:
  class FactorKriger final : public Kriger {
   public:
    FactorKriger(WhitenedSolver& solver, const Sites& targets) : solver_(solver), targets_(targets) {}

    void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
      const Sites block = site_block(targets_, first, count);
      for (size_t d = 0; d < draws.size(); ++d) {
        solver_.krige(draws[d], block, [&](size_t /*draw*/, const Sums& sums, Kriged kriged) {
          kriged.first += first;
          visit(d, sums, kriged);
        });
      }
    }
    size_t targets_per_task(size_t /*draws*/) const override { return targets_per_pass; }

   private:
    WhitenedSolver& solver_;
    const Sites& targets_;
  };

  Sums of_rows(const Sums& sums) const { return {sums.log_determinant + log_determinant_, sums.gram}; }

  /// C among the rows of one unit.
  Cholesky errors_of(const std::vector<size_t>& rows, const Matrix& between) const {
    Matrix covariance(rows.size(), rows.size());
    for (size_t j = 0; j < rows.size(); ++j) {
      for (size_t i = j; i < rows.size(); ++i)
        covariance(i, j) = between(response_at(sites_, rows[i]), response_at(sites_, rows[j]));
      covariance(j, j) += known_variance(sites_, rows[j]);
    }
    return Cholesky(std::move(covariance));
  }

  /// False if the errors are singular.
  bool whiten(const Parameters& at) {
    if (whitened_ == at) return inner_ != nullptr;
    whitened_ = at;
    inner_.reset();
    root_ = SparseRows(sites_.rows());
    log_determinant_ = 0;
    const Vector noise = noise_variances(at, sites_);
    for (size_t i = 0; i < sites_.rows(); ++i) {
      if (has_unit(sites_, i)) continue;
      root_.add(i, 1 / std::sqrt(noise[i]));
      root_.end_row();
      log_determinant_ += std::log(noise[i]);
    }
    const Matrix between = at.between(at.field_count());
    for (const auto& [unit, rows] : rows_of_unit_) {
      const Cholesky errors = errors_of(rows, between);
      if (!errors.ok()) return false;
      log_determinant_ += errors.log_determinant();
      const Matrix inverse = errors.whiten(Matrix::identity(rows.size()));
      for (size_t i = 0; i < rows.size(); ++i, root_.end_row()) {
        for (size_t j = 0; j <= i; ++j) root_.add(rows[j], inverse(i, j));
      }
    }
    if (!std::isfinite(log_determinant_)) return false;
    own_ = factors_(at);
    Sites white = combined(at, sites_, root_);
    white.known_sd.assign(white.rows(), 1);
    inner_ = backend_.solver(white, root_.times(columns_));
    return true;
  }

  /// The noise of a target in a unit is c' times the errors of its rows, plus a part of its own. Those errors are the
  /// observations less their predictors.
  void krige(const Parameters& at, const Sites& targets, const Kriger::Visit& visit) {
    if (!whiten(at)) return visit(0, {}, {});
    const Matrix between = at.between(at.field_count());
    SparseRows combinations(sites_.rows() + targets.rows());
    SparseRows of_observations(sites_.rows());
    Vector left(targets.rows());
    for (size_t t = 0; t < targets.rows(); ++t, combinations.end_row(), of_observations.end_row()) {
      combinations.add(sites_.rows() + t, 1);
      if (!has_unit(targets, t)) continue;
      const size_t response = response_at(targets, t);
      left[t] = between(response, response);
      const auto unit = rows_of_unit_.find(targets.terms.units[t]);
      if (unit == rows_of_unit_.end()) continue;
      const std::vector<size_t>& rows = unit->second;
      Matrix shared(rows.size(), 1);
      for (size_t k = 0; k < rows.size(); ++k) shared(k, 0) = between(response, response_at(sites_, rows[k]));
      const Matrix c = errors_of(rows, between).solve(shared);
      left[t] -= dot(c.values(), shared.values());
      for (size_t k = 0; k < rows.size(); ++k) {
        combinations.add(rows[k], -c(k, 0));
        of_observations.add(rows[k], c(k, 0));
      }
    }
    const Sites places = combined(at, stack(sites_, targets), combinations);
    inner_->kriger(places)->krige({&own_, 1}, 0, places.rows(), [&](size_t /*draw*/, const Sums& sums, Kriged kriged) {
      const Matrix known = of_observations.row_block(kriged.first, kriged.variance.size()).times(columns_);
      std::ranges::transform(kriged.columns.values(), known.values(), kriged.columns.data(), std::plus());
      for (size_t t = 0; t < kriged.variance.size(); ++t) kriged.variance[t] += left[kriged.first + t];
      visit(0, of_rows(sums), kriged);
    });
  }

  Backend& backend_;
  FactorParameters& factors_;
  Sites sites_;
  Matrix columns_;
  std::map<double, std::vector<size_t>> rows_of_unit_;
  // Of the latest parameters.
  std::optional<Parameters> whitened_;
  Parameters own_;
  SparseRows root_;  ///< W
  double log_determinant_ = 0;
  std::unique_ptr<Solver> inner_;
};

class FactorBackend final : public Backend {
 public:
  explicit FactorBackend(std::unique_ptr<Backend> inner) : inner_(std::move(inner)) {}

  std::unique_ptr<Solver> solver(const Sites& sites, const Matrix& columns) override {
    return std::make_unique<WhitenedSolver>(*inner_, factors_, sites, columns);
  }

 private:
  /// A field's first factor stands for it.
  Matrix simulate_fields(const Parameters& parameters, const Sites& sites, std::span<Random> streams) override {
    const std::vector<size_t> fields = fields_of_factors(parameters.layout());
    Sites own{sites.points, sites.time};
    own.terms.weights = Matrix(sites.rows(), fields.size());
    for (size_t f = 0; f < parameters.field_count(); ++f)
      std::ranges::copy(weights_of(sites, f),
                        own.terms.weights.column(std::ranges::find(fields, f) - fields.begin()).begin());
    return inner_->simulate(factors_(parameters), own, streams);
  }

  std::unique_ptr<Backend> inner_;
  FactorParameters factors_;
};

}  // namespace

std::unique_ptr<Backend> in_factor_form(std::unique_ptr<Backend> inner) {
  return std::make_unique<FactorBackend>(std::move(inner));
}

std::vector<size_t> fields_of_factors(const ParameterLayout& layout) {
  std::vector<size_t> fields;
  for (size_t f = 0; f < layout.fields().size(); ++f)
    fields.insert(fields.end(), layout.is_joint() ? layout.joint().fields[f].rank : 1, f);
  return fields;
}

}  // namespace whittle
