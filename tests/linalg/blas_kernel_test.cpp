#include "linalg/blas_kernel.hpp"

#include "support.hpp"

namespace whittle {
namespace {

TEST(BlasKernel, OnlyKnownKernelsWithNarrowVectorsAreReplaced) {
  EXPECT_EQ(better_blas_kernel("Prescott", 8), "SkylakeX");
  EXPECT_EQ(better_blas_kernel("Zen", 8), "SkylakeX");
  EXPECT_EQ(better_blas_kernel("Prescott", 4), "Haswell");
  for (const char* kept : {"Zen", "Cooperlake", "neoversen1", ""}) EXPECT_EQ(better_blas_kernel(kept, 4), "") << kept;
  EXPECT_EQ(better_blas_kernel("Cooperlake", 8), "");
  EXPECT_EQ(better_blas_kernel("Prescott", 2), "");
}

}  // namespace
}  // namespace whittle
