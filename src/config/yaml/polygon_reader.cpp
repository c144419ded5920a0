#include "config/yaml/polygon_reader.hpp"

#include <algorithm>
#include <map>

#include "checks/column_names.hpp"
#include "geometry/longitudes.hpp"
#include "geometry/reference_system.hpp"
#include "geometry/region.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

using Axes = std::array<size_t, 2>;
using Codes = std::vector<std::optional<std::string>>;

/// Rings as they are read, vertex by vertex.
class Rings {
 public:
  void add(Point vertex) {
    vertices_.push_back(vertex);
    if (vertices_.size() > first_ + 2 && vertex == vertices_[first_]) first_ = vertices_.size();
  }
  void close() {
    if (first_ < vertices_.size()) vertices_.push_back(vertices_[first_]);
    first_ = vertices_.size();
  }
  Points finish(const Setting& source) {
    if (vertices_.empty()) source.refuse("a polygon needs at least 3 vertices");
    close();
    source.blame([this] { return Region::of(to_points(vertices_)); });
    return to_points(vertices_);
  }

 private:
  std::vector<Point> vertices_;
  size_t first_ = 0;
};

bool names_ring(const std::string& column) {
  return has_word(column, "ring part piece hole polygon island group subgroup") || column == "L1" || column == "L2" ||
         column == "L3";
}

/// Those named as the data's coordinates, or else as coordinates usually are, or else the only two that are left.
Axes coordinate_columns(const Table& table, const std::vector<std::string>& coordinates, std::optional<size_t> names) {
  const std::vector<std::string>& columns = table.columns();
  if (coordinates.size() >= 2 && table.find(coordinates[0]) && table.find(coordinates[1]))
    return {table.require(coordinates[0]), table.require(coordinates[1])};
  const auto place_of = [&columns](bool (*test)(std::string_view)) {
    return static_cast<size_t>(std::ranges::find_if(columns, test) - columns.begin());
  };
  for (const Axes named :
       {Axes{place_of(names_longitude), place_of(names_latitude)}, Axes{place_of(names_x), place_of(names_y)}}) {
    if (std::max(named[0], named[1]) < columns.size()) return named;
  }
  std::vector<size_t> others;
  for (size_t k = 0; k < columns.size(); ++k) {
    if (!columns[k].empty() && k != names && !names_ring(columns[k]) && !names_identifier(columns[k]))
      others.push_back(k);
  }
  if (others.size() < 2) fail("{} needs two columns of coordinates: name them as in the data", table.name());
  if (parse_number(columns[others[1]])) fail("{} starts with numbers: it needs a header line", table.name());
  return {others[0], others[1]};
}

/// A ring ends where it closes, where a column that numbers rings changes, and at a row with no coordinates.
std::map<std::string, Rings> rings_of(const Table& table, const Inputs& inputs, std::optional<size_t> names,
                                      const Codes& codes) {
  const Axes axes = coordinate_columns(table, inputs.frame().coordinates, names);
  const Vector x = table.numbers(axes[0]);
  const Vector y = table.numbers(axes[1]);
  std::map<std::string, Rings> all;
  Rings* open = nullptr;
  for (size_t row = 0; row < table.rows(); ++row) {
    if (std::isnan(x[row]) != std::isnan(y[row])) fail("{}: a vertex needs both its coordinates", table.place(row));
    bool ends = std::isnan(x[row]) || (row > 0 && codes[row] != codes[row - 1]);
    for (size_t k = 0; k < table.columns().size() && row > 0; ++k)
      ends = ends || (names_ring(table.columns()[k]) && table.label(row, k) != table.label(row - 1, k));
    if (ends && open != nullptr) open->close();
    if (std::isnan(x[row])) continue;
    const std::optional<std::string>& name = codes[row];
    if (!name) fail("{}: this vertex has no name", table.place(row));
    open = &all[*name];
    open->add({x[row], y[row]});
  }
  return all;
}

void add_listed(const Setting& list, Rings& rings) {
  for (const Setting& item : list.items()) {
    const std::vector<Setting> parts = item.items();
    if (!parts.empty() && parts[0].is_list()) {
      add_listed(item, rings);
    } else {
      if (parts.size() != 2) item.refuse("a vertex is [x, y]");
      rings.add({parts[0].number(), parts[1].number()});
    }
  }
  rings.close();
}

