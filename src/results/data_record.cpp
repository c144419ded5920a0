#include "results/data_record.hpp"

#include <algorithm>

#include "geometry/reference_system.hpp"
#include "model/joint_data.hpp"
#include "numerics/error.hpp"
#include "results/paths.hpp"
#include "results/response_record.hpp"

namespace whittle {

void put_data(Record& record, const Data& data, const DataNotes& notes) {
  const paths::Data to = paths::data();
  record.put(to.row(), Vector(notes.rows.begin(), notes.rows.end()), Bulk::rows);
  record.put(to.coordinates(), data.sites.points, Bulk::rows);
  record.put(to.response(), data.response, Bulk::rows);
  put_censored(record, to, data.censored);
  if (!data.units.empty()) record.put(to.unit(), data.units, Bulk::rows);
  record.put(to.dropped(), real(notes.dropped)).bulk = Bulk::notes;
  record.put_texts(to.coordinate_names(), data.coordinate_names, Bulk::notes);
  record.put_text(to.response_name(), data.response_name, Bulk::notes);
  record.put_text(to.description(), notes.description, Bulk::notes);
  if (!data.sites.time.empty()) {
    record.put(to.time(), data.sites.time, Bulk::rows);
    record.put_text(to.time_name(), data.time_name, Bulk::notes);
  }
  if (!data.sites.known_sd.empty()) {
    record.put(to.known_sd(), data.sites.known_sd, Bulk::rows);
    record.put_text(to.known_sd_name(), data.known_sd_name, Bulk::notes);
  }
  if (data.sites.covariates.empty()) return;
  std::vector<std::string> names;
  std::vector<Vector> columns;
  for (const auto& [name, covariate] : data.sites.covariates) {
    if (!covariate.levels.empty()) {
      record.put_texts(to.covariate_levels(names.size()), covariate.levels, Bulk::notes);
      record.put(to.levels_as_written(), 1).bulk = Bulk::notes;
    }
    names.push_back(name);
    columns.push_back(covariate.values);
  }
  record.put_texts(to.covariate_names(), names, Bulk::notes);
  record.put(to.covariate_values(), Matrix::from_columns(columns), Bulk::notes);
}

void put_censored(Record& record, const paths::Places& to, std::span<const Interval> censored) {
  Matrix limits(censored.size(), 2);
  for (size_t row = 0; row < censored.size(); ++row)
    std::tie(limits(row, 0), limits(row, 1)) = std::pair(censored[row].lower, censored[row].upper);
  if (!censored.empty()) record.put(to.censored(), limits, Bulk::rows);
}

std::vector<Interval> stored_censored(const Record& record, const paths::Places& from) {
  const Vector& ends = record.numbers(from.censored());
  std::vector<Interval> censored;
  for (size_t k = 0; k + 1 < ends.size(); k += 2) censored.push_back({ends[k], ends[k + 1]});
  return censored;
}

void put_censoring(Record& record, const Censoring& censoring) {
  if (censoring.empty()) return;
  record.put_texts(
      paths::data().censoring(),
      {censoring.limit, censoring.flag, censoring.lower, censoring.upper, std::string(name_of(censoring.side))},
      Bulk::notes);
}

Censoring stored_censoring(const Record& record) {
  const auto text = [&record](size_t k) { return record.text(paths::data().censoring(), k); };
  return {text(0), text(1), text(2), text(3), value_named<CensoredSide>(text(4)).value_or(CensoredSide::below)};
}

void put_table(Record& record, const paths::Places& to, const Columns& table) {
  for (size_t k = 0; k < table.size(); ++k) {
    record.append_text(to.column_names(), table[k].name).bulk = Bulk::rows;
    table[k].texts.empty() ? record.put(to.column_numbers(k), table[k].numbers, Bulk::rows)
                           : record.put_texts(to.column_texts(k), table[k].texts, Bulk::rows);
  }
}

Columns stored_table(const Record& record, const paths::Places& from) {
  Columns table;
  for (const std::string& name : record.texts(from.column_names()))
    table.push_back(
        {name, record.numbers(from.column_numbers(table.size())), record.texts(from.column_texts(table.size()))});
  return table;
}

void put_projection(Record& record, const MapProjection& projection, const Points& degrees) {
  const paths::Data to = paths::data();
  if (projection.is_sphere()) {
    record.put_text(to.crs(), "EPSG:4326", Bulk::notes);
    record.put(to.sphere_radius(), earth_radius_km).bulk = Bulk::notes;
    return;
  }
  const Distortion distortion = projection.distortion(degrees);
  record.put_text(to.crs(), projection.definition(), Bulk::notes);
  record.put(to.projection_centre(), Vector{projection.centre().longitude, projection.centre().latitude}, Bulk::notes);
  record.put(to.projection_scale(), distortion.scale).bulk = Bulk::notes;
  record.put(to.north_turn(), distortion.north_turn).bulk = Bulk::notes;
}

void put_degrees(Record& record, const paths::Places& to, const Points& degrees) {
  record.put(to.lonlat(), to_points(to_list(degrees)), Bulk::rows);
  if (!is_on_sphere(record)) return;
  const std::map<std::string, Vector> attributes = record.find(to.coordinates())->attributes;
  record.put(to.coordinates(), degrees, Bulk::rows).attributes = attributes;
}

void put_time_format(Record& record, TimeFormat format) {
  record.put_text(paths::data().time_format(), std::string(name_of(format)), Bulk::notes);
}

TimeFormat stored_time_format(const Record& record) {
  return value_named<TimeFormat>(record.text(paths::data().time_format())).value_or(TimeFormat::number);
}

bool is_on_sphere(const Record& record) { return record.has(paths::data().sphere_radius()); }

Data stored_data(const Record& record) {
  const paths::Data from = paths::data();
  std::vector<Data> responses;
  for (const std::string& label : record.texts(from.labels()))
    responses.emplace_back(stored_data(response_view(record, label))).response_name = label;
  if (!responses.empty()) return joined(std::move(responses));
  Data data{{record.matrix(from.coordinates()), record.numbers(from.time()), {}, record.numbers(from.known_sd())},
            record.numbers(from.response()),
            is_on_sphere(record) ? Frame::sphere : Frame::planar,
            record.texts(from.coordinate_names()),
            record.text(from.response_name()),
            record.text(from.time_name()),
            record.text(from.known_sd_name()),
            stored_censored(record, from)};
  const std::vector<std::string>& names = record.texts(from.covariate_names());
  const Matrix values = record.matrix(from.covariate_values());
  const size_t rows = data.sites.rows();
  data.units = record.numbers(from.unit());
  if (rows < 3 || data.units.size() != (record.has(from.view_of()) ? rows : 0) || data.response.size() != rows ||
      record.numbers(from.row()).size() != rows || data.coordinate_names.size() != data.sites.points.columns() ||
      values.columns() != names.size() || (!names.empty() && values.rows() != rows) ||
      (!data.censored.empty() && data.censored.size() != rows) ||
      (data.frame == Frame::sphere && data.coordinate_names.size() != 2)) {
    fail("it is damaged: the arrays under {} do not belong together", from.self().text());
  }
  if (data.frame == Frame::sphere) data.sites.points = MapProjection::sphere().to_km(std::move(data.sites.points));
  for (size_t k = 0; k < names.size(); ++k)
    data.sites.covariates[names[k]] = {{values.column(k).begin(), values.column(k).end()},
                                       record.texts(from.covariate_levels(k))};
  for (const auto& [name, covariate] : data.sites.covariates) {
    const auto is_level = [count = real(covariate.levels.size())](double code) { return code >= 0 && code < count; };
    if (!covariate.levels.empty() && !std::ranges::all_of(covariate.values, is_level))
      fail("it is damaged: a row has no level of {}", name);
  }
  return data;
}

std::optional<MapProjection> stored_projection(const Record& record) {
  if (is_on_sphere(record)) return MapProjection::sphere();
  if (!record.has(paths::data().projection_centre())) return std::nullopt;
  return MapProjection::defined_by(record.text(paths::data().crs()));
}

void put_figures(Record& record, const std::map<std::string, double>& figures) {
  Vector values;
  for (const auto& [name, value] : figures) {
    record.append_text(paths::data().figure_names(), name).bulk = Bulk::notes;
    values.push_back(value);
  }
  if (!values.empty()) record.put(paths::data().figure_values(), values, Bulk::notes);
}

std::map<std::string, double> stored_figures(const Record& record) {
  std::map<std::string, double> figures;
  for (size_t k = 0; k < record.texts(paths::data().figure_names()).size(); ++k)
    figures[record.text(paths::data().figure_names(), k)] = record.number(paths::data().figure_values(), k);
  return figures;
}

std::string stored_system(const Record& record) {
  return record.has(paths::data().projection_centre()) ? wgs84 : record.text(paths::data().crs());
}

void put_copied_grid(Record& record, const CopiedGrid& grid) {
  const Grid& plane = grid.plane;
  record.put(paths::places().copied_grid(),
             Vector{plane.origin.x, plane.origin.y, plane.step.x, plane.step.y, real(plane.columns), real(plane.rows)},
             Bulk::notes);
  record.put_text(paths::places().copied_crs(), grid.system, Bulk::notes);
}

std::optional<CopiedGrid> stored_grid(const Record& record) {
  const Vector& cells = record.numbers(paths::places().copied_grid());
  if (cells.size() != 6) return std::nullopt;
  return CopiedGrid{
      {{cells[0], cells[1]}, {cells[2], cells[3]}, static_cast<size_t>(cells[4]), static_cast<size_t>(cells[5])},
      record.text(paths::places().copied_crs())};
}

void put_outlines(Record& record, const std::map<std::string, Points>& outlines) {
  std::vector<Vector> columns(3);
  std::vector<std::string> names;
  for (const auto& [name, vertices] : outlines) {
    columns[0].insert(columns[0].end(), vertices.rows(), real(names.size()));
    for (size_t j = 0; j < 2; ++j) append(columns[1 + j], vertices.column(j));
    names.push_back(name);
  }
  if (names.empty()) return;
  record.put_texts(paths::places().outline_names(), names, Bulk::notes);
  record.put(paths::places().outline_vertices(), Matrix::from_columns(columns), Bulk::notes);
}

std::map<std::string, Points> stored_outlines(const Record& record) {
  const Matrix vertices = record.matrix(paths::places().outline_vertices());
  std::map<std::string, std::vector<Point>> rings;
  for (size_t k = 0; k < vertices.rows() && vertices.columns() == 3; ++k)
    rings[record.text(paths::places().outline_names(), static_cast<size_t>(vertices(k, 0)))].push_back(
        {vertices(k, 1), vertices(k, 2)});
  std::map<std::string, Points> outlines;
  for (const auto& [name, each] : rings) outlines[name] = to_points(each);
  return outlines;
}

void put_identifiers(Record& record, const paths::Places& to, const Columns& identifiers) {
  for (size_t k = 0; k < identifiers.size(); ++k) {
    const Column& column = identifiers[k];
    record.append_text(to.identifier_names(), column.name).bulk = Bulk::notes;
    column.texts.empty() ? record.put(to.identifiers(k), column.numbers, Bulk::notes)
                         : record.put_texts(to.identifiers(k), column.texts, Bulk::notes);
  }
}

}  // namespace whittle
