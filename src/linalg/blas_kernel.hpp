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

/// Switches to better kernels, unless OPENBLAS_CORETYPE is set or OpenBLAS was built for one processor.
/// No other thread may be using BLAS.
void choose_blas_kernel();

}  // namespace whittle
