#include "io/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <vector>

#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr std::string_view digits = "0123456789";
constexpr double seconds_per_day = 86400;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return c >= 'a' && c <= 'z'; }

/// Takes a run of up to `most` digits off the front.
std::optional<int> take_number(std::string_view& text, size_t most) {
  const size_t length = std::min({text.find_first_not_of(digits), text.size(), most});
  if (length == 0) return std::nullopt;
  int value = 0;
  std::from_chars(text.data(), text.data() + length, value);
  text.remove_prefix(length);
  return value;
}

bool take(std::string_view& text, std::string_view word) {
  const bool found = text.starts_with(word);
  if (found) text.remove_prefix(word.size());
  return found;
}

/// Its place from 1 among the names, which may be cut to three letters or more. 0 if it is none of them.
int place_among(std::string_view word, std::initializer_list<std::string_view> names) {
  const auto* found = std::ranges::find_if(names, [word](std::string_view name) { return name.starts_with(word); });
  return word.size() < 3 || found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

int month_named(std::string_view word) {
  return place_among(word, {"january", "february", "march", "april", "may", "june", "july", "august", "september",
                            "october", "november", "december"});
}

bool is_filler(std::string_view word) {
  return word == "st" || word == "nd" || word == "rd" || word == "th" || word == "of" || word == "at" ||
         place_among(word, {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}) > 0;
}

/// The seconds that a zone is ahead of UTC.
std::optional<double> read_zone(std::string_view text) {
  text = trim(text);
  if (!take(text, "z") && !take(text, "utc")) take(text, "gmt");
  if (text.empty()) return 0;
  const bool behind = take(text, "-");
  if (!behind && !take(text, "+")) return std::nullopt;
  const std::optional<int> hours = take_number(text, 2);
  take(text, ":");
  const int minutes = take_number(text, 2).value_or(0);
  if (!hours || *hours > 14 || minutes > 59 || !text.empty()) return std::nullopt;
  return (behind ? -60 : 60) * (60 * *hours + minutes);
}

/// Seconds since midnight UTC.
std::optional<double> read_clock(std::string_view text) {
  std::optional<int> hours = take_number(text, 2);
  take(text, ":");
  const int minutes = take_number(text, 2).value_or(0);
  take(text, ":");
  double seconds = take_number(text, 2).value_or(0);
  if (take(text, ".") || take(text, ",")) {
    double unit = 1;
    while (const std::optional<int> digit = take_number(text, 1)) seconds += *digit * (unit /= 10);
  }
  if (!hours || minutes > 59 || seconds >= 61) return std::nullopt;
  text = trim(text);
  // Spreadsheets put a narrow no-break space before AM and PM.
  take(text, "\u202F");
  const bool afternoon = take(text, "pm") || take(text, "p.m.");
  if (afternoon || take(text, "am") || take(text, "a.m.")) {
    if (*hours < 1 || *hours > 12) return std::nullopt;
    hours = *hours % 12 + (afternoon ? 12 : 0);
  }
  seconds += 60 * (60 * *hours + minutes);
  const std::optional<double> zone = read_zone(text);
  return zone && seconds <= seconds_per_day + 1 && (*hours < 24 || seconds == seconds_per_day)
             ? std::optional(seconds - *zone)
             : std::nullopt;
}

/// Where the time of day starts, or the end.
size_t clock_start(std::string_view text) {
  for (size_t k = 1; k + 1 < text.size(); ++k) {
    if (text[k] == 't' && is_digit(text[k - 1]) && is_digit(text[k + 1])) return k + 1;
  }
  if (const size_t colon = text.find(':'); colon != std::string_view::npos && colon > 0)
    return text.find_last_not_of(digits, colon - 1) + 1;
  const bool all_digits = text.find_first_not_of(digits) == std::string_view::npos;
  return all_digits && (text.size() == 10 || text.size() == 12 || text.size() == 14) ? 8 : text.size();
}

}  // namespace

std::optional<WrittenDate> WrittenDate::parse(std::string_view text) {
  const std::string lower = lower_case(trim(text));
  const size_t clock = clock_start(lower);
  WrittenDate date;
  date.compact_ = lower.find_first_not_of(digits) == std::string::npos;
  std::string_view day = std::string_view(lower).substr(0, clock);
  if (clock < lower.size()) {
    const std::optional<double> seconds = read_clock(std::string_view(lower).substr(clock));
    if (!seconds) return std::nullopt;
    date.seconds_ = *seconds;
    if (day.ends_with('t')) day.remove_suffix(1);
  }
  return date.read_day(trim(day)) ? std::optional(date) : std::nullopt;
}

