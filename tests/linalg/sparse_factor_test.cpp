#include "linalg/distributed_solvers.hpp"
#include "linalg/remembering_factor.hpp"
#include "linalg/supernodal_factor.hpp"
#include "support.hpp"

namespace whittle {
namespace {

/// The matrices here are tridiagonal, with -1 beside the diagonal. With 2 on it, the determinant is size + 1.
constexpr Index size = 30;

Pattern chain() {
  return {size, [](const Pattern::AddClique& add) {
            for (Index i = 1; i < size; ++i) add(std::array{i - 1, i});
          }};
}

Vector chain_values(const Pattern& pattern, double diagonal) {
  Vector values;
  pattern.for_each(
      [&](size_t /*entry*/, size_t row, size_t column) { values.push_back(row == column ? diagonal : -1); });
  return values;
}

TEST(SparseFactor, RecoversFromASingularMatrix) {
  const Pattern pattern = chain();
  const std::array factors = {make_petsc_factor(pattern, {}),
                              make_petsc_factor(pattern, {{"pc_factor_mat_solver_type", "mumps"}}),
                              remembering(make_supernodal_factor(pattern))};
  for (const auto& factor : factors) {
    EXPECT_GT(factor->factor(chain_values(pattern, 3)), size / 2);
    EXPECT_FALSE(std::isfinite(factor->factor(chain_values(pattern, 0))));
    EXPECT_NEAR(factor->factor(chain_values(pattern, 2)), std::log(size + 1.0), 1e-10);
    Vector x(size, 1);
    factor->solve(x, 1);
    for (size_t i = 0; i < size; ++i) ASSERT_NEAR(x[i], real((i + 1) * (size - i)) / 2, 1e-9);
  }
}

TEST(MpiCholesky, RecoversFromASingularMatrix) {
  const RowRange rows(MPI_COMM_WORLD, size);
  for (const auto use : {DistributedCholesky::Use::determinant, DistributedCholesky::Use::solves}) {
    DistributedMatrix matrix(MPI_COMM_WORLD, size, DistributedMatrix::Storage::upper_triangle);
    DistributedCholesky cholesky({}, use, size);
    const auto log_determinant = [&](double diagonal) {
      matrix.assemble([&](const DistributedMatrix::Add& add) {
        for (size_t i = rows.first; i < rows.last; ++i) {
          add(i, i, diagonal);
          if (i > 0) add(i - 1, i, -1);
        }
      });
      return cholesky.factor(matrix.get());
    };
    EXPECT_GT(log_determinant(3), size / 2);
    EXPECT_FALSE(std::isfinite(log_determinant(0)));
    EXPECT_NEAR(log_determinant(2), std::log(size + 1.0), 1e-10);
  }
}

}  // namespace
}  // namespace whittle
