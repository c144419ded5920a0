#include "config/yaml/area_reader.hpp"

#include <numeric>
#include <ranges>

#include "geometry/repeats.hpp"
#include "geometry/scanline.hpp"
#include "io/expression.hpp"
#include "prediction/areas.hpp"

namespace whittle {
namespace {

/// The draws of each are held until all are made.
constexpr size_t most_areas = 20'000;
constexpr double tolerated_size_ratio = 1.1;

/// Finds the points in any of some regions, or on their outlines.
class RegionFinder {
 public:
  RegionFinder(const Points& points, Wrapping wrapping) : locator_(points), wrapping_(wrapping) {
    for (const double x : points.column(0)) x_ = {std::fmin(x_.lower, x), std::fmax(x_.upper, x)};
  }

  /// In no order, and once for each region that holds it.
  std::vector<size_t> rows_in(const std::vector<Region>& regions) const {
    std::vector<size_t> rows;
    for (const Region& region : regions) {
      for (const Region& copy : copies_within(region, x_, wrapping_)) append(rows, locator_.covered_by(copy));
    }
    return rows;
  }

 private:
  PointLocator locator_;
  Wrapping wrapping_;
  Interval x_;
};

Areas areas_of_column(const Setting& areas, const Table& table, PredictionSpec& spec) {
  const std::string name = areas.text();
  const std::vector<std::optional<std::string>> codes = table.codes(areas.blame([&] { return table.require(name); }));
  if (const auto unnamed = std::find(codes.begin(), codes.end(), std::nullopt); unnamed != codes.end())
    spec.warnings.push_back(
        {Doubt::data, fmt::format("{} of {} rows have no '{}', the first at {}, so they count in no area's total. "
                                  "Give them one, such as 'other'",
                                  std::count(unnamed, codes.end(), std::nullopt), codes.size(), name,
                                  table.place(unnamed - codes.begin()))});
  Areas found;
  for (size_t place = 0; place < spec.sites.rows(); ++place) {
    if (const std::optional<std::string>& code = codes[place % codes.size()]) found[*code].push_back(place);
  }
  return found;
}

Areas places_of_polygons(const Polygons& polygons, const CellFrame& frame, const PredictionSpec& spec) {
  const RegionFinder finder(spec.degrees.empty() ? spec.coordinates : spec.degrees, frame.wrapping());
  Areas found;
  for (const auto& [name, regions] : polygons.areas) {
    std::vector<size_t>& places = found[name] = finder.rows_in(regions);
    std::ranges::sort(places);
    places.erase(std::unique(places.begin(), places.end()), places.end());
  }
  return found;
}

std::map<std::string, CellCover> covers_of(const Polygons& polygons, const Grid& plane, Wrapping wrapping) {
  if (polygons.areas.empty()) return {{"all", cover_cells(plane, polygons.mask, wrapping)}};
  std::map<std::string, CellCover> covers;
  if (polygons.mask.empty()) {
    for (const auto& [name, regions] : polygons.areas) covers[name] = cover_cells(plane, regions, wrapping);
    return covers;
  }
  std::vector<std::vector<Region>> areas;
  for (const auto& [name, regions] : polygons.areas) areas.push_back(regions);
  std::vector<CellCover> masked = cover_cells_within(plane, areas, polygons.mask, wrapping);
  for (const auto& [name, regions] : polygons.areas) covers.emplace(name, std::move(masked[covers.size()]));
  return covers;
}

Vector sizes_of_column(const Setting& size, const Table& table, const PredictionSpec& spec) {
  const std::string formula = size.text();
  const Vector own = size.blame([&] { return evaluate(table, formula); });
  Vector sizes(spec.sites.rows());
  for (const size_t place : spec.complete) {
    sizes[place] = own[place % own.size()];
    if (!(sizes[place] >= 0))
      size.refuse(fmt::format("at {} it is {}, and must be 0 or more: correct it", spec.name(place),
                              std::isnan(sizes[place]) ? "missing" : fmt::format("{:g}", sizes[place])));
  }
  return sizes;
}

/// Each place of a file counts for 1 by default, which misweighs a lattice of degrees.
Warnings unequal_cells(const Vector& sizes, const PredictionSpec& spec) {
  const auto [least, most] = std::ranges::minmax(select(sizes, spec.complete));
  if (most <= tolerated_size_ratio * least) return {};
  return {{Doubt::data, fmt::format("the places form a grid whose cells differ in size, the largest being {:.2g} times "
                                    "the smallest, yet each counts for 1 in the areas. Set `predict.cell_size: auto` "
                                    "for their sizes on the ground, or `1` if they are to count alike",
                                    most / least)}};
}

/// Rows of a file that count twice in an area, and times at which it has less than at others.
Warnings doubts_of_members(const PredictionSpec& spec, bool has_sizes) {
  Warnings doubts;
  std::optional<Warning> uneven;
  for (const auto& [name, places] : spec.options.areas) {
    const Sites own = spec.sites.subset(places);
    const Vector sizes = spec.options.sizes.empty() ? Vector(places.size(), 1) : select(spec.options.sizes, places);
    ColumnSpans columns = columns_of(own);
    columns.emplace_back(sizes);
    const std::vector<Index> first = first_alike(columns);
    for (size_t k = 0; k < places.size() && doubts.empty(); ++k) {
      if (first[k] != k && sizes[k] > 0)
        doubts.push_back({Doubt::data, fmt::format("{} repeats {}, so it counts twice in the area '{}'. Remove such "
                                                   "repeats, or merge them and add up their `cell_size`",
                                                   spec.name(places[k]), spec.name(places[first[k]]), name)});
    }
    if (!has_sizes || uneven || !has_few_times(own.time) || spec.options.area_shares.contains(name)) continue;
    std::map<double, double> at_time;
    for (size_t k = 0; k < places.size(); ++k) at_time[own.time[k]] += sizes[k];
    if (const auto [least, most] = std::ranges::minmax(at_time | std::views::values); least < 0.99 * most)
      uneven = {Doubt::data, fmt::format("the area '{}' has a size of {:g} at one time and {:g} at another, so its "
                                         "totals do not compare. Give every time the same places",
                                         name, least, most)};
  }
  if (uneven) doubts.push_back(*uneven);
  return doubts;
}

void read_sizes(const Setting& predict, const CellFrame& frame, Inputs& inputs, PredictionSpec& spec, AreaSpec& areas) {
  const Setting size = predict["cell_size"];
  const Table* table = spec.grid ? nullptr : &inputs.table(predict["file"]);
  if (size && (!size.is("auto") || (table != nullptr && table->find("auto")))) {
    spec.options.sizes =
        table != nullptr ? sizes_of_column(size, *table, spec) : Vector(spec.sites.rows(), size.positive());
    return;
  }
  if (!areas.tiling) {
    if (size) size.refuse("the places of the file are not the centres of a grid: give a number or a column");
    return;
  }
  CellFrame::Sizes found = frame.sizes(*areas.tiling, spec.sites.rows());
  if (!size && table != nullptr) return append(spec.warnings, unequal_cells(found.values, spec));
  spec.options.sizes = std::move(found.values);
  areas.size_unit = std::move(found.unit);
}

}  // namespace

std::vector<Region> Polygons::to_cover() const {
  std::vector<Region> all = mask;
  for (const auto& [name, regions] : areas) {
    if (mask.empty()) append(all, regions);
  }
  return all;
}

Polygons read_polygons(const Setting& predict, const CellFrame& frame, Inputs& inputs, PredictionSpec& spec) {
  Polygons found;
  if (const Setting grid = predict["grid"]; grid.is_map() && grid["mask"]) {
    found.mask = frame.regions(read_outlines(grid["mask"], inputs, spec.warnings));
    if (found.mask.empty()) grid["mask"].refuse("it has no place on the map of the grid: check its reference system");
  }
  const Setting areas = predict["areas"];
  if (!areas.is_map()) return found;
  const Setting file = areas.allow({"polygons", "name"})["polygons"];
  for (const auto& [name, outlines] :
       areas["name"] ? read_named_outlines(file, areas["name"], inputs, spec.warnings)
                     : std::map<std::string, Outlines>{{"all", read_outlines(file, inputs, spec.warnings)}}) {
    found.areas[name] = frame.regions(outlines);
    spec.outlines[name] = joined(outlines);
  }
  return found;
}

std::vector<size_t> outside_mask(const Polygons& polygons, const CellFrame& frame, const PredictionSpec& spec) {
  std::vector<size_t> outside;
  if (polygons.mask.empty() || !spec.grid) return outside;
  const Points centres = spec.grid->plane.points();
  std::vector<bool> is_inside(centres.rows());
  for (const size_t cell : RegionFinder(centres, frame.wrapping()).rows_in(polygons.mask)) is_inside[cell] = true;
  for (size_t k = 0; k < spec.complete.size(); ++k) {
    if (!is_inside[spec.complete[k] % centres.rows()]) outside.push_back(k);
  }
  return outside;
}

void read_areas(const Setting& predict, const Polygons& polygons, const CellFrame& frame, std::optional<Tiling> tiling,
                Inputs& inputs, PredictionSpec& spec) {
  const Setting areas = predict["areas"];
  if (!areas || areas.is("false")) {
    if (predict["cell_size"]) predict["cell_size"].refuse("it needs `areas`");
    return;
  }
  if (areas.is_map() && spec.coordinates.columns() < 2) areas.refuse("polygons need two coordinates");
  if (spec.grid && !areas.is_map() && !areas.is("true"))
    areas.refuse("a grid has no columns: give true, or {polygons: FILE, name: COLUMN}");
  AreaSpec found;
  found.tiling = std::move(tiling);
  found.minds_gaps = !spec.grid;
  if (found.tiling && (areas.is_map() || !polygons.mask.empty()))
    found.covers = covers_of(polygons, found.tiling->grid().plane, frame.wrapping());
  // The places of a file are cells only once they have a size.
  if (areas.is_map() && !spec.grid && !(found.tiling && predict["cell_size"])) {
    found.members = places_of_polygons(polygons, frame, spec);
  } else if (areas.is("true") && found.covers.empty()) {
    std::vector<size_t>& all = found.members["all"] = std::vector<size_t>(spec.sites.rows());
    std::iota(all.begin(), all.end(), size_t{0});
  } else if (found.covers.empty()) {
    found.members = areas_of_column(areas, inputs.table(predict["file"]), spec);
  }
  if (const size_t count = std::max(found.members.size(), found.covers.size()); count == 0 || count > most_areas)
    areas.refuse(fmt::format("it names {} areas, and there can be 1 to {}: {}", count, most_areas,
                             count == 0 ? "fill in their names" : "merge some"));
  read_sizes(predict, frame, inputs, spec, found);
  spec.areas = std::move(found);
  spec.settle_areas();
  if (!spec.grid) append(spec.warnings, doubts_of_members(spec, static_cast<bool>(predict["cell_size"])));
}

}  // namespace whittle
