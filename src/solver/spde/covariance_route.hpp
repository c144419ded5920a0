#pragma once

#include "field/gaussian_noise.hpp"
#include "solver/spde/spde_operator.hpp"

namespace whittle {

/// For few observations: S = 4 pi sd^2 A K^-1 C K^-1 A' + noise_sd^2 I, which needs only the factor of K.
/// Consecutive draws that differ only in their standard deviations share that factor.
template <class T>
class CovarianceRoute {
 public:
  /// The sites and the columns must outlive it. No field may change with time.
  CovarianceRoute(SpdeOperator<T>& spde, const Sites& sites, const Matrix& columns)
      : spde_(spde),
        sites_(sites),
        projection_(Projection(spde.elements(), sites.points).weighted(sites.terms.weights)),
        columns_(columns),
        gaussian_(columns) {}

  void sums(Draws draws, const Solver::VisitSums& visit) {
    for_each_batch(draws, [&](size_t first, size_t count) {
      gaussian_.solve(count, [&](size_t l, const Sums& sums) { visit(first + l, sums); });
    });
  }

  void precision(Draws draws, const Solver::VisitPrecision& visit) {
    const size_t n = columns_.rows();
    for_each_batch(draws, [&](size_t first, size_t count) {
      for (size_t l = 0; l < count; ++l) {
        Matrix covariance(n, n);
        for (size_t i = 0; i < n; ++i) {
          for (size_t j = 0; j <= i; ++j) covariance(i, j) = lane(gaussian_.covariance().row(i)[j], l);
        }
        const Cholesky factor(std::move(covariance));
        visit(first + l, sums_of(factor, columns_), precision_of(factor, columns_));
      }
    });
  }

 private:
  /// Calls body(first, count) with the covariances of those draws in the lanes of gaussian_.
  template <class Body>
  void for_each_batch(Draws draws, const Body& body) {
    for (size_t begin = 0, end = 0; begin < draws.size(); begin = end) {
      std::vector<Parameters> distinct;
      std::vector<size_t> slot;
      for (; end < draws.size(); ++end) {
        if (distinct.empty() || !distinct.back().same_correlations(draws[end])) {
          if (distinct.size() == width_of<T>) break;
          distinct.push_back(draws[end]);
        }
        slot.push_back(distinct.size() - 1);
      }
      correlate(distinct);
      for (size_t first = begin; first < end; first += width_of<T>) {
        const size_t count = std::min(width_of<T>, end - first);
        vectorised<T>([&] { scale(draws.subspan(first, count), std::span(slot).subspan(first - begin, count)); });
        body(first, count);
      }
    }
  }

  /// Each field's covariance at sd = 1, as a packed triangle.
  void correlate(Draws batch) {
    const size_t n = columns_.rows();
    const Elements& elements = spde_.elements();
    const T log_determinant = spde_.factor(batch);
    solved_.resize(elements.size() * n);
    vectorised<T>([&] { std::fill(solved_.begin(), solved_.end(), T{}); });
    for (size_t k = 0; k < projection_.nodes.size(); ++k) {
      solved_[projection_.nodes[k] * n + k / projection_.width] = broadcast<T>(projection_.weights[k]);
    }
    spde_.solve(solved_, n);
    vectorised<T>([&] {
      for (size_t f = 0; f < spde_.fields(); ++f) {
        // Adding 0 log|K| passes on the NaN of a failed factorisation.
        unit_[f].assign(n * (n + 1) / 2, 0.0 * log_determinant);
        for (size_t node = elements.first_node[f]; node < elements.first_node[f + 1]; node += nodes_per_block) {
          add_nodes(node, std::min(nodes_per_block, elements.first_node[f + 1] - node), unit_[f].data());
        }
        for (T& value : unit_[f]) value = 4 * pi * spde_.kappa_squared(f) * value;
      }
    });
  }

  /// Adds X' M X over a block of nodes, transposed so that the products run along rows.
  void add_nodes(size_t first, size_t count, T* triangle) {
    const size_t n = columns_.rows();
    block_.resize(n * nodes_per_block);
    const Panel<T> block{block_.data(), n, count};
    for (size_t k = 0; k < count; ++k) {
      const double root = std::sqrt(spde_.elements().mass[first + k]);
      const T* source = &solved_[(first + k) * n];
      for (size_t i = 0; i < n; ++i) block.row(i)[k] = root * source[i];
    }
    row_products(block, count, 0, n, [=](size_t i, size_t j, const T& sum) { triangle[i * (i + 1) / 2 + j] += sum; });
  }

  void scale(Draws batch, std::span<const size_t> slot) {
    const Panel<T> covariance = gaussian_.covariance();
    const T noise = across_draws<T>(batch, [](const Parameters& draw) { return square(draw.noise_sd()); });
    for (size_t f = 0; f < spde_.fields(); ++f) {
      const T variance =
          across_draws<T>(batch, [f](const Parameters& draw) { return square(matern_field(draw, f).sd); });
      for (size_t i = 0, k = 0; i < covariance.rows; ++i) {
        for (size_t j = 0; j <= i; ++j, ++k) {
          const T unit = from_lanes<T>([&](size_t l) { return lane(unit_[f][k], slot[std::min(l, slot.size() - 1)]); });
          T& entry = covariance.row(i)[j];
          if (f == 0) entry = i == j ? noise + broadcast<T>(known_variance(sites_, i)) : T{};
          entry += variance * unit;
        }
      }
    }
  }

  static constexpr size_t nodes_per_block = 31;  // Odd, so that rows fall in different cache sets.

  SpdeOperator<T>& spde_;
  const Sites& sites_;
  Projection projection_;
  const Matrix& columns_;
  LaneGaussian<T> gaussian_;
  std::vector<T> solved_;
  std::vector<T> block_;
  std::array<std::vector<T>, max_mesh_fields> unit_;
};

}  // namespace whittle
