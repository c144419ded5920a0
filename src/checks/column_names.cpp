#include "checks/column_names.hpp"

#include <cctype>

#include "numerics/text.hpp"

namespace whittle {

bool names_longitude(std::string_view column) {
  return has_word(column, "lon long lng longitude longitud decimallongitude l\u00E4ngengrad");
}

bool names_latitude(std::string_view column) {
  return has_word(column, "lat latitude latitud decimallatitude breitengrad");
}

bool names_x(std::string_view column) {
  return has_word(column, "x easting east xcoord xloc xlocation utmx rechtswert") ||
         (has_word(column, "utm") && has_word(column, "e"));
}

bool names_y(std::string_view column) {
  return has_word(column, "y northing north ycoord yloc ylocation utmy hochwert") ||
         (has_word(column, "utm") && has_word(column, "n"));
}

bool names_coordinate(std::string_view column) {
  return names_longitude(column) || names_latitude(column) || names_x(column) || names_y(column);
}

bool names_time(std::string_view column) {
  return has_word(column, "time date datetime timestamp hour day days doy week month year");
}

bool names_identifier(std::string_view column) {
  return has_word(column, "id fid objectid no nr index row station site code") ||
         (column.ends_with("ID") && column.size() > 2 &&
          std::islower(static_cast<unsigned char>(column[column.size() - 3])) != 0);
}

}  // namespace whittle
