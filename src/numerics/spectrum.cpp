#include "numerics/spectrum.hpp"

#include <Eigen/Eigenvalues>

namespace whittle {

Spectrum::Spectrum(const Matrix& symmetric) : values(symmetric.rows()), vectors(symmetric.rows(), symmetric.rows()) {
  if (symmetric.empty()) return;
  const auto size = static_cast<Eigen::Index>(symmetric.rows());
  // Eigen's sums depend on alignment, so it works on a copy of its own.
  const Eigen::MatrixXd copy = Eigen::Map<const Eigen::MatrixXd>(symmetric.data(), size, size);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(copy);
  std::copy_n(solver.eigenvalues().data(), values.size(), values.begin());
  std::copy_n(solver.eigenvectors().data(), vectors.values().size(), vectors.data());
}

Matrix Spectrum::inverse() const {
  const size_t size = values.size();
  Matrix result(size, size);
  for (size_t k = 0; k < size; ++k) {
    for (size_t j = 0; j < size; ++j) {
      for (size_t i = 0; i < size; ++i) result(i, j) += vectors(i, k) * vectors(j, k) / values[k];
    }
  }
  return result;
}

}  // namespace whittle
