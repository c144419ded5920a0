#pragma once

#include "geometry/layered_grid.hpp"
#include "geometry/projection.hpp"
#include "geometry/sites.hpp"
#include "io/column.hpp"
#include "io/record.hpp"
#include "io/responses.hpp"
#include "io/time_column.hpp"
#include "results/paths.hpp"

namespace whittle {

/// How the rows that were used relate to those that were given.
struct DataNotes {
  std::span<const size_t> rows;
  size_t dropped = 0;
  std::string description;
};

/// Everything under /data but the reference system and the format of the times.
void put_data(Record& record, const Data& data, const DataNotes& notes);
/// `degrees` are those of the data.
void put_projection(Record& record, const MapProjection& projection, const Points& degrees);
/// After the projection and the coordinates of the same places. On the sphere, degrees stand in for those too.
void put_degrees(Record& record, const paths::Places& to, const Points& degrees);
void put_time_format(Record& record, TimeFormat format);

/// Nothing if `censored` is empty.
void put_censored(Record& record, const paths::Places& to, std::span<const Interval> censored);
std::vector<Interval> stored_censored(const Record& record, const paths::Places& from);
/// How the file said which rows are censored.
void put_censoring(Record& record, const Censoring& censoring);
Censoring stored_censoring(const Record& record);

/// Every column of a table that was drawn.
void put_table(Record& record, const paths::Places& to, const Columns& table);
Columns stored_table(const Record& record, const paths::Places& from);

/// The data of a single analysis, on the map. Throws InputError if its arrays do not belong together.
Data stored_data(const Record& record);
std::optional<MapProjection> stored_projection(const Record& record);

TimeFormat stored_time_format(const Record& record);
bool is_on_sphere(const Record& record);

/// The figures of whole columns that expressions use, such as "mean(elev)".
void put_figures(Record& record, const std::map<std::string, double>& figures);
std::map<std::string, double> stored_figures(const Record& record);

/// The reference system in which the data's coordinates were read, as in geometry/reference_system.hpp.
std::string stored_system(const Record& record);

void put_copied_grid(Record& record, const CopiedGrid& grid);
std::optional<CopiedGrid> stored_grid(const Record& record);

/// The rings of each area, in that system.
void put_outlines(Record& record, const std::map<std::string, Points>& outlines);
std::map<std::string, Points> stored_outlines(const Record& record);

/// Each column has a value for every row of the file.
void put_identifiers(Record& record, const paths::Places& to, const Columns& identifiers);

}  // namespace whittle
