#include "solver/mixed_model.hpp"

#include "field/row_terms.hpp"
#include "linalg/dense.hpp"

namespace whittle {

Matrix MixedModel::weighted(Matrix values) const {
  for (size_t c = 0; c < values.columns(); ++c) {
    for (size_t row = 0; row < values.rows(); ++row) values(row, c) *= root_.weights[row];
  }
  return values;
}

const Sums& MixedModel::condition(InverseRoot root, Vector variances) {
  root_ = std::move(root);
  sums_ = {};
  if (!std::isfinite(root_.log_determinant)) return sums_;
  whitened_bases_ = root_.rows.times(bases_);
  if (!equations_) equations_.emplace(whitened_bases_);
  const double added = equations_->factor(whitened_bases_, root_.weights, std::move(variances));
  if (!std::isfinite(added)) return sums_;
  effects_ = equations_->solve(whitened_bases_.transposed_times(weighted(root_.rows.times(columns_))));
  residuals_ = bases_.times(effects_);
  for (size_t k = 0; k < columns_.values().size(); ++k)
    residuals_.values()[k] = columns_.values()[k] - residuals_.values()[k];
  innovations_ = root_.rows.times(residuals_);
  // Misfit plus penalty, where the usual form is a difference that cancels.
  sums_ = {root_.log_determinant + added, cross(innovations_, weighted(innovations_))};
  Matrix standardised = effects_;
  for (size_t k = 0; k < standardised.values().size(); ++k)
    standardised.values()[k] /= std::sqrt(equations_->variances()[k % effects_.rows()]);
  if (!standardised.empty()) sums_ += {0, cross(standardised, standardised)};
  return sums_;
}

Kriged MixedModel::krige(const Parameters& at, const Sites& targets, const SparseRows& weights, Vector variance) {
  SparseRows both = bases_;
  const SparseRows own = basis_matrix(targets);
  both.append(own);
  SparseRows contrasts(both.rows());
  for (size_t t = 0; t < targets.rows(); ++t, contrasts.end_row()) {
    for (size_t e = weights.start(t); e < weights.start(t + 1); ++e) {
      if (weights.values()[e] != 0) contrasts.add(weights.column(e), -weights.values()[e]);
    }
    contrasts.add(bases_.rows() + t, 1);
  }
  Kriged result{0, weights.times(residuals_), std::move(variance)};
  const Matrix of_bases = own.times(effects_);
  for (size_t k = 0; k < of_bases.values().size(); ++k) result.columns.values()[k] += of_bases.values()[k];
  const Vector uncertain = equations_->quadratic_forms(contrasts.times(both));
  const Vector unseen = unseen_variances(at, targets);
  for (size_t t = 0; t < targets.rows(); ++t) result.variance[t] += uncertain[t] + unseen[t];
  return result;
}

}  // namespace whittle
