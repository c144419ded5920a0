#include "linalg/supernodes.hpp"

#include <cholmod.h>

#include <algorithm>
#include <mutex>
#include <new>

#include "numerics/error.hpp"

namespace whittle {
namespace {

using Long = SuiteSparse_long;

template <class To>
std::vector<To> copy_of(const void* values, size_t count) {
  const auto* first = static_cast<const Long*>(values);
  return std::vector<To>(first, first + count);
}

/// Owns CHOLMOD's workspace and symbolic factor.
struct Analysis {
  Analysis() { cholmod_l_start(&common); }
  Analysis(const Analysis&) = delete;
  Analysis& operator=(const Analysis&) = delete;
  ~Analysis() {
    cholmod_l_free_factor(&factor, &common);
    cholmod_l_finish(&common);
  }

  void run(const Pattern& pattern, Padding padding, std::vector<Long> order) {
    common.print = 0;
    common.supernodal = CHOLMOD_SUPERNODAL;
    common.nmethods = order.empty() ? 2 : 1;
    common.method[0].ordering = order.empty() ? CHOLMOD_AMD : CHOLMOD_GIVEN;
    common.method[1].ordering = CHOLMOD_METIS;
    if (padding == Padding::little) {
      std::fill_n(common.nrelax, 3, 2);
      std::fill_n(common.zrelax, 3, 0.03);
    }
    std::vector<Long> starts(pattern.size() + 1);
    std::vector<Long> rows(pattern.entries());
    for (size_t column = 0; column < starts.size(); ++column) starts[column] = static_cast<Long>(pattern.start(column));
    for (size_t entry = 0; entry < rows.size(); ++entry) rows[entry] = pattern.row(entry);
    cholmod_sparse matrix{};
    matrix.nrow = matrix.ncol = pattern.size();
    matrix.nzmax = rows.size();
    matrix.p = starts.data();
    matrix.i = rows.data();
    matrix.stype = -1;
    matrix.itype = CHOLMOD_LONG;
    matrix.xtype = CHOLMOD_PATTERN;
    matrix.dtype = CHOLMOD_DOUBLE;
    matrix.sorted = matrix.packed = 1;
    // METIS has one random stream for the whole process.
    static std::mutex ordering;
    const std::lock_guard lock(ordering);
    factor = cholmod_l_analyze_p(&matrix, order.empty() ? nullptr : order.data(), nullptr, 0, &common);
    if (common.status == CHOLMOD_OUT_OF_MEMORY) throw std::bad_alloc();
    if (factor == nullptr) fail<std::runtime_error>("CHOLMOD failed with status {}", common.status);
  }

  cholmod_common common{};
  cholmod_factor* factor = nullptr;
};

}  // namespace

Supernodes Supernodes::of(const Pattern& pattern, Padding padding, std::span<const Index> order) {
  Analysis analysis;
  analysis.run(pattern, padding, {order.begin(), order.end()});
  const cholmod_factor& factor = *analysis.factor;
  Supernodes shape;
  shape.node = copy_of<Index>(factor.Perm, factor.n);
  shape.first_column = copy_of<Index>(factor.super, factor.nsuper + 1);
  shape.first_row = copy_of<size_t>(factor.pi, factor.nsuper + 1);
  shape.first_value = copy_of<size_t>(factor.px, factor.nsuper + 1);
  shape.rows = copy_of<Index>(factor.s, shape.first_row.back());
  shape.step.resize(factor.n);
  for (Index k = 0; k < factor.n; ++k) shape.step[shape.node[k]] = k;
  for (Index s = 0; s < factor.nsuper; ++s) shape.owner.insert(shape.owner.end(), shape.width(s), s);
  return shape;
}

Supernodes::Place Supernodes::locate(Index a, Index b) const {
  const auto [column, row] = std::minmax(a, b);
  const size_t s = owner[column];
  const std::span<const Index> candidates = rows_of(s);
  const size_t position = std::lower_bound(candidates.begin(), candidates.end(), row) - candidates.begin();
  return {s, position, column - first_column[s]};
}

}  // namespace whittle
