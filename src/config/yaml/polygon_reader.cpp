#include "config/yaml/polygon_reader.hpp"

#include <algorithm>
#include <map>

#include "checks/column_names.hpp"
#include "geometry/reference_system.hpp"
#include "geometry/region.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

using Axes = std::array<size_t, 2>;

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
std::map<std::string, Rings> rings_of(const Table& table, const Inputs& inputs, std::optional<size_t> names) {
  const Axes axes = coordinate_columns(table, inputs.frame().coordinates, names);
  const Vector x = table.numbers(axes[0]);
  const Vector y = table.numbers(axes[1]);
  std::map<std::string, Rings> all;
  Rings* open = nullptr;
  for (size_t row = 0; row < table.rows(); ++row) {
    if (std::isnan(x[row]) != std::isnan(y[row])) fail("{}: a vertex needs both its coordinates", table.place(row));
    bool ends = std::isnan(x[row]);
    for (size_t k = 0; k < table.columns().size() && row > 0; ++k)
      ends = ends || ((k == names || names_ring(table.columns()[k])) && table.label(row, k) != table.label(row - 1, k));
    if (ends && open != nullptr) open->close();
    if (std::isnan(x[row])) continue;
    if (names && !table.label(row, *names)) fail("{}: this vertex has no name", table.place(row));
    open = &all[names ? table.label(row, *names).value_or("") : ""];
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

/// An edge that is straight in one system is curved in another, so long ones get more vertices.
Points with_short_edges(const Points& outline) {
  const double longest = diagonal(bounding_box(outline)) / 100;
  std::vector<Point> vertices;
  for (const Polygon& ring : Region::of(outline).rings) {
    for (size_t k = 0; k < ring.size(); ++k) {
      const Point edge = ring[(k + 1) % ring.size()] - ring[k];
      const auto pieces = static_cast<size_t>(std::ceil(length(edge) / longest));
      for (size_t j = 0; j < pieces; ++j) vertices.push_back(ring[k] + real(j) / real(pieces) * edge);
    }
    vertices.push_back(ring[0]);
  }
  return to_points(vertices);
}

std::map<std::string, Outlines> outlines_in(const Setting& file, const Table& table, const Inputs& inputs,
                                            std::optional<size_t> names) {
  const Geometry& geometry = table.geometry();
  std::map<std::string, Outlines> all;
  if (geometry.outlines.empty()) {
    if (!geometry.points.empty()) file.refuse("it holds points, and polygons are needed here");
    for (auto& [name, rings] : file.blame([&] { return rings_of(table, inputs, names); }))
      all[name] = {rings.finish(file)};
  }
  const bool moves = file.blame([&] { return systems_differ(geometry.system, inputs.frame().system); });
  Reprojection to_frame;
  for (size_t row = 0; row < geometry.outlines.size(); ++row) {
    Points outline = geometry.outlines[row];
    if (outline.empty()) continue;
    if (names && !table.label(row, *names)) fail("{}: this polygon has no name", table.place(row));
    if (moves || inputs.projection()) {
      outline = naming(table.place(row), [&] {
        if (!to_frame) to_frame = reprojection(geometry.system, inputs.frame().system);
        return to_frame(with_short_edges(outline));
      });
    }
    naming(table.place(row), [&outline] { return Region::of(outline); });
    all[names ? table.label(row, *names).value_or("") : ""].push_back(std::move(outline));
  }
  if (all.empty()) file.refuse("a polygon needs at least 3 vertices");
  return all;
}

}  // namespace

Outlines read_outlines(const Setting& polygon, Inputs& inputs) {
  if (!polygon.is_list()) return outlines_in(polygon, inputs.table(polygon), inputs, std::nullopt)[""];
  Rings rings;
  add_listed(polygon, rings);
  return {rings.finish(polygon)};
}

std::map<std::string, Outlines> read_named_outlines(const Setting& file, const Setting& names, Inputs& inputs) {
  const Table& table = inputs.table(file);
  const std::string column = names.text();
  return outlines_in(file, table, inputs, names.blame([&] { return table.require(column); }));
}

Points outline_on_map(const Points& outline, const Setting& source, const Inputs& inputs) {
  if (inputs.projection() && inputs.projection()->is_sphere()) return outline;
  return inputs.on_map(outline, [&source](size_t) { return source.where(); });
}

Points joined(const Outlines& outlines) {
  std::vector<Point> vertices;
  for (const Points& outline : outlines) append(vertices, to_list(outline));
  return to_points(vertices);
}

}  // namespace whittle
