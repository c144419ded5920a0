#pragma once

#include <string>
#include <vector>

namespace whittle {

/// Aligned columns of text: the first to the left, the others to the right. A column with no entries is left out.
class TextTable {
 public:
  explicit TextTable(std::vector<std::string> header) : rows_{std::move(header)} {}
  void add(std::vector<std::string> row) { rows_.push_back(std::move(row)); }
  /// Empty if it has no rows.
  std::string text() const;

 private:
  std::vector<std::vector<std::string>> rows_;
};

/// To `digits` significant digits, without an exponent at everyday sizes. Empty for NaN.
std::string format_number(double value, int digits = 4);
/// Such as "0.213 (0.012)".
std::string format_with_error(double value, double error, int digits = 3);

}  // namespace whittle
