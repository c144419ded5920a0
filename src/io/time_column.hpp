#pragma once

#include <string>

#include "io/table.hpp"
#include "numerics/named.hpp"

namespace whittle {

/// How times are written. Dates count in days since 1970-01-01.
enum class TimeFormat {
  number,
  date,  ///< The dates themselves show which part is the day.
  ymd,
  dmy,
  mdy,
  months  ///< What could be a year and a month is one.
};

template <>
struct EnumNames<TimeFormat> {
  static constexpr NameList<6> names = {"number", "date", "ymd", "dmy", "mdy", "months"};
};

struct TimeColumn {
  Vector values;  ///< NaN where one is missing.
  TimeFormat format;
  std::string doubt = {};  ///< Not empty if the format was a guess that another could replace.
};

/// From a column's name, or an expression of numeric columns. Without a format, the cells settle it. Throws InputError
/// for a cell that is no time, and for dates whose day and month could be either way round. `key` is the setting that
/// states the format.
TimeColumn read_times(const Table& table, const std::string& formula, std::optional<TimeFormat> format,
                      std::string_view key);

/// One time, in a known format. Throws InputError if it is none.
double read_time(std::string_view text, TimeFormat format);

}  // namespace whittle
