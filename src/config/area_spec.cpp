#include "config/area_spec.hpp"

#include <algorithm>

#include "checks/partial_areas.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

/// A polygon's places.
struct Footprint {
  std::vector<size_t> places = {};
  Vector shares = {};
  double covered = 1;  ///< The share of the polygon that they stand for, in the layer where that is least.
};

class Settler {
 public:
  Settler(const Tiling& tiling, const std::vector<bool>& is_complete) : tiling_(tiling), is_complete_(is_complete) {}

  Footprint footprint(const CellCover& cover) const {
    Footprint found;
    for (size_t layer = 0; layer < tiling_.grid().layers(); ++layer) {
      double whole = cover.beyond;
      double kept = 0;
      std::vector<std::pair<size_t, double>> parts;
      for (const auto& [cell, share] : cover.cells) {
        whole += share;
        std::optional<size_t> place = complete_place(layer, cell);
        if (!place && share < 1 - 1e-6) place = neighbour(layer, cell);
        if (place) kept += parts.emplace_back(*place, share).second;
      }
      std::ranges::sort(parts);
      for (const auto& [place, share] : parts) {
        if (found.places.empty() || found.places.back() != place) {
          found.places.push_back(place);
          found.shares.push_back(0);
        }
        found.shares.back() += share;
      }
      found.covered = std::min(found.covered, whole > 0 ? kept / whole : 0);
    }
    return found;
  }

 private:
  std::optional<size_t> complete_place(size_t layer, size_t cell) const {
    const std::optional<size_t> place = tiling_.place(layer, cell);
    return place && is_complete_[*place] ? place : std::nullopt;
  }

  std::optional<size_t> neighbour(size_t layer, size_t cell) const {
    constexpr std::array<std::pair<int, int>, 8> nearest_first = {
        {{-1, 0}, {1, 0}, {0, -1}, {0, 1}, {-1, -1}, {1, 1}, {1, -1}, {-1, 1}}};
    const Grid& plane = tiling_.grid().plane;
    for (const auto& [right, up] : nearest_first) {
      // Before the first, these wrap to beyond the last.
      const size_t column = cell % plane.columns + right;
      const size_t row = cell / plane.columns + up;
      if (column >= plane.columns || row >= plane.rows) continue;
      if (const std::optional<size_t> place = complete_place(layer, row * plane.columns + column)) return place;
    }
    return std::nullopt;
  }

  const Tiling& tiling_;
  const std::vector<bool>& is_complete_;
};

}  // namespace

Warnings AreaSpec::settle(const std::vector<bool>& is_complete, PredictionOptions& options) const {
  options.areas = members;
  options.area_shares.clear();
  std::map<std::string, double> covered;
  for (auto& [name, places] : options.areas) {
    const double missing = real(std::erase_if(places, [&](size_t place) { return !is_complete[place]; }));
    covered[name] = minds_gaps && missing > 0 ? real(places.size()) / (real(places.size()) + missing) : 1;
  }
  for (const auto& [name, cover] : covers) {
    if (!tiling) break;
    Footprint found = Settler(*tiling, is_complete).footprint(cover);
    covered[name] = found.covered;
    if (!members.empty()) continue;
    options.areas[name] = std::move(found.places);
    options.area_shares[name] = std::move(found.shares);
  }
  for (const auto& [name, places] : options.areas) {
    if (places.empty()) covered[name] = not_a_number;
  }
  if (std::ranges::all_of(options.areas, [](const auto& area) { return area.second.empty(); }))
    fail("no place to predict at lies in them: check the units of both");
  return check_partial_areas(covered);
}

}  // namespace whittle
