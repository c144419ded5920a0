#pragma once

#include "linalg/column_block.hpp"
#include "solver/vecchia/distinct_sites.hpp"
#include "solver/vecchia/set_kernel.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// Vecchia's approximation of one field alone, without noise, in its own order and at the sites that it can tell apart.
/// That is far closer to its covariance K than an approximation of a sum of unlike fields is to theirs.
class FieldFactor {
 public:
  enum class Use { once, again };

  /// The rows must outlive it. Throws NumericalError if the covariance is not positive definite.
  FieldFactor(const Parameters& parameters, size_t field, const Sites& rows, size_t neighbours, Use use = Use::once);
  /// Under Use::again, those parameters only set the order and the neighbours, and this factorises. It throws likewise.
  void refactor(const Parameters& parameters);

  /// Adds a draw of the weighted field at the rows to each column, from that column's stream.
  void add_draws(std::span<Random> streams, Matrix& sum) const;
  /// Adds the covariance of the weighted field at the rows, times x.
  void add_product(const ColumnBlock& x, ColumnBlock& sum) const;

 private:
  double weight(size_t row) const { return weights_.empty() ? 1 : weights_[row]; }

  void factor_part(const ConditioningSets& sets, const Parameters& parameters);

  size_t field_;
  std::unique_ptr<SetKernel> kernel_ = make_set_kernel();
  std::vector<ConditioningSets> parts_;  ///< Empty under Use::once.
  std::span<const double> weights_;
  std::vector<Index> site_of_row_;
  std::vector<Index> order_;
  // For each site, `width_` slots: its neighbours and then itself, with the vector b over them.
  size_t width_;
  std::vector<Index> members_;
  Vector b_;
};

}  // namespace whittle
