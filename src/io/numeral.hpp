#pragma once

#include <optional>
#include <string>
#include <string_view>

// Numbers as people write them in tables.
namespace whittle {

enum class DecimalMark : char { point = '.', comma = ',' };

/// What a cell means under each convention. "1,5" has one reading, "15" two equal ones and "1,500" two that differ.
struct Numeral {
  Numeral() = default;
  /// Reads 1234.5, 1,234.5, 1.234,5, 1 234,5, 1'234.5, 1.2e3 and Fortran's 1.2D3, and only if that is the whole text.
  explicit Numeral(std::string_view text);

  bool is_number() const { return with_point || with_comma; }
  bool is_ambiguous() const { return with_point && with_comma && *with_point != *with_comma; }
  const std::optional<double>& with(DecimalMark mark) const {
    return mark == DecimalMark::point ? with_point : with_comma;
  }

  std::optional<double> with_point;
  std::optional<double> with_comma;
};

/// A number in its shortest spelling, so that 1, 1.0 and 1,0 are alike. Any other text stays as it is.
std::string shortest_spelling(std::string_view text, std::optional<DecimalMark> mark = {});

/// Empty, NA, NaN, N/A or #N/A, in any case.
bool is_missing_label(std::string_view cell);
/// Those, and what stands for no value only among numbers: null, none, a dot, a dash or a question mark.
bool is_missing_number(std::string_view cell);

}  // namespace whittle
