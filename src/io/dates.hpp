#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace whittle {

/// The order of the parts of a date that is written in digits alone.
enum class DateOrder { year_month_day, day_month_year, month_day_year };

/// A date, perhaps with a time of day, split into its parts. It takes ISO 8601 and the usual local forms: digits
/// between slashes, dots, dashes or spaces; English names of months; a year and a month alone; seconds with fractions,
/// AM and PM; and Z, UTC or an offset from it.
class WrittenDate {
 public:
  /// Nothing if the text has no such form. It may still be no day of the calendar.
  static std::optional<WrittenDate> parse(std::string_view text);

  /// Whether it is just digits, such as 20200106, and so could be a number too.
  bool is_compact() const { return compact_; }
  /// Days since 1970-01-01 00:00 UTC, or nothing if there is no such day. `order` counts only where the text leaves it
  /// open. A year of two digits lies from 1969 to 2068.
  std::optional<double> days(DateOrder order) const;
  /// Whether the text leaves the order open, as 01/02/2020 does.
  bool needs_order() const { return !order_; }

 private:
  struct Part {
    int value = 0;
    size_t digits = 0;
  };
  bool read_day(std::string_view text);
  /// A year and its day, such as 2020123.
  bool read_ordinal(std::string_view text);

  std::array<Part, 3> parts_{};
  std::optional<DateOrder> order_;
  double seconds_ = 0;
  bool compact_ = false;
};

/// A month of the years 1800 to 2199, in a form that might be something else: 202012, 12.2020, 2020.12, 2020M12 or
/// Oct-20.
struct WrittenMonth {
  static std::optional<WrittenMonth> parse(std::string_view written);

  int year = 0;
  int month = 0;
  bool has_century = true;       ///< Otherwise the year might be a day, as in Oct-20.
  bool is_like_decimal = false;  ///< As 2020.12 is.
};

/// Days since 1970-01-01 in ISO 8601, with the time of day in UTC unless that is midnight. Empty for NaN.
std::string format_date(double days);

}  // namespace whittle
