#include "solver/dense_bases.hpp"

#include "field/row_terms.hpp"
#include "linalg/dense.hpp"

namespace whittle {
namespace {

Matrix dense_basis(const Sites& sites) { return basis_matrix(sites).times(Matrix::identity(basis_columns(sites))); }

/// Woodbury's identity. With D the sds of the coefficients, and L L' = I + D B' S^-1 B D, it takes from the inner
/// solver's results for Z those for B D L'^-1.
class Elimination {
 public:
  Elimination(const Sums& inner, Vector sds) : sds_(std::move(sds)), width_(inner.gram.rows() - sds_.size()) {
    if (!inner.ok()) return;
    Matrix system = scaled(scaled(inner.gram).transposed());
    for (size_t j = 0; j < sds_.size(); ++j) ++system(j, j);
    factor_ = Cholesky(std::move(system));
    if (!factor_.ok()) return;
    whitened_ = factor_.whiten(scaled(inner.gram.row_block(0, width_).transposed()));
    sums = {inner.log_determinant + factor_.log_determinant(), inner.leading(width_).gram};
    const Matrix explained = cross(whitened_, whitened_);
    for (size_t k = 0; k < explained.values().size(); ++k) sums.gram.values()[k] -= explained.values()[k];
  }

  /// From rows that hold something linear in the columns [Z, B], to that of Z alone. `variances` gets the variance of
  /// each row's part in B.
  Matrix eliminated(const Matrix& rows, Vector* variances) const {
    const Matrix by_columns = rows.transposed();
    const Matrix white = factor_.whiten(scaled(by_columns));
    Matrix result = by_columns.row_block(0, width_).transposed();
    const Matrix explained = cross(white, whitened_);
    for (size_t k = 0; k < explained.values().size(); ++k) result.values()[k] -= explained.values()[k];
    for (size_t row = 0; variances != nullptr && row < rows.rows(); ++row)
      variances->push_back(dot(white.column(row), white.column(row)));
    return result;
  }

  Sums sums;

 private:
  /// The rows that belong to B, each times its sd.
  Matrix scaled(const Matrix& all) const {
    Matrix own = all.row_block(width_, sds_.size());
    for (size_t k = 0; k < own.values().size(); ++k) own.values()[k] *= sds_[k % sds_.size()];
    return own;
  }

  Vector sds_;
  size_t width_;
  Cholesky factor_;
  Matrix whitened_;
};

class DenseBases final : public Solver {
 public:
  DenseBases(const Sites& sites, std::unique_ptr<Solver> inner) : sites_(sites), inner_(std::move(inner)) {}

  void sums(Draws draws, const VisitSums& visit) override {
    inner_->sums(draws, [&](size_t d, const Sums& sums) { visit(d, elimination(draws[d], sums).sums); });
  }

  Solution solve(const Parameters& at) override { return eliminated(at, inner_->solve(at)); }

  void precision(Draws draws, const VisitPrecision& visit) override {
    inner_->precision(draws, [&](size_t d, const Sums& sums, const Precision& precision) {
      const Solution found = eliminated(draws[d], {sums, precision});
      visit(d, found.sums, found.precision);
    });
  }

  std::unique_ptr<Kriger> kriger(const Sites& targets) override {
    return std::make_unique<BasisKriger>(*this, targets, Variances::wanted);
  }
  std::unique_ptr<Kriger> kriger_of_means(const Sites& targets) override {
    return std::make_unique<BasisKriger>(*this, targets, Variances::spared);
  }
  size_t draws_per_task() const override { return inner_->draws_per_task(); }

 private:
  class BasisKriger final : public Kriger {
   public:
    BasisKriger(const DenseBases& solver, const Sites& targets, Variances variances)
        : solver_(solver),
          targets_(targets),
          plain_(without_bases(targets)),
          inner_(variances == Variances::wanted ? solver.inner_->kriger(plain_)
                                                : solver.inner_->kriger_of_means(plain_)) {}

    void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
      std::map<size_t, Elimination> by_draw;
      inner_->krige(draws, first, count, [&](size_t d, const Sums& sums, const Kriged& inner) {
        if (!by_draw.contains(d)) by_draw.emplace(d, solver_.elimination(draws[d], sums));
        const Elimination& step = by_draw.at(d);
        if (!step.sums.ok()) return visit(d, step.sums, {});
        const Sites block = site_block(targets_, inner.first, inner.columns.rows());
        const SparseRows own = basis_matrix(block);
        Matrix shortfall = inner.columns;
        for (size_t t = 0; t < own.rows(); ++t) {
          for (size_t e = own.start(t); e < own.start(t + 1); ++e)
            shortfall(t, step.sums.gram.rows() + own.column(e)) -= own.values()[e];
        }
        Kriged kriged{inner.first, {}, {}};
        kriged.columns = step.eliminated(shortfall, &kriged.variance);
        const Vector unseen = unseen_variances(draws[d], block);
        for (size_t t = 0; t < inner.variance.size(); ++t) kriged.variance[t] += inner.variance[t] + unseen[t];
        visit(d, step.sums, kriged);
      });
    }
    size_t targets_per_task(size_t draws) const override { return inner_->targets_per_task(draws); }

   private:
    const DenseBases& solver_;
    const Sites& targets_;
    Sites plain_;
    std::unique_ptr<Kriger> inner_;
  };

  Elimination elimination(const Parameters& at, const Sums& sums) const {
    return {sums, column_variances(at, sites_, false)};
  }

  Solution eliminated(const Parameters& at, Solution found) const {
    const Elimination step = elimination(at, found.sums);
    if (!step.sums.ok()) return {};
    Vector& diagonal = found.precision.diagonal;
    Vector explained;
    Matrix solved = step.eliminated(found.precision.solved, diagonal.empty() ? nullptr : &explained);
    for (size_t i = 0; i < diagonal.size(); ++i) diagonal[i] -= explained[i];
    return {step.sums, {std::move(solved), std::move(diagonal)}};
  }

  const Sites& sites_;
  std::unique_ptr<Solver> inner_;
};

}  // namespace

std::unique_ptr<Solver> with_dense_bases(const Sites& sites, const Matrix& columns,
                                         const std::function<std::unique_ptr<Solver>(Matrix columns)>& make) {
  if (sites.terms.bases.empty()) return make(columns);
  return std::make_unique<DenseBases>(sites, make(side_by_side(columns, dense_basis(sites))));
}

}  // namespace whittle
