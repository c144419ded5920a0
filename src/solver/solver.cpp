#include "solver/solver.hpp"

namespace whittle {
namespace {

void add(const Matrix& part, Matrix& total) {
  for (size_t k = 0; k < total.values().size(); ++k) total.values()[k] += part.values()[k];
}

}  // namespace

void Sums::operator+=(const Sums& other) {
  log_determinant += other.log_determinant;
  add(other.gram, gram);
}

void Derivatives::operator+=(const Derivatives& other) {
  sums += other.sums;
  for (size_t k = 0; k < changes.size(); ++k) changes[k] += other.changes[k];
  add(other.fisher, fisher);
}

}  // namespace whittle