/// Brings outlines from the system of their file into that of the data.
class OutlineMover {
 public:
  OutlineMover(const Setting& source, const std::string& system, const Inputs& inputs, Warnings& doubts)
      : source_(source),
        frame_(inputs.frame()),
        system_(system.empty() ? frame_.system : system),
        moves_(source.blame([&] { return systems_differ(system_, frame_.system); })),
        from_degrees_(source.blame([&] { return is_geographic(system_); })),
        to_degrees_(is_geographic(frame_.system)),
        doubts_(doubts) {}

  /// The edges of a layer are straight in its own system, and stay so on a map.
  Points move(const Points& outline, bool is_of_layer) {
    Region region = Region::of(outline);
    if (frame_.projection && !moves_) require_degrees(outline, [this](size_t) { return source_.where(); });
    if (from_degrees_) region = across_date_line(std::move(region), frame_.longitudes);
    if (from_degrees_ && std::ranges::any_of(region.rings, has_jump)) doubt_long_edges();
    if (moves_ || (is_of_layer && frame_.projection)) region = with_short_edges(region);
    if (!moves_) return region.outline();
    if (!to_frame_) to_frame_ = reprojection(system_, frame_.system);
    region = Region::of(to_frame_(region.outline()));
    return (to_degrees_ ? across_date_line(std::move(region)) : region).outline();
  }

 private:
  void doubt_long_edges() {
    if (std::exchange(has_doubted_, true)) return;
    doubts_.push_back({Doubt::data, fmt::format("{}: an edge spans over 180 degrees of longitude, and was taken the "
                                                "long way round. If it crosses the date line, write its end as beyond "
                                                "180. Otherwise add a vertex half way along it",
                                                source_.where())});
  }

  const Setting& source_;
  const DataFrame& frame_;
  std::string system_;
  bool moves_;
  bool from_degrees_;
  bool to_degrees_;
  Warnings& doubts_;
  bool has_doubted_ = false;
  Reprojection to_frame_;
};

std::map<std::string, Outlines> outlines_in(const Setting& file, const Table& table, const Inputs& inputs,
                                            std::optional<size_t> names, Warnings& doubts) {
  const Geometry& geometry = table.geometry();
  const Codes codes = names ? table.codes(*names) : Codes(table.rows(), "");
  OutlineMover mover(file, geometry.system, inputs, doubts);
  std::map<std::string, Outlines> all;
  if (geometry.outlines.empty()) {
    if (!geometry.points.empty()) file.refuse("it holds points, and polygons are needed here");
    for (auto& [name, rings] : file.blame([&] { return rings_of(table, inputs, names, codes); }))
      all[name] = {mover.move(rings.finish(file), false)};
  }
  for (size_t row = 0; row < geometry.outlines.size(); ++row) {
    if (geometry.outlines[row].empty()) continue;
    const std::optional<std::string>& name = codes[row];
    if (!name) fail("{}: this polygon has no name", table.place(row));
    all[*name].push_back(naming(table.place(row), [&] { return mover.move(geometry.outlines[row], true); }));
  }
  if (all.empty()) file.refuse("a polygon needs at least 3 vertices");
  return all;
}

}  // namespace

Outlines read_outlines(const Setting& polygon, Inputs& inputs, Warnings& doubts) {
  if (!polygon.is_list()) return outlines_in(polygon, inputs.table(polygon), inputs, std::nullopt, doubts)[""];
  Rings rings;
  add_listed(polygon, rings);
  return {OutlineMover(polygon, "", inputs, doubts).move(rings.finish(polygon), false)};
}

std::map<std::string, Outlines> read_named_outlines(const Setting& file, const Setting& names, Inputs& inputs,
                                                    Warnings& doubts) {
  const Table& table = inputs.table(file);
  const std::string column = names.text();
  return outlines_in(file, table, inputs, names.blame([&] { return table.require(column); }), doubts);
}

Points read_polygon(const Setting& polygon, Inputs& inputs) {
  // Meshes are on flat maps, which span less than 180 degrees.
  Warnings unused;
  Points outline = joined(read_outlines(polygon, inputs, unused));
  if (inputs.projection() && inputs.projection()->is_sphere()) return outline;
  return inputs.on_map(outline, [&polygon](size_t) { return polygon.where(); });
}

Points joined(const Outlines& outlines) {
  std::vector<Point> vertices;
  for (const Points& outline : outlines) append(vertices, to_list(outline));
  return to_points(vertices);
}

}  // namespace whittle
