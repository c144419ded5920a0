#pragma once

#include "geometry/projection.hpp"
#include "geometry/sites.hpp"
#include "io/record.hpp"

namespace whittle {

/// How the rows that were used relate to those that were given.
struct DataNotes {
  std::span<const size_t> rows;
  size_t dropped = 0;
  std::string description;
};

/// Everything under /data but the reference system.
void put_data(Record& record, const Data& data, const DataNotes& notes);
void put_projection(Record& record, const MapProjection& projection, const Distortion& distortion);

/// The data of a single analysis, on the map. Throws InputError if its arrays do not belong together.
Data stored_data(const Record& record);
std::optional<MapProjection> stored_projection(const Record& record);

}  // namespace whittle
