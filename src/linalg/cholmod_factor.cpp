#include "linalg/cholmod_factor.hpp"

#include <cholmod.h>

#include <algorithm>
#include <new>

#include "linalg/selected_inverse.hpp"
#include "numerics/error.hpp"
#include "numerics/matrix.hpp"

namespace whittle {
namespace {

using Long = SuiteSparse_long;

enum class Padding { little, for_blas };

template <class To>
std::vector<To> copy_of(const void* values, size_t count) {
  const auto* first = static_cast<const Long*>(values);
  return std::vector<To>(first, first + count);
}

class CholmodFactor final : public SparseFactor<double> {
 public:
  CholmodFactor(const Pattern& pattern, Padding padding) : pattern_(pattern) {
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.supernodal = CHOLMOD_SUPERNODAL;
    common_.quick_return_if_not_posdef = 1;
    common_.nmethods = 2;
    common_.method[0].ordering = CHOLMOD_AMD;
    common_.method[1].ordering = CHOLMOD_METIS;
    if (padding == Padding::little) {
      std::fill_n(common_.nrelax, 3, 2);
      std::fill_n(common_.zrelax, 3, 0.03);
    }
    for (size_t column = 0; column <= pattern.size(); ++column)
      starts_.push_back(static_cast<Long>(pattern.start(column)));
    rows_.reserve(pattern.entries());
    for (size_t entry = 0; entry < pattern.entries(); ++entry) rows_.push_back(pattern.row(entry));
    cholmod_sparse shape = view(nullptr);
    factor_ = cholmod_l_analyze(&shape, &common_);
    check();
  }
  CholmodFactor(const CholmodFactor&) = delete;
  CholmodFactor& operator=(const CholmodFactor&) = delete;
  ~CholmodFactor() override {
    cholmod_l_free_factor(&factor_, &common_);
    cholmod_l_finish(&common_);
  }

  Supernodes supernodes() const {
    Supernodes shape;
    const size_t count = factor_->nsuper;
    shape.node = copy_of<Index>(factor_->Perm, factor_->n);
    shape.first_column = copy_of<Index>(factor_->super, count + 1);
    shape.first_row = copy_of<size_t>(factor_->pi, count + 1);
    shape.first_value = copy_of<size_t>(factor_->px, count + 1);
    shape.rows = copy_of<Index>(factor_->s, shape.first_row.back());
    shape.step.resize(factor_->n);
    for (Index k = 0; k < factor_->n; ++k) shape.step[shape.node[k]] = k;
    for (Index s = 0; s < count; ++s) shape.owner.insert(shape.owner.end(), shape.width(s), s);
    return shape;
  }

  double factor(std::span<const double> values) override {
    cholmod_sparse matrix = view(values.data());
    cholmod_l_factorize(&matrix, factor_, &common_);
    check();
    positive_ = factor_->minor == factor_->n;
    if (!positive_) return not_a_number;
    const auto* columns = static_cast<const Long*>(factor_->super);
    const auto* rows = static_cast<const Long*>(factor_->pi);
    double sum = 0;
    for (size_t s = 0; s < factor_->nsuper; ++s) {
      const double* block = static_cast<const double*>(factor_->x) + static_cast<const Long*>(factor_->px)[s];
      for (Long j = 0; j < columns[s + 1] - columns[s]; ++j) sum += std::log(block[j * (rows[s + 1] - rows[s] + 1)]);
    }
    return 2 * sum;
  }

  void solve(std::span<double> x, size_t columns) override {
    if (!positive_) return std::fill(x.begin(), x.end(), not_a_number);
    const size_t size = pattern_.size();
    Matrix right(size, columns);
    for (size_t i = 0; i < size; ++i) {
      for (size_t c = 0; c < columns; ++c) right(i, c) = x[i * columns + c];
    }
    cholmod_dense given{size, columns, size * columns, size, right.data(), nullptr, CHOLMOD_REAL, CHOLMOD_DOUBLE};
    cholmod_dense* solution = cholmod_l_solve(CHOLMOD_A, factor_, &given, &common_);
    check();
    for (size_t i = 0; i < size; ++i) {
      for (size_t c = 0; c < columns; ++c) x[i * columns + c] = static_cast<const double*>(solution->x)[c * size + i];
    }
    cholmod_l_free_dense(&solution, &common_);
  }

  void invert_on_pattern(std::span<double> inverse) override {
    if (!positive_) return std::fill(inverse.begin(), inverse.end(), not_a_number);
    // In place, since the factor of a large mesh is most of the memory in use.
    const Supernodes shape = supernodes();
    const std::span<double> blocks(static_cast<double*>(factor_->x), shape.first_value.back());
    invert_supernodes(shape, blocks);
    positive_ = false;
    pattern_.for_each([&](size_t entry, size_t row, size_t column) {
      const auto [s, i, j] = shape.locate(shape.step[row], shape.step[column]);
      inverse[entry] = blocks[shape.first_value[s] + j * shape.rows_of(s).size() + i];
    });
  }

 private:
  cholmod_sparse view(const double* values) {
    cholmod_sparse matrix{};
    matrix.nrow = matrix.ncol = pattern_.size();
    matrix.nzmax = rows_.size();
    matrix.p = starts_.data();
    matrix.i = rows_.data();
    matrix.x = const_cast<double*>(values);
    matrix.stype = -1;
    matrix.itype = CHOLMOD_LONG;
    matrix.xtype = values == nullptr ? CHOLMOD_PATTERN : CHOLMOD_REAL;
    matrix.dtype = CHOLMOD_DOUBLE;
    matrix.sorted = matrix.packed = 1;
    return matrix;
  }

  void check() const {
    if (common_.status == CHOLMOD_OUT_OF_MEMORY) throw std::bad_alloc();
    if (common_.status < CHOLMOD_OK) fail<std::runtime_error>("CHOLMOD failed with status {}", common_.status);
  }

  const Pattern& pattern_;
  std::vector<Long> starts_;
  std::vector<Long> rows_;
  cholmod_common common_{};
  cholmod_factor* factor_ = nullptr;
  bool positive_ = false;
};

}  // namespace

Supernodes analyse_for_lanes(const Pattern& pattern) { return CholmodFactor(pattern, Padding::little).supernodes(); }

std::unique_ptr<SparseFactor<double>> make_cholmod_factor(const Pattern& pattern) {
  return std::make_unique<CholmodFactor>(pattern, Padding::for_blas);
}

}  // namespace whittle
