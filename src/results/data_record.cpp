#include "results/data_record.hpp"

#include <algorithm>

#include "numerics/error.hpp"
#include "results/paths.hpp"

namespace whittle {

void put_data(Record& record, const Data& data, const DataNotes& notes) {
  const paths::Data to = paths::data();
  record.put(to.row(), Vector(notes.rows.begin(), notes.rows.end()), Bulk::rows);
  record.put(to.coordinates(), data.sites.points, Bulk::rows);
  record.put(to.response(), data.response, Bulk::rows);
  record.put(to.dropped(), real(notes.dropped)).bulk = Bulk::notes;
  record.put_texts(to.coordinate_names(), data.coordinate_names, Bulk::notes);
  record.put_text(to.response_name(), data.response_name, Bulk::notes);
  record.put_text(to.description(), notes.description, Bulk::notes);
  if (!data.sites.time.empty()) record.put(to.time(), data.sites.time, Bulk::rows);
  if (data.sites.covariates.empty()) return;
  std::vector<std::string> names;
  std::vector<Vector> columns;
  for (const auto& [name, covariate] : data.sites.covariates) {
    if (!covariate.levels.empty()) record.put_texts(to.covariate_levels(names.size()), covariate.levels, Bulk::notes);
    names.push_back(name);
    columns.push_back(covariate.values);
  }
  record.put_texts(to.covariate_names(), names, Bulk::notes);
  record.put(to.covariate_values(), Matrix::from_columns(columns), Bulk::notes);
}

void put_projection(Record& record, const MapProjection& projection, const Distortion& distortion) {
  const paths::Data to = paths::data();
  record.put_text(to.crs(), projection.definition(), Bulk::notes);
  record.put(to.projection_centre(), Vector{projection.centre().longitude, projection.centre().latitude}, Bulk::notes);
  record.put(to.projection_scale(), distortion.scale).bulk = Bulk::notes;
  record.put(to.north_turn(), distortion.north_turn).bulk = Bulk::notes;
}

Data stored_data(const Record& record) {
  const paths::Data from = paths::data();
  Data data{{record.matrix(from.coordinates()), record.numbers(from.time())},
            record.numbers(from.response()),
            false,
            record.texts(from.coordinate_names()),
            record.text(from.response_name())};
  const std::vector<std::string>& names = record.texts(from.covariate_names());
  const Matrix values = record.matrix(from.covariate_values());
  const size_t rows = data.sites.rows();
  if (rows < 3 || data.response.size() != rows || record.numbers(from.row()).size() != rows ||
      data.coordinate_names.size() != data.sites.points.columns() || values.columns() != names.size()) {
    fail("it is damaged: the arrays under {} do not belong together", from.self().text());
  }
  for (size_t k = 0; k < names.size(); ++k)
    data.sites.covariates[names[k]] = {{values.column(k).begin(), values.column(k).end()},
                                       record.texts(from.covariate_levels(k))};
  return data;
}

std::optional<MapProjection> stored_projection(const Record& record) {
  if (!record.has(paths::data().projection_centre())) return std::nullopt;
  return MapProjection::defined_by(record.text(paths::data().crs()));
}

}  // namespace whittle
