#include "linalg/supernodal_factor.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <memory>
#include <utility>

#include "linalg/blas.hpp"
#include "linalg/supernodes.hpp"
#include "numerics/matrix.hpp"

namespace whittle {
namespace {

constexpr double one = 1;
constexpr double minus_one = -1;
constexpr double zero = 0;

/// Where the kernel grants them, huge pages spare a large factor most of its page faults and TLB misses.
void reserve_on_huge_pages(Vector& values, size_t count) {
  constexpr size_t page = size_t{1} << 21U;
  values.reserve(count);
  void* start = values.data();
  size_t bytes = count * sizeof(double);
  if (std::align(page, page, start, bytes) != nullptr) madvise(start, bytes / page * page, MADV_HUGEPAGE);
}

/// Each supernode is a column-major block: its own columns c on top, and the rows r below them.
class SupernodalFactor final : public SparseFactor<double> {
 public:
  SupernodalFactor(const Pattern& pattern, std::span<const Index> order)
      : shape_(Supernodes::of(pattern, Padding::for_blas, order)), place_(pattern.entries()) {
    pattern.for_each([this](size_t entry, size_t row, size_t column) {
      const auto [s, i, j] = shape_.locate(shape_.step[row], shape_.step[column]);
      place_[entry] = shape_.first_value[s] + j * shape_.rows_of(s).size() + i;
    });
    reserve_on_huge_pages(blocks_, shape_.first_value.back());
  }

  double factor(std::span<const double> values) override {
    blocks_.assign(shape_.first_value.back(), 0);
    for (size_t entry = 0; entry < values.size(); ++entry) blocks_[place_[entry]] = values[entry];
    positive_ = false;
    double sum = 0;
    for (size_t s = 0; s < shape_.count(); ++s) {
      const Block b = block(s);
      int info = 0;
      dpotrf_("L", &b.width, b.top, &b.height, &info, 1);
      for (int j = 0; j < b.width; ++j) sum += std::log(b.top[j * (size_t{1} + b.height)]);
      if (info != 0 || !std::isfinite(sum)) return not_a_number;
      if (b.below == 0) continue;
      dtrsm_("R", "L", "T", "N", &b.below, &b.width, &one, b.top, &b.height, b.bottom, &b.height, 1, 1, 1, 1);
      dsyrk_("L", "N", &b.below, &b.width, &one, b.bottom, &b.height, &zero, room(square_, b.below, b.below), &b.below,
             1, 1);
      for_each_pair_below(s, [](double& in_factor, double update) { in_factor -= update; });
    }
    positive_ = true;
    return 2 * sum;
  }

  /// x is the transpose of what BLAS would call the right-hand sides, so the factor multiplies from the right.
  void solve(std::span<double> x, size_t columns) override {
    if (!positive_) return std::fill(x.begin(), x.end(), not_a_number);
    const auto count = static_cast<int>(columns);
    const auto with_rows = [&](size_t s, size_t written, const auto& action) {
      const std::span<const Index> rows = shape_.rows_of(s);
      double* own = room(strip_, columns, rows.size());
      for (size_t i = 0; i < rows.size(); ++i)
        std::copy_n(&x[shape_.node[rows[i]] * columns], columns, own + i * columns);
      action(block(s), own, own + shape_.width(s) * columns);
      for (size_t i = 0; i < written; ++i) std::copy_n(own + i * columns, columns, &x[shape_.node[rows[i]] * columns]);
    };
    for (size_t s = 0; s < shape_.count(); ++s) {
      with_rows(s, shape_.rows_of(s).size(), [count](const Block& b, double* own, double* rest) {
        dtrsm_("R", "L", "T", "N", &count, &b.width, &one, b.top, &b.height, own, &count, 1, 1, 1, 1);
        dgemm_("N", "T", &count, &b.below, &b.width, &minus_one, own, &count, b.bottom, &b.height, &one, rest, &count,
               1, 1);
      });
    }
    for (size_t s = shape_.count(); s-- > 0;) {
      with_rows(s, shape_.width(s), [count](const Block& b, double* own, const double* rest) {
        dgemm_("N", "N", &count, &b.width, &b.below, &minus_one, rest, &count, b.bottom, &b.height, &one, own, &count,
               1, 1);
        dtrsm_("R", "L", "N", "N", &count, &b.width, &one, b.top, &b.height, own, &count, 1, 1, 1, 1);
      });
    }
  }

