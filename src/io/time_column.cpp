#include "io/time_column.hpp"

#include <algorithm>
#include <array>
#include <functional>

#include "io/dates.hpp"
#include "io/expression.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr std::array date_formats = {TimeFormat::ymd, TimeFormat::dmy, TimeFormat::mdy};
constexpr size_t cells_sampled = 200;

DateOrder order_of(TimeFormat format) {
  return format == TimeFormat::dmy   ? DateOrder::day_month_year
         : format == TimeFormat::mdy ? DateOrder::month_day_year
                                     : DateOrder::year_month_day;
}

/// Digits alone are a date only if they make a day of recent centuries.
bool looks_like_date(std::string_view text) {
  constexpr Interval recent{-62091, 84006};  // 1800 to 2200.
  const std::optional<WrittenDate> date = WrittenDate::parse(text);
  if (!date || !date->is_compact()) return date.has_value();
  const std::optional<double> days = date->days(DateOrder::year_month_day);
  return days && *days >= recent.lower && *days < recent.upper;
}

/// By the majority, so that a slip among dates is named as one.
bool holds_dates(const Table& table, size_t column) {
  size_t dates = 0;
  size_t others = 0;
  const size_t stride = ceil_divide(table.rows(), cells_sampled);
  for (size_t row = 0; row < table.rows();) {
    const std::optional<std::string> text = table.label(row, column);
    if (text) ++(looks_like_date(*text) ? dates : others);
    row += text ? stride : 1;
  }
  return dates > others;
}

class DateReader {
 public:
  DateReader(const Table& table, size_t column, std::string_view key) : table_(table), column_(column), key_(key) {
    for (size_t row = 0; row < table.rows(); ++row) {
      const std::optional<std::string> text = table.label(row, column);
      if (!dates_.emplace_back(text ? WrittenDate::parse(*text) : std::nullopt) && text) {
        fail("{} is not a date. Write it like 2020-01-31 or 2020-01-31 14:30:00+01:00, or mark it NA", cell(row));
      }
    }
  }

  /// The one order in which all are days of the calendar, if any needs one.
  TimeFormat settle() const {
    std::vector<TimeFormat> possible(date_formats.begin(), date_formats.end());
    std::optional<size_t> witness;
    for (size_t row = 0; row < dates_.size(); ++row) {
      if (!dates_[row] || !dates_[row]->needs_order()) continue;
      const auto fits = [&](TimeFormat format) { return dates_[row]->days(order_of(format)).has_value(); };
      if (std::ranges::none_of(date_formats, fits)) refuse_day(row, "");
      if (std::erase_if(possible, std::not_fn(fits)) == 0) continue;
      if (possible.empty()) {
        fail("{} has its day and month in another order than '{}' ({}): write them all alike", cell(row),
             *table_.label(*witness, column_), table_.place(*witness));
      }
      witness = row;
    }
    for (size_t row = 0; row < dates_.size(); ++row) {
      if (!dates_[row]) continue;
      const std::optional<double> days = dates_[row]->days(order_of(possible[0]));
      for (const TimeFormat other : possible) {
        const std::optional<double> rival = dates_[row]->days(order_of(other));
        if (rival == days) continue;
        fail("{} could be {} or {}, and no other row settles it: set `{}` to {} or {}", cell(row), format_date(*days),
             format_date(*rival), key_, name_of(possible[0]), name_of(other));
      }
    }
    return possible.size() == 1 ? possible[0] : TimeFormat::date;
  }

  Vector days(TimeFormat format) const {
    Vector values(dates_.size(), not_a_number);
    const TimeFormat usable = format == TimeFormat::date ? first_fitting() : format;
    for (size_t row = 0; row < dates_.size(); ++row) {
      if (!dates_[row]) continue;
      const std::optional<double> found = dates_[row]->days(order_of(usable));
      if (!found)
        refuse_day(row,
                   dates_[row]->needs_order() ? fmt::format(" in the order {} (`{}`)", name_of(format), key_) : "");
      values[row] = *found;
    }
    return values;
  }

 private:
  /// Where several orders fit and all give the same days.
  TimeFormat first_fitting() const {
    for (const TimeFormat format : date_formats) {
      const auto fits = [format](const auto& date) {
        return !date || !date->needs_order() || date->days(order_of(format));
      };
      if (std::ranges::all_of(dates_, fits)) return format;
    }
    return date_formats[0];
  }

  std::string cell(size_t row) const {
    return fmt::format("{}: '{}' in column '{}'", table_.place(row), *table_.label(row, column_),
                       table_.columns()[column_]);
  }

  [[noreturn]] void refuse_day(size_t row, const std::string& how) const {
    fail("{} is no day of the calendar{}: correct it, or mark it NA{}", cell(row), how,
         dates_[row]->is_compact() ? fmt::format(". If these are numbers, set `{}: number`", key_) : "");
  }

  const Table& table_;
  size_t column_;
  std::string_view key_;
  std::vector<std::optional<WrittenDate>> dates_;
};

}  // namespace

TimeColumn read_times(const Table& table, const std::string& formula, std::optional<TimeFormat> format,
                      std::string_view key) {
  const std::optional<size_t> column = table.find(formula);
  if (!format) format = column && holds_dates(table, *column) ? TimeFormat::date : TimeFormat::number;
  if (format == TimeFormat::number) return {evaluate(table, formula), *format};
  const DateReader reader(table, table.require(formula), key);
  if (format == TimeFormat::date) format = reader.settle();
  return {reader.days(*format), *format};
}

double read_time(std::string_view text, TimeFormat format) {
  if (format == TimeFormat::number) {
    if (const std::optional<double> number = parse_number(text)) return *number;
    fail("'{}' is not a number, as the times of the data are", text);
  }
  const std::optional<WrittenDate> date = WrittenDate::parse(text);
  const std::optional<double> days =
      date && !(date->needs_order() && format == TimeFormat::date) ? date->days(order_of(format)) : std::nullopt;
  if (!days) fail("'{}' is not a date like 2020-01-31, and the times of the data are dates", text);
  return *days;
}

}  // namespace whittle
