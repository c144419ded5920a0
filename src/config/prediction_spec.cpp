#include "config/prediction_spec.hpp"

#include <algorithm>

#include "prediction/areas.hpp"

namespace whittle {

size_t PredictionSpec::joint_draws() const {
  // Cells are drawn a few at a time, for the fields and again for the response.
  return (areas ? joint_draw_count(points()) : 0) + (options.cell_points.empty() ? 0 : 2 * joint_draw_count(1));
}

Warnings PredictionSpec::all_warnings() const {
  Warnings all = warnings;
  append(all, area_warnings);
  return all;
}

void PredictionSpec::mask(const std::vector<size_t>& places) {
  if (places.empty()) return;
  if (places.size() == complete.size())
    source["grid"].refuse("all its cells lie outside the boundary: check the units of both");
  for (const size_t k : places) sites.points(complete[k], 0) = not_a_number;
  std::erase_if(complete, [this](size_t row) { return std::isnan(sites.points(row, 0)); });
  settle_areas();
}

void PredictionSpec::settle_areas() {
  if (!areas) return;
  std::vector<bool> is_complete(sites.rows());
  for (const size_t place : complete) is_complete[place] = true;
  area_warnings = source["areas"].blame([&] { return areas->settle(is_complete, options); });
}

PredictionSize PredictionSize::of(const PredictionSpec& spec, size_t models) {
  const PredictionOptions& options = spec.options;
  PredictionSize size{
      real(spec.sites.rows()),
      real(spec.complete.size()),
      real(spec.sites.points.columns() + spec.sites.covariates.size() + (spec.sites.time.empty() ? 0 : 1)),
      real(options.quantiles.size()),
      real(options.exceed.size()),
      real(options.cell_points.rows() / spec.sites.rows()),
      real(models)};
  const bool by_time =
      !options.areas.empty() && !spec.sites.time.empty() && has_few_times(select(spec.sites.time, spec.complete));
  for (const auto& [name, places] : options.areas) {
    size.memberships += real(places.size()) * (by_time ? 2 : 1);
    size.area_parts += 1 + (by_time ? real(distinct_times(select(spec.sites.time, places)).size()) : 0);
  }
  return size;
}

double PredictionSize::place_bytes() const {
  const double asked = levels + thresholds;
  const double stored = 8 * (7 + 2 * asked) * (1 + models);
  return places * (stored + 8 * columns * (3 + 3 * points_per_cell)) +
         complete * (40 + 32 * asked + (asked > 0 ? 300 : 0) + 150 * points_per_cell) + (points_per_cell > 0 ? 4e7 : 0);
}

double PredictionSize::area_bytes() const {
  if (area_parts == 0) return 0;
  const double points = complete * std::max(points_per_cell, 1.0);
  const double drawing = std::min(2e8, 2000 * points) + 1000 * points;
  const double kept = 8 * real(joint_draw_count(static_cast<size_t>(points))) * (1 + 2 * thresholds);
  return drawing + 60 * memberships + area_parts * (1.25 * kept + (700 + 200 * thresholds) * models);
}

std::string PredictionSize::remedy(bool is_grid) const {
  if (area_bytes() > place_bytes() && area_parts > complete / 10)
    return fmt::format(
        "`predict.areas` makes {:.0f} totals, counting each time: ask for fewer areas, times or thresholds",
        area_parts);
  if (is_grid)
    return fmt::format("`predict.grid` has {:.0f} cells: take a larger step, or fewer times or quantiles", places);
  return fmt::format("`predict.file` gives {:.0f} places: predict at fewer at once, or at fewer times", places);
}

}  // namespace whittle
