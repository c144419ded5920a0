#include "field/fourier.hpp"

#include <fftw3.h>

#include <algorithm>
#include <mutex>
#include <new>

namespace whittle {
namespace {

template <class T>
T* aligned(size_t count) {
  auto* memory = static_cast<T*>(fftw_malloc(count * sizeof(T)));
  if (memory == nullptr) throw std::bad_alloc();
  std::uninitialized_fill_n(memory, count, T{});
  return memory;
}

fftw_complex* for_fftw(Fourier::Complex* values) { return reinterpret_cast<fftw_complex*>(values); }

/// FFTW's planner serves one thread at a time.
std::unique_lock<std::mutex> lock_planner() {
  static std::mutex mutex;
  return std::unique_lock(mutex);
}

void destroy_plan(fftw_plan plan) {
  const std::unique_lock lock = lock_planner();
  fftw_destroy_plan(plan);
}

}  // namespace

size_t fast_fourier_size(size_t least) {
  for (size_t size = std::max<size_t>(2, least + least % 2);; size += 2) {
    size_t rest = size;
    for (const size_t prime : {2, 3, 5, 7}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return size;
  }
}

Fourier::Fourier(size_t rows, size_t columns)
    : size_(rows * columns),
      frequencies_(rows * (columns / 2 + 1)),
      values_(aligned<double>(size_), fftw_free),
      transform_(aligned<Complex>(frequencies_), fftw_free),
      forward_(nullptr, destroy_plan),
      backward_(nullptr, destroy_plan) {
  const std::unique_lock lock = lock_planner();
  forward_.reset(fftw_plan_dft_r2c_2d(static_cast<int>(rows), static_cast<int>(columns), values_.get(),
                                      for_fftw(transform_.get()), FFTW_ESTIMATE));
  backward_.reset(fftw_plan_dft_c2r_2d(static_cast<int>(rows), static_cast<int>(columns), for_fftw(transform_.get()),
                                       values_.get(), FFTW_ESTIMATE));
}

std::span<Fourier::Complex> Fourier::transform() {
  fftw_execute(forward_.get());
  return amplitudes();
}

void Fourier::transform_back() {
  fftw_execute(backward_.get());
  const double scale = 1 / real(size_);
  for (double& value : values()) value *= scale;
}

void Fourier::filter(std::span<const double> eigenvalues) {
  const std::span<Complex> waves = transform();
  for (size_t k = 0; k < frequencies_; ++k) waves[k] *= eigenvalues[k];
  transform_back();
}

void Fourier::set_kernel(std::span<const double> eigenvalues) {
  std::ranges::copy(eigenvalues, transform_.get());
  transform_back();
}

}  // namespace whittle
