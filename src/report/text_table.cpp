#include "report/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace whittle {
namespace {

size_t characters(const std::string& text) {
  return std::count_if(text.begin(), text.end(),
                       [](char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U; });
}

}  // namespace

std::string TextTable::text() const {
  if (rows_.size() == 1) return "";
  std::vector<size_t> widths(rows_[0].size());
  for (size_t r = 1; r < rows_.size(); ++r) {
    for (size_t c = 0; c < rows_[r].size(); ++c) {
      if (!rows_[r][c].empty()) widths[c] = std::max({widths[c], characters(rows_[r][c]), characters(rows_[0][c])});
    }
  }
  std::string result;
  for (const std::vector<std::string>& row : rows_) {
    std::string line;
    for (size_t c = 0; c < row.size(); ++c) {
      if (widths[c] == 0) continue;
      const std::string padding(widths[c] - characters(row[c]), ' ');
      line.append("  ").append(c == 0 ? row[c] + padding : padding + row[c]);
    }
    result.append(line, 0, line.find_last_not_of(' ') + 1).append("\n");
  }
  return result;
}

std::string format_number(double value, int digits) {
  if (std::isnan(value)) return "";
  const double size = std::abs(value);
  return size >= std::pow(10, digits - 1) && size < 1e7 ? fmt::format("{:.0f}", value)
                                                        : fmt::format("{:.{}g}", value + 0.0, digits);
}

std::string format_with_error(double value, double error, int digits) {
  return std::isfinite(value) && error > 0
             ? fmt::format("{} ({})", format_number(value, digits), format_number(error, 2))
             : format_number(value, digits);
}

}  // namespace whittle
