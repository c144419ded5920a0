#include "linalg/lane_factor.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "linalg/panel.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr size_t packed(size_t i, size_t j) { return i * (i + 1) / 2 + j; }

template <class T>
class LaneFactor final : public SparseFactor<T> {
 public:
  explicit LaneFactor(std::shared_ptr<const LanePlan> plan)
      : plan_(std::move(plan)), shape_(plan_->shape), values_(shape_.first_value.back()) {}

  T factor(std::span<const T> values) override {
    T result{};
    vectorised<T>([&] {
      std::fill(values_.begin(), values_.end(), T{});
      for (size_t entry = 0; entry < values.size(); ++entry) values_[plan_->entry_place[entry]] = values[entry];
      LogDeterminant<T> log_determinant;
      for (size_t s = 0; s < shape_.count(); ++s) {
        factor_panel(panel(s));
        log_determinant.add(panel(s));
        update_ancestors(s);
      }
      result = log_determinant.value();
    });
    return result;
  }

  void solve(std::span<T> x, size_t columns) override {
    for (size_t first = 0; first < columns;) {
      const size_t left = columns - first;
      T* group = x.data() + first;
      if (left >= 8) {
        first += solve_group<8>(group, columns);
      } else if (left == 7) {
        first += solve_group<7>(group, columns);
      } else if (left >= 3) {
        first += solve_group<3>(group, columns);
      } else {
        first += left == 2 ? solve_group<2>(group, columns) : solve_group<1>(group, columns);
      }
    }
  }

  void invert_on_pattern(std::span<T> inverse) override {
    vectorised<T>([&] {
      for (size_t s = shape_.count(); s-- > 0;) invert_supernode(s);
      for (size_t entry = 0; entry < inverse.size(); ++entry) inverse[entry] = values_[plan_->entry_place[entry]];
    });
  }

 private:
  Panel<T> panel(size_t s) { return {&values_[shape_.first_value[s]], shape_.rows_of(s).size(), shape_.width(s)}; }

  void update_ancestors(size_t s) {
    const Panel<T> whole = panel(s);
    const Panel<T> below{whole.row(whole.columns), whole.rows - whole.columns, whole.columns};
    const Index* place = plan_->update_place.data() + plan_->first_update[s];
    T* values = values_.data();
    row_products(below, below.columns, 0, below.rows,
                 [=](size_t i, size_t j, const T& sum) { values[place[packed(i, j)]] -= sum; });
  }

  /// Solves for `Count` adjacent columns, which stay in registers.
  template <size_t Count>
  size_t solve_group(T* x, size_t stride) {
    vectorised<T>([&] {
      for (size_t s = 0; s < shape_.count(); ++s) forward<Count>(s, x, stride);
      for (size_t s = shape_.count(); s-- > 0;) backward<Count>(s, x, stride);
    });
    return Count;
  }

  template <size_t Count>
  void forward(size_t s, T* x, size_t stride) {
    const Panel<T> block = panel(s);
    const Index* node = &plan_->row_node[shape_.first_row[s]];
    // The columns of a few observations are zero outside their paths to the root.
    const auto is_zero = [&](Index i) {
      static constexpr std::array<char, Count * sizeof(T)> zeros{};
      return std::memcmp(static_cast<const void*>(x + i * stride), zeros.data(), zeros.size()) == 0;
    };
    if (std::all_of(node, node + block.columns, is_zero)) return;
    for (size_t i = 0; i < block.rows; ++i) {
      const T* row = block.row(i);
      T* target = x + node[i] * stride;
      std::array<T, Count> sums = load<Count>(target);
      for (size_t k = 0; k < std::min(i, block.columns); ++k) subtract(sums, row[k], x + node[k] * stride);
      store(sums, i < block.columns ? row[i] : broadcast<T>(1), target);
    }
  }

  template <size_t Count>
  void backward(size_t s, T* x, size_t stride) {
    const Panel<T> block = panel(s);
    const Index* node = &plan_->row_node[shape_.first_row[s]];
    for (size_t j = block.columns; j-- > 0;) {
      T* target = x + node[j] * stride;
      std::array<T, Count> sums = load<Count>(target);
      for (size_t i = block.rows; --i > j;) subtract(sums, block.row(i)[j], x + node[i] * stride);
      store(sums, block.row(j)[j], target);
    }
  }