  /// In place, since the factor of a large mesh is most of the memory in use. With Y = L_rc L_cc^-1,
  /// Z_rc = -Z_rr Y and Z_cc = (L_cc L_cc')^-1 - Y' Z_rc (Takahashi, Fagan and Chen, 1973).
  void invert_on_pattern(std::span<double> inverse) override {
    if (!std::exchange(positive_, false)) return std::fill(inverse.begin(), inverse.end(), not_a_number);
    for (size_t s = shape_.count(); s-- > 0;) {
      const Block b = block(s);
      double* y = room(strip_, b.below, b.width);
      for (size_t j = 0; j < shape_.width(s); ++j) std::copy_n(b.bottom + j * b.height, b.below, y + j * b.below);
      if (b.below > 0) dtrsm_("R", "L", "N", "N", &b.below, &b.width, &one, b.top, &b.height, y, &b.below, 1, 1, 1, 1);
      int info = 0;
      dpotri_("L", &b.width, b.top, &b.height, &info, 1);
      if (b.below == 0) continue;
      const double* gathered = room(square_, b.below, b.below);
      for_each_pair_below(s, [](double in_inverse, double& copy) { copy = in_inverse; });
      dsymm_("L", "L", &b.below, &b.width, &minus_one, gathered, &b.below, y, &b.below, &zero, b.bottom, &b.height, 1,
             1);
      dgemm_("T", "N", &b.width, &b.width, &b.below, &minus_one, y, &b.below, b.bottom, &b.height, &one, b.top,
             &b.height, 1, 1);
    }
    for (size_t entry = 0; entry < inverse.size(); ++entry) inverse[entry] = blocks_[place_[entry]];
  }

 private:
  struct Block {
    double* top;
    double* bottom;
    int width;
    int below;
    int height;
  };

  Block block(size_t s) {
    const auto width = static_cast<int>(shape_.width(s));
    const auto height = static_cast<int>(shape_.rows_of(s).size());
    double* top = &blocks_[shape_.first_value[s]];
    return {top, top + width, width, height - width, height};
  }

  static double* room(Vector& work, size_t rows, size_t columns) {
    if (work.size() < rows * columns) work.resize(rows * columns);
    return work.data();
  }

  /// visit(its place in a later supernode, its place in square_), for each pair of the rows below supernode s.
  template <class Visit>
  void for_each_pair_below(size_t s, const Visit& visit) {
    const std::span<const Index> rows = shape_.rows_of(s).subspan(shape_.width(s));
    const size_t size = rows.size();
    position_.resize(size);
    for (size_t j = 0; j < size;) {
      const size_t owner = shape_.owner[rows[j]];
      const std::span<const Index> owner_rows = shape_.rows_of(owner);
      for (size_t i = j, at = rows[j] - shape_.first_column[owner]; i < size; ++i) {
        if (owner_rows[at] != rows[i])
          at = std::lower_bound(owner_rows.begin() + at, owner_rows.end(), rows[i]) - owner_rows.begin();
        position_[i] = at++;
      }
      for (; j < size && shape_.owner[rows[j]] == owner; ++j) {
        double* column = &blocks_[shape_.first_value[owner] + position_[j] * owner_rows.size()];
        for (size_t i = j; i < size; ++i) visit(column[position_[i]], square_[j * size + i]);
      }
    }
  }

  Supernodes shape_;
  std::vector<size_t> place_;  ///< Of each entry of the pattern, in blocks_.
  Vector blocks_;
  bool positive_ = false;
  Vector square_;
  Vector strip_;
  std::vector<size_t> position_;
};

}  // namespace

std::unique_ptr<SparseFactor<double>> make_supernodal_factor(const Pattern& pattern, std::span<const Index> order) {
  return std::make_unique<SupernodalFactor>(pattern, order);
}

}  // namespace whittle
