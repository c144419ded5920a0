#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "linalg/column_block.hpp"
#include "solver/vecchia/conditioning.hpp"
#include "solver/vecchia/set_kernel.hpp"

namespace whittle {

/// Whether each site has all earlier ones as its neighbours, so that a factor on their pattern drops nothing.
enum class Fill { complete, incomplete };

/// The pattern of Vecchia's factor U of the fields' own precision, U U', with its sites numbered by rank.
/// Column r has `width` slots: the neighbours of site r, ascending; spare ones; and last the site itself.
class LatentPattern {
 public:
  LatentPattern(const Conditioning& conditioning, size_t neighbours);

  size_t size() const { return counts_.size(); }
  size_t width() const { return width_; }
  Fill fill() const { return width_ > size() ? Fill::complete : Fill::incomplete; }
  std::span<const Index> neighbours(size_t rank) const { return {&ranks_[rank * width_], counts_[rank]}; }
  /// For each neighbour of a site and each before that, the slot of the second in the column of the first. Where it
  /// has none, that is a spare slot.
  const std::uint16_t* meetings(size_t rank) const { return &meetings_[rank * triangle()]; }
  Index rank_of(size_t site) const { return rank_of_[site]; }

  /// U. It holds NaN where the covariance is singular.
  Vector prior_factor(const Parameters& at) const;

 private:
  size_t triangle() const { return (width_ - 2) * (width_ - 2) / 2 + 1; }
  void find_meetings();

  std::vector<ConditioningSets> parts_;  ///< The members of each set are in the order of their ranks.
  std::vector<Index> rank_of_;
  size_t width_;
  std::vector<Index> ranks_;
  std::vector<Index> counts_;
  std::vector<std::uint16_t> meetings_;
  std::unique_ptr<SetKernel> kernel_ = make_set_kernel();
};

/// 1e-9 up to a smoothness of 2.5, and 1e-4 from 4 on. So smooth a field would otherwise have huge weights of
/// alternating sign, on which the incomplete factor breaks down. So would a field of low rank, and fields that close
/// sites weigh differently.
double latent_jitter_share(const Parameters& at, const Sites& sites, Fill fill = Fill::incomplete);
/// That share of the variances of some sites. It is added to them, so that a smooth field is not singular among close
/// ones.
Vector latent_jitter(const Parameters& at, const Sites& sites, Fill fill = Fill::incomplete);

/// The posterior precision U U' + D, with its incomplete Cholesky factor L on the pattern of U (Schäfer, Katzfuss and
/// Owhadi, 2021). That gives its determinant with no random numbers, and preconditions its systems.
class LatentFactor {
 public:
  /// The pattern must outlive it. `diagonal` is D.
  LatentFactor(const LatentPattern& pattern, std::shared_ptr<const Vector> prior, Vector diagonal);

  /// Of L L', less that of U U'.
  double log_determinant() const { return log_determinant_; }
  /// By conjugate gradients. NaN if they do not converge.
  ColumnBlock solve(ColumnBlock right) const;
  /// U' x
  ColumnBlock whiten(const ColumnBlock& x) const;
  /// The derivative of log_determinant() by D, which is nearly the diagonal of the inverse.
  Vector variances() const;
  /// Those of weighted sums of a few sites. Each sum is a column of `weights`, and as many consecutive `ranks`. It is
  /// quickest where consecutive sums lie close together.
  Vector variances(std::span<const Index> ranks, const Matrix& weights) const;

 private:
  BlockRow pending_squares() const;
  ColumnBlock times(const ColumnBlock& x) const;
  ColumnBlock precondition(ColumnBlock x) const;

  const LatentPattern& pattern_;
  std::shared_ptr<const Vector> prior_;
  Vector diagonal_;
  Vector factor_;
  double log_determinant_ = 0;
  // Work space for the variances of sums, which leave it as zeros.
  mutable ColumnBlock pending_;
  mutable std::vector<std::uint64_t> marks_;
};

}  // namespace whittle
