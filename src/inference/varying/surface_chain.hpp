#pragma once

#include "field/surfaces.hpp"

namespace whittle {

/// The chain rule from the own parameters of some sites to the coordinates of a search: first some parameters that all
/// sites share, then the coefficients of the surfaces.
class SurfaceChain {
 public:
  /// `to_own` leads from the directions of SiteScores to the shared parameters, and then to the five surfaces. The
  /// basis must outlive it.
  SurfaceChain(const SurfaceBasis& basis, const Matrix& to_own, const Sites& sites);

  size_t size() const { return shared_ + basis_.size(); }
  std::span<const SurfaceBasis::Term> terms(size_t row) const {
    return std::span(terms_).subspan(first_[row], first_[row + 1] - first_[row]);
  }

  /// `slopes` has a column for each of the rows, with its derivatives in the directions of SiteScores.
  void add(std::span<const size_t> rows, const Matrix& slopes, std::span<double> sums) const;
  /// The same for all the sites.
  void add(const Matrix& slopes, std::span<double> sums) const;

 private:
  struct Link {
    size_t direction;
    size_t own;
  };

  const SurfaceBasis& basis_;
  size_t shared_;
  std::vector<Link> links_;
  std::vector<size_t> first_ = {0};
  SurfaceBasis::Terms terms_;  ///< Row after row.
  mutable std::vector<Offsets> by_feature_;
};

/// A sum of outer products of vectors. Neighbouring sets share most of their bumps, so a block of them is multiplied
/// over just the entries that it uses.
class OuterProducts {
 public:
  /// Entries that are not `wanted` stay 0.
  explicit OuterProducts(std::vector<bool> wanted);

  /// Zeros, for the caller to fill with the next vector.
  std::span<double> next();
  /// Of their total, column by column.
  Vector lower_triangle() &&;

 private:
  void flush();

  std::vector<bool> wanted_;
  Matrix block_;
  size_t filled_ = 0;
  Matrix total_;
};

}  // namespace whittle
