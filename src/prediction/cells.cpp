#include "prediction/cells.hpp"

#include <algorithm>

namespace whittle {

Cells::Cells(std::vector<Cell> cells, bool whole) : cells_(std::move(cells)), whole_(whole) {
  std::ranges::sort(cells_, {}, [](const Cell& cell) { return cell.lower + cell.upper; });
  double total = 0;
  for (const Cell& cell : cells_) total += cell.mass;
  for (Cell& cell : cells_) cell.mass /= total;
}

double Cells::mass_below(double value, bool with_atom) const {
  double sum = 0;
  for (const auto& [lower, upper, mass] : cells_) {
    if (upper > lower) {
      sum += mass * std::clamp((value - lower) / (upper - lower), 0.0, 1.0);
    } else if (lower < value || (with_atom && lower == value)) {
      sum += mass;
    }
  }
  return std::min(sum, 1.0);
}

double Cells::quantile(double probability) const {
  const Cell* cell = cells_.data();
  for (; cell != &cells_.back() && probability > cell->mass; ++cell) probability -= cell->mass;
  const double value = std::lerp(cell->lower, cell->upper, std::min(probability / cell->mass, 1.0));
  return whole_ ? std::ceil(value - 0.5) + 0.0 : value;
}

/// E|X - y| - E|X - X'| / 2
double Cells::crps(double observed) const {
  double sum = 0;
  double before = 0;
  for (const auto& [lower, upper, mass] : cells_) {
    const double width = upper - lower;
    const double offset = (lower + upper) / 2 - observed;
    const double distance = std::abs(offset) < width / 2 ? square(offset) / width + width / 4 : std::abs(offset);
    sum += mass * (distance - offset * (2 * before + mass - 1) - mass * width / 6);
    before += mass;
  }
  return sum;
}

}  // namespace whittle
