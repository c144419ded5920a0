#pragma once

#include <string>
#include <string_view>

namespace whittle {

// OpenBLAS picks its kernels by the processor's model number. On a model that is newer than itself, it falls back on
// kernels with narrower vectors, and says nothing.

/// The name of the kernels in use. Empty if the BLAS is not OpenBLAS.
std::string blas_kernel();

/// The kernels to take in place of these, where vectors hold `width` doubles. Empty if they are good, or unknown.
std::string better_blas_kernel(std::string_view in_use, std::size_t width);

/// Kernels that every processor with such vectors can run.
std::string common_blas_kernel(std::size_t width);

/// Does nothing for an empty name, if OPENBLAS_CORETYPE is set, or if OpenBLAS was built for one processor.
/// No other thread may be using BLAS.
void switch_blas_kernel(const std::string& name);
/// Switches to better kernels, if there are any.
void choose_blas_kernel();

}  // namespace whittle
