#include "prediction/folds.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "numerics/error.hpp"

namespace whittle {
namespace {

/// The rows of each cube that holds any.
std::vector<std::vector<size_t>> cubes_of(const Points& points, double size) {
  const Box box = bounding_box(points);
  std::map<Vector, std::vector<size_t>> cubes;
  Vector index(points.columns());
  for (size_t i = 0; i < points.rows(); ++i) {
    for (size_t j = 0; j < index.size(); ++j) {
      const double last = std::max(0.0, std::ceil((box.upper[j] - box.lower[j]) / size - 1e-9) - 1);
      index[j] = std::min(last, std::floor((points(i, j) - box.lower[j]) / size + 1e-9));
    }
    cubes[index].push_back(i);
  }
  std::vector<std::vector<size_t>> result;
  result.reserve(cubes.size());
  for (auto& [where, rows] : cubes) result.push_back(std::move(rows));
  return result;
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
  const double side = longest_side(bounding_box(points));
  std::vector<std::vector<size_t>> cubes = cubes_of(points, size.value_or(side / 2));
  for (size_t across = 3; !size && across <= 8 * count && cubes.size() < std::min(4 * count, points.rows() / 2);
       ++across) {
    cubes = cubes_of(points, side / real(across));
  }
  if (cubes.size() < count)
    fail("only {} blocks hold data, for {} folds: lower `size` or `folds`", cubes.size(), count);
  Folds folds{std::vector<size_t>(points.rows()), count};
  std::vector<size_t> filled(count);
  for (const size_t cube : random.choose(cubes.size(), cubes.size())) {
    const size_t emptiest = std::min_element(filled.begin(), filled.end()) - filled.begin();
    filled[emptiest] += cubes[cube].size();
    for (const size_t row : cubes[cube]) folds.of_row[row] = emptiest;
  }
  return folds;
}

std::vector<size_t> Folds::held_out(size_t fold) const { return rows_where(of_row, fold, true); }
std::vector<size_t> Folds::kept(size_t fold) const { return rows_where(of_row, fold, false); }

}  // namespace whittle
