#pragma once

#include <ostream>
#include <string_view>

#include "io/column.hpp"

namespace whittle {

/// Takes a table cell by cell.
class RowWriter {
 public:
  virtual ~RowWriter() = default;
  virtual RowWriter& operator<<(double value) = 0;
  virtual RowWriter& operator<<(std::string_view text) = 0;
  virtual void end_row() = 0;
};

/// UTF-8 CSV with decimal points. Numbers read back exactly, and NaN is an empty cell.
class CsvWriter final : public RowWriter {
 public:
  CsvWriter(std::ostream& out, const std::vector<std::string>& header);

  RowWriter& operator<<(double value) override;
  /// A text that a spreadsheet would take for a formula gets an apostrophe in front.
  RowWriter& operator<<(std::string_view text) override;
  void end_row() override;

 private:
  void put(std::string_view cell);

  std::ostream& out_;
  bool row_started_ = false;
};

/// Keeps the cells in memory. Each column must get only numbers, or only texts.
class ColumnWriter final : public RowWriter {
 public:
  explicit ColumnWriter(const std::vector<std::string>& header);

  RowWriter& operator<<(double value) override;
  RowWriter& operator<<(std::string_view text) override;
  void end_row() override { next_ = 0; }

  std::vector<Column> columns;

 private:
  size_t next_ = 0;
};

}  // namespace whittle
