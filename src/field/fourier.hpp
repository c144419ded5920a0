#pragma once

#include <complex>
#include <memory>
#include <span>

#include "numerics/matrix.hpp"

struct fftw_plan_s;

namespace whittle {

/// The smallest even size from `least` up that has no prime factor over 7.
size_t fast_fourier_size(size_t least);

/// Circulant matrices on a torus, through FFTW. Plans are estimated, not timed, so every rank rounds alike.
/// Frequencies are held row by row, with the columns / 2 + 1 that a real signal needs.
class Fourier {
 public:
  using Complex = std::complex<double>;

  Fourier(size_t rows, size_t columns);

  /// The signal, row by row, that the other calls work on.
  std::span<double> values() { return {values_.get(), size_}; }
  std::span<Complex> amplitudes() { return {transform_.get(), frequencies_}; }
  /// Sets amplitudes() to the eigenvalues of convolution with values(), and returns them.
  std::span<Complex> transform();
  /// Replaces values() by the signal with these amplitudes(), which are lost.
  void transform_back();
  /// Multiplies values() by the symmetric matrix with these eigenvalues.
  void filter(std::span<const double> eigenvalues);
  /// Replaces values() by the first column of that matrix.
  void set_kernel(std::span<const double> eigenvalues);

 private:
  using Plan = std::unique_ptr<fftw_plan_s, void (*)(fftw_plan_s*)>;

  size_t size_;
  size_t frequencies_;
  std::unique_ptr<double, void (*)(void*)> values_;
  std::unique_ptr<Complex, void (*)(void*)> transform_;
  Plan forward_;
  Plan backward_;
};

}  // namespace whittle
