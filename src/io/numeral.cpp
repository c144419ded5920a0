#include "io/numeral.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr std::string_view numerals = "0123456789";
constexpr size_t longest_numeral = 400;

size_t leading_digits(std::string_view text) { return std::min(text.find_first_not_of(numerals), text.size()); }

/// The length of the mark between thousands that starts the text, or 0.
size_t group_mark(std::string_view text, DecimalMark decimal) {
  const std::array<std::string_view, 7> marks = {
      decimal == DecimalMark::point ? "," : ".", " ", "'", "\u00A0", "\u202F", "\u2009", "\u2019"};
  for (const std::string_view mark : marks) {
    if (text.starts_with(mark) && leading_digits(text.substr(mark.size())) == 3) return mark.size();
  }
  return 0;
}

std::optional<double> read(std::string_view text, DecimalMark decimal) {
  std::string plain;
  const auto take = [&](size_t count) {
    plain += text.substr(0, count);
    text.remove_prefix(count);
  };
  if (constexpr std::string_view minus = "\u2212"; text.starts_with(minus)) {
    plain = "-";
    text.remove_prefix(minus.size());
  } else if (text.starts_with('-') || text.starts_with('+')) {
    take(1);
  }
  const size_t leading = leading_digits(text);
  const bool may_group = leading >= 1 && leading <= 3 && text[0] != '0';
  take(leading);
  bool grouped = false;
  for (size_t mark = 0; may_group && (mark = group_mark(text, decimal)) > 0; grouped = true) {
    text.remove_prefix(mark);
    take(3);
  }
  if (text.starts_with(static_cast<char>(decimal))) {
    text.remove_prefix(1);
    // "1," is a number and a separator.
    if (decimal == DecimalMark::comma && leading_digits(text) == 0) return std::nullopt;
    plain += '.';
    take(leading_digits(text));
  }
  if (text.empty()) return parse_number(plain);
  // Without a point or a sign, 12D3 is more likely a label than a number.
  const bool fortran =
      (text[0] == 'D' || text[0] == 'd') && (plain.find('.') != std::string::npos || text.find_first_of("+-") == 1);
  if (grouped || (text[0] != 'e' && text[0] != 'E' && !fortran)) return std::nullopt;
  return parse_number(plain.append("e").append(text.substr(1)));
}

bool take_any(std::string_view& text, std::initializer_list<std::string_view> marks) {
  const auto* found = std::ranges::find_if(marks, [text](std::string_view mark) { return text.starts_with(mark); });
  if (found != marks.end()) text = trim(text.substr(found->size()));
  return found != marks.end();
}

/// -1 for south or west, 1 for north or east, and 0 if the text starts with neither.
int take_hemisphere(std::string_view& text) {
  return take_any(text, {"S", "W"}) ? -1 : take_any(text, {"N", "E"}) ? 1 : 0;
}

/// Degrees, minutes and seconds. Without a degree sign they need minutes and a hemisphere, since 2.5 W may be watts.
std::optional<double> read_angle(std::string_view text, DecimalMark decimal) {
  int hemisphere = take_hemisphere(text);
  const bool has_minus = take_any(text, {"-", "\u2212"});
  bool has_degree_sign = false;
  double sum = 0;
  size_t parts = 0;
  for (double unit = 1; parts < 3 && leading_digits(text) > 0; ++parts, unit /= 60) {
    const size_t length = std::min(text.find_first_not_of("0123456789.,"), text.size());
    const std::optional<double> value = read(text.substr(0, length), decimal);
    if (!value || *value > (parts == 0 ? 360 : 60)) return std::nullopt;
    sum += *value * unit;
    text = trim(text.substr(length));
    if (parts == 0) has_degree_sign = take_any(text, {"\u00B0", "\u00BA", "\u02DA"});
    if (parts == 1) take_any(text, {"'", "\u2032", "\u2019"});
    if (parts == 2) take_any(text, {"\"", "''", "\u2033", "\u201D"});
    take_any(text, {":"});
    if (*value != std::floor(*value) && leading_digits(text) > 0) return std::nullopt;
  }
  if (hemisphere == 0) hemisphere = take_hemisphere(text);
  if (!text.empty() || (has_minus && hemisphere != 0) || !(has_degree_sign || (parts > 1 && hemisphere != 0)))
    return std::nullopt;
  return has_minus || hemisphere < 0 ? -sum : sum;
}

/// Digits with at most a minus before and a point among them, as nearly all cells are. Nothing for any other text.
std::optional<Numeral> read_plain(std::string_view text) {
  const size_t first = text.starts_with('-') ? 1 : 0;
  size_t point = text.size();
  for (size_t k = first; k < text.size(); ++k) {
    if (text[k] >= '0' && text[k] <= '9') continue;
    if (text[k] != '.' || point < text.size()) return std::nullopt;
    point = k;
  }
  Numeral numeral;
  numeral.with_point = parse_number(text);
  if (point == text.size()) {
    numeral.with_comma = numeral.with_point;
  } else if (point + 4 == text.size() && point > first && point <= first + 3 && text[first] != '0') {
    numeral.with_comma = std::round(1000 * numeral.with_point.value_or(0));
  }
  return numeral;
}

bool is_one_of(std::string_view cell, std::initializer_list<std::string_view> words) {
  return cell.size() <= 4 && std::find(words.begin(), words.end(), lower_case(cell)) != words.end();
}

}  // namespace

Numeral::Numeral(std::string_view text) {
  if (text.size() > longest_numeral) return;
  if (const std::optional<Numeral> plain = read_plain(text)) {
    *this = *plain;
    return;
  }
  with_point = read(text, DecimalMark::point);
  with_comma = text.find_first_of(".,") == std::string_view::npos ? with_point : read(text, DecimalMark::comma);
  if (is_number()) return;
  with_point = read_angle(text, DecimalMark::point);
  with_comma = read_angle(text, DecimalMark::comma);
}

std::string shortest_spelling(std::string_view text, std::optional<DecimalMark> mark) {
  const std::optional<double> value = Numeral(text).with(
      mark.value_or(text.find(',') == std::string_view::npos ? DecimalMark::point : DecimalMark::comma));
  return value ? fmt::format("{}", *value) : std::string(text);
}

bool is_missing_label(std::string_view cell) { return is_one_of(cell, {"", "na", "nan", "n/a", "#n/a", "<na>"}); }

bool is_missing_number(std::string_view cell) {
  return is_missing_label(cell) || is_one_of(cell, {"null", "none", "-nan", "n.a.", "#nv", ".", "-", "\u2013", "?"});
}

}  // namespace whittle
