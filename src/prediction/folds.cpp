#include "prediction/folds.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "geometry/sampled_extent.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

/// The rows of each cube that holds any.
std::vector<std::vector<size_t>> cubes_of(const Points& points, const Box& box, double size) {
  std::map<Vector, std::vector<size_t>> cubes;
  Vector index(points.columns());
  for (size_t i = 0; i < points.rows(); ++i) {
    for (size_t j = 0; j < index.size(); ++j) {
      const double last = std::max(0.0, std::ceil((box.upper[j] - box.lower[j]) / size - 1e-9) - 1);
      index[j] = std::clamp(std::floor((points(i, j) - box.lower[j]) / size + 1e-9), 0.0, last);
    }
    cubes[index].push_back(i);
  }
  std::vector<std::vector<size_t>> result;
  result.reserve(cubes.size());
  for (auto& [where, rows] : cubes) result.push_back(std::move(rows));
  return result;
}

/// Each set of rows, in random order, goes to the fold that has the fewest.
Folds dealt(const std::vector<std::vector<size_t>>& sets, size_t rows, size_t count, Random& random) {
  Folds folds{std::vector<size_t>(rows), count};
  std::vector<size_t> filled(count);
  for (const size_t set : random.choose(sets.size(), sets.size())) {
    const size_t emptiest = std::min_element(filled.begin(), filled.end()) - filled.begin();
    filled[emptiest] += sets[set].size();
    for (const size_t row : sets[set]) folds.of_row[row] = emptiest;
  }
  return folds;
}

std::vector<size_t> rows_where(const std::vector<size_t>& of_row, size_t fold, bool inside) {
  std::vector<size_t> rows;
  for (size_t i = 0; i < of_row.size(); ++i) {
    if ((of_row[i] == fold) == inside) rows.push_back(i);
  }
  return rows;
}

}  // namespace

Folds Folds::single_rows(size_t rows) {
  Folds folds{std::vector<size_t>(rows), rows};
  std::iota(folds.of_row.begin(), folds.of_row.end(), size_t{0});
  return folds;
}

Folds Folds::random(size_t rows, size_t count, Random random) {
  if (count > rows) fail("{} folds are more than the {} rows: lower `folds`", count, rows);
  Folds folds{random.choose(rows, rows), count};
  for (size_t& fold : folds.of_row) fold %= count;
  return folds;
}

Folds Folds::blocks(const Points& points, size_t count, std::optional<double> size, Random random) {
  const Box box = core_box(points);
  const double side = std::min(longest_side(box), tolerated_emptiness * spacing_of(points).occupied);
  std::vector<std::vector<size_t>> cubes = cubes_of(points, box, size.value_or(side / 2));
  for (size_t across = 3; !size && across <= 8 * count && cubes.size() < std::min(4 * count, points.rows() / 2);
       ++across) {
    cubes = cubes_of(points, box, side / real(across));
  }
  if (cubes.size() < count)
    fail("only {} blocks hold data, for {} folds: lower `size` or `folds`", cubes.size(), count);
  return dealt(cubes, points.rows(), count, random);
}

Folds Folds::groups(std::span<const double> labels, std::optional<size_t> count, Random random) {
  std::map<double, std::vector<size_t>> rows_of;
  for (size_t i = 0; i < labels.size(); ++i) rows_of[labels[i]].push_back(i);
  std::vector<std::vector<size_t>> groups;
  for (auto& [label, rows] : rows_of) groups.push_back(std::move(rows));
  if (groups.size() < count.value_or(2))
    fail("there are only {} groups, for {} folds: lower `folds`, or name another column", groups.size(),
         count.value_or(2));
  return dealt(groups, labels.size(), count.value_or(groups.size()), random);
}

std::vector<size_t> Folds::held_out(size_t fold) const { return rows_where(of_row, fold, true); }
std::vector<size_t> Folds::kept(size_t fold) const { return rows_where(of_row, fold, false); }

}  // namespace whittle
