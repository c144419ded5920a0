#include "io/time_column.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <set>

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
  if (!date || !date->is_compact() || date->needs_order()) return date && !date->is_compact();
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

bool is_january_or_october(std::string_view text) {
  return text.size() == 6 && (text.ends_with(".1") || text.ends_with(",1"));
}

std::optional<WrittenDate> parse_as(std::string_view text, TimeFormat format) {
  if (format == TimeFormat::months && is_january_or_october(text))
    fail("the month {0} may be January or October: write it as {1}-01 or {1}-10", text, text.substr(0, 4));
  const std::optional<WrittenMonth> month = format == TimeFormat::months ? WrittenMonth::parse(text) : std::nullopt;
  return month ? WrittenDate::parse(fmt::format("{}-{:02}", month->year, month->month)) : WrittenDate::parse(text);
}

/// A number has lost the last zero of 12.2020.
std::string as_written(std::string code) {
  const size_t point = parse_number(code) ? code.find('.') : std::string::npos;
  if (point <= 2 && code.size() < point + 5) code.resize(point + 5, '0');
  return code;
}

/// A number has also lost the last zero of 2020.10. Other cells may show how January is written.
void settle_octobers(std::vector<std::optional<std::string>>& codes) {
  const auto any = [&codes](std::string_view ending) {
    return std::ranges::any_of(codes, [ending](const std::optional<std::string>& code) {
      return code && code->size() == 7 && ((*code)[4] == '.' || (*code)[4] == ',') &&
             code->substr(5).starts_with(ending);
    });
  };
  const bool has_zeros_in_front = any("0");
  if (!has_zeros_in_front && !any("10")) return;
  for (std::optional<std::string>& code : codes) {
    if (code && is_january_or_october(*code)) code->replace(5, 1, has_zeros_in_front ? "10" : "01");
  }
}

/// Whether it has too few decimals to show a month or a year, as 2019.5 and 3.2 have.
bool is_round(std::string_view text) {
  const size_t mark = text.find_first_of(".,");
  return mark != std::string_view::npos && text.size() - mark <= (mark <= 2 ? 3 : 2);
}

/// What a column holds if none of its cells alone shows that it is a date. The values are left empty.
TimeColumn format_of_codes(const Table& table, size_t column, std::string_view key) {
  constexpr size_t most_years_of_a_short_record = 3;
  constexpr size_t least_telling_days = 8;
  std::set<std::string> distinct;
  bool all_round = true;
  for (const std::optional<std::string>& code : table.codes(column)) {
    if (!code || is_missing_number(*code) || distinct.size() >= 10 * cells_sampled) continue;
    distinct.insert(as_written(*code));
    all_round = all_round && is_round(*code);
  }
  TimeColumn found{{}, TimeFormat::number};
  if (distinct.size() < 2) return found;
  const auto question = [&](std::string_view reading, std::string_view remedy) {
    return fmt::format("{}: column '{}' has cells such as '{}', which may be {}: set `{}` to {}", table.name(),
                       table.columns()[column], *distinct.begin(), reading, key, remedy);
  };
  const auto refuse = [&](std::string_view reading, std::string_view remedy) { fail("{}", question(reading, remedy)); };
  if (std::ranges::all_of(distinct, [](const std::string& text) { return WrittenMonth::parse(text).has_value(); })) {
    std::set<int> years;
    std::set<int> months;
    const WrittenMonth first = WrittenMonth::parse(*distinct.begin()).value_or(WrittenMonth());
    for (const std::string& text : distinct) {
      const WrittenMonth each = WrittenMonth::parse(text).value_or(first);
      years.insert(each.year);
      months.insert(each.month);
    }
    // With one month in every year, both readings space the times alike.
    if (all_round && first.is_like_decimal && months.size() > 1)
      found.doubt = question("years and months, but were read as years with decimals", "months or number");
    if (all_round) return found;
    if (first.is_like_decimal) refuse("years and months, or years with decimals", "months or number");
    const bool may_be_days = !first.has_century && *years.begin() > 2000 && *years.rbegin() <= 2031;
    if (may_be_days && (years.size() > most_years_of_a_short_record || months.size() <= years.size()))
      refuse("months and years, or months and days", "months for the first, and otherwise write the year too");
    return {{}, TimeFormat::months};
  }
  for (const TimeFormat format : date_formats) {
    const auto is_day = [format](const std::string& text) {
      const std::optional<WrittenDate> date = WrittenDate::parse(text);
      return date && date->needs_order() && date->days(order_of(format));
    };
    if (distinct.size() >= least_telling_days && std::ranges::all_of(distinct, is_day))
      refuse("dates of six digits", fmt::format("{} or number", name_of(format)));
  }
  return found;
}

class DateReader {
 public:
  DateReader(const Table& table, size_t column, TimeFormat format, std::string_view key)
      : table_(table), column_(column), key_(key) {
    std::vector<std::optional<std::string>> codes = table.codes(column);
    if (format == TimeFormat::months) settle_octobers(codes);
    for (size_t row = 0; row < table.rows(); ++row) {
      // A date of six digits may start with a zero, which a label drops.
      std::optional<std::string> text = table.label(row, column);
      const std::string code = codes[row].value_or("");
      if (text && !code.empty() && (format == TimeFormat::months || code.size() == 6)) text = as_written(code);
      if (!dates_.emplace_back(text ? parse_as(*text, format) : std::nullopt) && text) {
        fail("{} is not a date. Write it like 2020-01-31 or 2020-01-31 14:30:00+01:00, or mark it NA{}", cell(row),
             WrittenMonth::parse(*text) ? fmt::format(". If it is a month, set `{}` to months", key) : "");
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
  TimeColumn times{{}, format.value_or(TimeFormat::number)};
  if (!format && column)
    times = holds_dates(table, *column) ? TimeColumn{{}, TimeFormat::date} : format_of_codes(table, *column, key);
  if (times.format == TimeFormat::number) {
    times.values = evaluate(table, formula);
    return times;
  }
  const DateReader reader(table, table.require(formula), times.format, key);
  if (times.format == TimeFormat::date) times.format = reader.settle();
  times.values = reader.days(times.format == TimeFormat::months ? reader.settle() : times.format);
  return times;
}

double read_time(std::string_view text, TimeFormat format) {
  if (format == TimeFormat::number) {
    if (const std::optional<double> number = parse_number(text)) return *number;
    fail("'{}' is not a number, as the times of the data are", text);
  }
  const std::optional<WrittenDate> date = parse_as(text, format);
  const bool has_order = format != TimeFormat::date && format != TimeFormat::months;
  const std::optional<double> days =
      date && (has_order || !date->needs_order()) ? date->days(order_of(format)) : std::nullopt;
  if (!days) fail("'{}' is not a date like 2020-01-31, and the times of the data are dates", text);
  return *days;
}

}  // namespace whittle
