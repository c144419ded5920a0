#pragma once

#include <ostream>
#include <span>
#include <string>
#include <vector>

namespace whittle {

/// UTF-8 CSV with decimal points. Numbers read back exactly, and NaN is an empty cell.
class CsvWriter {
 public:
  CsvWriter(std::ostream& out, const std::vector<std::string>& header);

  CsvWriter& operator<<(double value);
  /// A text that a spreadsheet would take for a formula gets an apostrophe in front.
  CsvWriter& operator<<(std::string_view text);
  void end_row();

 private:
  void put(std::string_view cell);

  std::ostream& out_;
  bool row_started_ = false;
};

}  // namespace whittle
