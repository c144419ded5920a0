#include "linalg/selected_inverse.hpp"

#include <algorithm>

#include "linalg/blas.hpp"
#include "numerics/matrix.hpp"

namespace whittle {
namespace {

/// Collects the lower triangle of Z_rr from the supernodes that own those columns.
void gather(const Supernodes& shape, std::span<const double> blocks, std::span<const Index> rows, Vector& gathered) {
  const size_t size = rows.size();
  gathered.resize(size * size);
  std::vector<size_t> position(size);
  for (size_t j = 0; j < size;) {
    const size_t owner = shape.owner[rows[j]];
    const std::span<const Index> owner_rows = shape.rows_of(owner);
    for (size_t i = j, at = 0; i < size; ++i) {
      while (owner_rows[at] != rows[i]) ++at;
      position[i] = at;
    }
    for (; j < size && shape.owner[rows[j]] == owner; ++j) {
      const double* column = &blocks[shape.first_value[owner] + position[j] * owner_rows.size()];
      for (size_t i = j; i < size; ++i) gathered[j * size + i] = column[position[i]];
    }
  }
}

}  // namespace

void invert_supernodes(const Supernodes& shape, std::span<double> blocks) {
  const double one = 1;
  const double minus_one = -1;
  const double zero = 0;
  Vector gathered;
  Vector y;
  for (size_t s = shape.count(); s-- > 0;) {
    const std::span<const Index> rows_below = shape.rows_of(s).subspan(shape.width(s));
    const auto width = static_cast<int>(shape.width(s));
    const auto below = static_cast<int>(rows_below.size());
    const int height = width + below;
    double* top = &blocks[shape.first_value[s]];
    double* bottom = top + width;
    y.resize(rows_below.size() * shape.width(s));
    if (below > 0) {
      for (size_t j = 0; j < shape.width(s); ++j) std::copy_n(bottom + j * height, below, &y[j * below]);
      dtrsm_("R", "L", "N", "N", &below, &width, &one, top, &height, y.data(), &below, 1, 1, 1, 1);
    }
    int info = 0;
    dpotri_("L", &width, top, &height, &info, 1);
    if (below == 0) continue;
    gather(shape, blocks, rows_below, gathered);
    dsymm_("L", "L", &below, &width, &minus_one, gathered.data(), &below, y.data(), &below, &zero, bottom, &height, 1,
           1);
    dgemm_("T", "N", &width, &width, &below, &minus_one, y.data(), &below, bottom, &height, &one, top, &height, 1, 1);
  }
}

}  // namespace whittle