bool WrittenDate::read_day(std::string_view text) {
  using enum DateOrder;
  if (text.size() == 8 && text.find_first_not_of(digits) == std::string_view::npos) {
    parts_ = {Part{*take_number(text, 4), 4}, Part{*take_number(text, 2), 2}, Part{*take_number(text, 2), 2}};
    order_ = year_month_day;
    return true;
  }
  if (text.size() == 6 && text.find_first_not_of(digits) == std::string_view::npos) {
    parts_ = {Part{*take_number(text, 2), 2}, Part{*take_number(text, 2), 2}, Part{*take_number(text, 2), 2}};
    return true;
  }
  if (text.size() == 7 && text.find_first_not_of(digits) == std::string_view::npos) return read_ordinal(text);
  // A sign, or a single decimal mark, belongs to a number.
  const bool may_be_number = text.starts_with('-') || text.find_first_not_of("0123456789., ") == std::string_view::npos;
  std::vector<Part> numbers;
  int month = 0;
  while (!text.empty()) {
    const size_t before = text.size();
    if (const std::optional<int> value = take_number(text, 5)) {
      numbers.push_back({*value, before - text.size()});
      if (numbers.back().digits > 2 && numbers.back().digits != 4) return false;
    } else if (is_letter(text[0])) {
      const std::string_view word = text.substr(0, std::ranges::find_if_not(text, is_letter) - text.begin());
      if (!is_filler(word)) {
        if (month != 0) return false;
        month = month_named(word);
        if (month == 0) return false;
      }
      text.remove_prefix(word.size());
    } else if (std::string_view("-/., _").find(text[0]) != std::string_view::npos) {
      text.remove_prefix(1);
    } else {
      return false;
    }
  }
  const bool year_first = !numbers.empty() && numbers[0].digits == 4;
  if (month != 0 && !numbers.empty())
    numbers.insert(numbers.begin() + (year_first || numbers.size() > 1 ? 1 : 0), {month, 2});
  if (numbers.size() == 2 && (month != 0 || !may_be_number) && year_first != (numbers[1].digits == 4)) {
    parts_ = {numbers[year_first ? 0 : 1], numbers[year_first ? 1 : 0], Part{1, 1}};
    order_ = year_month_day;
    return true;
  }
  if (numbers.size() != 3) return false;
  std::ranges::copy(numbers, parts_.begin());
  if (year_first || month != 0) order_ = year_first ? year_month_day : day_month_year;
  return true;
}

bool WrittenDate::read_ordinal(std::string_view text) {
  using namespace std::chrono;
  const year own(take_number(text, 4).value_or(0));
  const year_month_day date(sys_days(own / January / 1) + std::chrono::days(take_number(text, 3).value_or(0) - 1));
  parts_ = {Part{static_cast<int>(own), 4}, Part{static_cast<int>(static_cast<unsigned>(date.month())), 2},
            Part{static_cast<int>(static_cast<unsigned>(date.day())), 2}};
  order_ = DateOrder::year_month_day;
  return date.year() == own;
}

std::optional<WrittenMonth> WrittenMonth::parse(std::string_view written) {
  const std::string lower = lower_case(trim(written));
  std::string_view text = lower;
  const auto take_month = [&text]() {
    const std::string_view word = text.substr(0, std::ranges::find_if_not(text, is_letter) - text.begin());
    text.remove_prefix(word.size());
    return word.empty() ? take_number(text, 2).value_or(0) : month_named(word);
  };
  const auto take_gap = [&text] { text.remove_prefix(std::min(text.find_first_not_of("-/., '"), text.size())); };
  const size_t leading = std::min(text.find_first_not_of(digits), text.size());
  WrittenMonth found;
  if (leading >= 4) {
    found.year = take_number(text, 4).value_or(0);
    found.is_like_decimal = text.starts_with('.') || text.starts_with(',');
    if (text.size() == 1) return std::nullopt;
    // Statistical offices write 2020M03.
    if (text.size() > 1 && is_digit(text[1])) take(text, "m");
    take_gap();
    found.month = take_month();
  } else {
    found.month = take_month();
    take_gap();
    found.has_century = text.size() == 4;
    if (!found.has_century && (text.size() != 2 || leading > 0)) return std::nullopt;
    found.year = take_number(text, 4).value_or(0);
    if (!found.has_century) found.year += found.year >= 69 ? 1900 : 2000;
  }
  const bool is_sound =
      text.empty() && found.month >= 1 && found.month <= 12 && found.year >= 1800 && found.year < 2200;
  return is_sound ? std::optional(found) : std::nullopt;
}

std::optional<double> WrittenDate::days(DateOrder order) const {
  order = order_.value_or(order);
  const Part& year = parts_[order == DateOrder::year_month_day ? 0 : 2];
  const Part& month = parts_[order == DateOrder::month_day_year ? 0 : 1];
  const Part& day = parts_[order == DateOrder::year_month_day ? 2 : order == DateOrder::day_month_year ? 0 : 1];
  if (year.digits < 2 || month.digits > 2 || day.digits > 2) return std::nullopt;
  const int century = year.digits == 4 ? 0 : year.value >= 69 ? 1900 : 2000;
  const std::chrono::year_month_day date{std::chrono::year(century + year.value),
                                         std::chrono::month(static_cast<unsigned>(month.value)),
                                         std::chrono::day(static_cast<unsigned>(day.value))};
  if (!date.ok()) return std::nullopt;
  // Whole seconds are summed first, so that one instant is one number however it is written.
  return (static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count()) * seconds_per_day + seconds_) /
         seconds_per_day;
}

std::string format_date(double days) {
  constexpr double farthest_day = 3e6;
  if (!(std::abs(days) < farthest_day)) return "";
  using namespace std::chrono;
  const sys_time<milliseconds> instant(milliseconds(std::llround(days * seconds_per_day * 1000)));
  const sys_days midnight = floor<std::chrono::days>(instant);
  const year_month_day date(midnight);
  std::string text = fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                                 static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  const hh_mm_ss clock(instant - midnight);
  if (instant == midnight) return text;
  text += fmt::format("T{:02}:{:02}:{:02}", clock.hours().count(), clock.minutes().count(), clock.seconds().count());
  return text + (clock.subseconds().count() == 0 ? "Z" : fmt::format(".{:03}Z", clock.subseconds().count()));
}

}  // namespace whittle
