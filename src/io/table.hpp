#pragma once

#include <optional>
#include <string>
#include <vector>

#include "numerics/matrix.hpp"

namespace whittle {

/// Named columns, from a text file or from numbers. Cells are read as numbers only when their column is asked for.
class Table {
 public:
  /// Comma-separated text with a header line. `name` stands for the file in messages.
  Table(std::string name, std::string_view text);
  Table(std::string name, std::vector<std::string> columns, Matrix values);

  const std::string& name() const { return name_; }
  const std::vector<std::string>& columns() const { return columns_; }
  size_t rows() const { return lines_.empty() ? values_.rows() : lines_.size(); }

  std::optional<size_t> find(std::string_view column) const;
  /// Throws InputError, with a suggestion, if there is no such column.
  size_t require(std::string_view column) const;
  /// NaN where a value is missing. Throws InputError for a cell that is not a number.
  Vector numbers(size_t column) const;
  /// Nothing where the value is missing.
  std::optional<std::string> label(size_t row, size_t column) const;
  /// Such as "meuse.csv, line 12".
  std::string place(size_t row) const;

 private:
  std::string_view cell(size_t row, size_t column) const;

  std::string name_;
  std::vector<std::string> columns_;
  std::string cells_;  ///< End to end, row after row.
  std::vector<size_t> cell_ends_;
  std::vector<size_t> lines_;
  Matrix values_;
};

}  // namespace whittle
