#include "prediction/cells.hpp"

#include <algorithm>

namespace whittle {

Cells::Cells(std::vector<Cell> cells, bool whole) : cells_(std::move(cells)), whole_(whole) {
  std::ranges::sort(cells_, {}, [](const Cell& cell) { return cell.lower + cell.upper; });
  double total = 0;
  for (const Cell& cell : cells_) total += cell.mass;
  for (Cell& cell : cells_) cell.mass /= total;
}

// The margins allow for the rounding of a proportion.
double Cells::cdf(double value) const {
  return mass_below(whole_ ? (std::floor(value * divisor_ * (1 + 1e-13)) + 0.5) / divisor_ : value, true);
}

double Cells::below(double value) const {
  return mass_below(whole_ ? (std::ceil(value * divisor_ * (1 - 1e-13)) - 0.5) / divisor_ : value, false);
}

RunningMoments Cells::moments() const {
  RunningMoments all;
  for (const auto& [lower, upper, mass] : cells_) {
    if (mass > 0) all.add(mass, (lower + upper) / 2, square(upper - lower) / 12);
  }
  return all;
}

Cells Cells::divided(double divisor) const {
  Cells result = *this;
  result.divisor_ *= divisor;
  for (Cell& cell : result.cells_) cell = {cell.lower / divisor, cell.upper / divisor, cell.mass};
  return result;
}

Cells Cells::with_zeros(double presence) const {
  std::vector<Cell> all = {{0, 0, 1 - presence}};
  for (const Cell& cell : cells_) all.push_back({cell.lower, cell.upper, presence * cell.mass});
  return {std::move(all), whole_};
}

Cells Cells::held_within(Interval window) const {
  std::vector<Cell> all;
  if (std::isfinite(window.lower)) all.push_back({window.lower, window.lower, mass_below(window.lower, true)});
  if (std::isfinite(window.upper)) all.push_back({window.upper, window.upper, 1 - mass_below(window.upper, false)});
  for (const auto& [lower, upper, mass] : cells_) {
    if (upper <= window.lower || lower >= window.upper) continue;
    const Cell inside{std::max(lower, window.lower), std::min(upper, window.upper), mass};
    all.push_back(
        {inside.lower, inside.upper, upper > lower ? mass * (inside.upper - inside.lower) / (upper - lower) : mass});
  }
  return {std::move(all), false};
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
  return whole_ ? std::ceil(value * divisor_ - 0.5) / divisor_ + 0.0 : value;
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