  template <size_t Count>
  static std::array<T, Count> load(const T* source) {
    std::array<T, Count> sums{};
#pragma GCC unroll 8
    for (size_t c = 0; c < Count; ++c) sums[c].value = source[c].value;
    return sums;
  }

  template <size_t Count>
  static void subtract(std::array<T, Count>& sums, const T& weight, const T* source) {
#pragma GCC unroll 8
    for (size_t c = 0; c < Count; ++c) sums[c] -= weight * source[c];
  }

  template <size_t Count>
  static void store(const std::array<T, Count>& sums, const T& scale, T* target) {
#pragma GCC unroll 8
    for (size_t c = 0; c < Count; ++c) target[c] = scale * sums[c];
  }

  /// Takahashi's recursion, column by column from the last, on a dense copy of the supernode's part of the inverse.
  void invert_supernode(size_t s) {
    const Panel<T> block = panel(s);
    const size_t size = block.rows;
    const size_t width = block.columns;
    front_.resize(std::max(front_.size(), size * (size + 1)));
    const Panel<T> inverse{front_.data(), size, size};
    T* column = inverse.row(size);
    const Index* place = plan_->update_place.data() + plan_->first_update[s];
    for (size_t i = width; i < size; ++i) {
      for (size_t j = width; j <= i; ++j) inverse.row(i)[j] = inverse.row(j)[i] = values_[*place++];
    }
    for (size_t j = width; j-- > 0;) {
      const T pivot = block.row(j)[j];
      for (size_t k = j + 1; k < size; ++k) column[k] = pivot * block.row(k)[j];
      T diagonal = pivot * pivot;
      for (size_t i = j + 1; i < size; i += panel_block) {
        // Rows past the end repeat the last one.
        const size_t count = std::min(panel_block, size - i);
        std::array<T, panel_block> sums{};
        for (size_t k = j + 1; k < size; ++k) {
#pragma GCC unroll 4
          for (size_t r = 0; r < panel_block; ++r) sums[r] -= inverse.row(i + std::min(r, count - 1))[k] * column[k];
        }
        for (size_t r = 0; r < count; ++r) {
          block.row(i + r)[j] = inverse.row(i + r)[j] = inverse.row(j)[i + r] = sums[r];
          diagonal -= sums[r] * column[i + r];
        }
      }
      block.row(j)[j] = inverse.row(j)[j] = diagonal;
    }
  }

  std::shared_ptr<const LanePlan> plan_;
  const Supernodes& shape_;
  std::vector<T> values_;
  std::vector<T> front_;
};

}  // namespace

LanePlan::LanePlan(const Pattern& pattern)
    : shape(Supernodes::of(pattern, Padding::little)), entry_place(pattern.entries()) {
  if (shape.first_value.back() > std::numeric_limits<Index>::max()) {
    fail("a mesh of {} nodes is too large for the batched factorisation: set `factorisation: petsc`", pattern.size());
  }
  const auto place = [this](Index a, Index b) {
    const auto [s, i, j] = shape.locate(a, b);
    return static_cast<Index>(shape.first_value[s] + i * shape.width(s) + j);
  };
  for (const Index step : shape.rows) row_node.push_back(shape.node[step]);
  pattern.for_each([&](size_t entry, size_t row, size_t column) {
    entry_place[entry] = place(shape.step[row], shape.step[column]);
  });
  for (size_t s = 0; s < shape.count(); ++s) {
    first_update.push_back(update_place.size());
    const std::span<const Index> below = shape.rows_of(s).subspan(shape.width(s));
    for (size_t i = 0; i < below.size(); ++i) {
      for (size_t j = 0; j <= i; ++j) update_place.push_back(place(below[i], below[j]));
    }
  }
}

template <class T>
std::unique_ptr<SparseFactor<T>> make_lane_factor(std::shared_ptr<const LanePlan> plan) {
  return std::make_unique<LaneFactor<T>>(std::move(plan));
}

template std::unique_ptr<SparseFactor<Lanes<2>>> make_lane_factor(std::shared_ptr<const LanePlan>);
template std::unique_ptr<SparseFactor<Lanes<4>>> make_lane_factor(std::shared_ptr<const LanePlan>);
template std::unique_ptr<SparseFactor<Lanes<8>>> make_lane_factor(std::shared_ptr<const LanePlan>);

}  // namespace whittle
