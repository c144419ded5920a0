#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "io/column.hpp"
#include "io/table_format.hpp"
#include "numerics/matrix.hpp"

namespace whittle {

struct TableLayout;

/// Named columns, from a text file or with types of their own. Cells are read as numbers only when their column is
/// asked for.
class Table {
 public:
  /// From the bytes of a delimited or GSLIB file. `name` stands for the file in messages.
  Table(std::string name, std::string_view bytes, TableFormat format = {});
  Table(std::string name, std::vector<std::string> columns, const Matrix& values);
  /// Throws InputError if its columns differ in length, or have no rows. Of the format, `no_data` and `decimal` count.
  Table(std::string name, Layer layer, TableFormat format = {});

  /// Adds it, or puts it in the place of the column with its name.
  void set_column(Column column);
  void add_doubt(std::string doubt) { doubts_.push_back(std::move(doubt)); }

  const Geometry& geometry() const { return geometry_; }
  /// The order that the labels of a column came with, if any.
  std::vector<std::string> levels(size_t column) const {
    return typed_.contains(column) ? typed_.at(column).levels : std::vector<std::string>();
  }
  const std::string& name() const { return name_; }
  const std::vector<std::string>& columns() const { return columns_; }
  size_t rows() const { return rows_; }

  /// By its exact name, or else ignoring case and spaces.
  std::optional<size_t> find(std::string_view column) const;
  /// Throws InputError, with a suggestion, if there is no such column.
  size_t require(std::string_view column) const;
  /// NaN where a value is missing. Throws InputError for a cell that is not a number.
  Vector numbers(size_t column) const;
  /// A cell as text, with a number in its shortest spelling. Nothing where the value is missing.
  std::optional<std::string> label(size_t row, size_t column) const;
  /// The same for a whole column of names or codes, which keep their spelling: 01001 is not 1001, nor 1.10 1.1.
  /// Among other pairs of capitals, NA is a code too, as Namibia's is, unless `no_data` declares it.
  std::vector<std::optional<std::string>> codes(size_t column) const;
  /// Every named column: as numbers if all its cells are numbers or missing, and otherwise as codes.
  Columns as_columns() const;
  /// Whether no more of its cells are numbers than words.
  bool holds_words(size_t column) const;
  /// The row on that line of the file, if there is one. Rows that come from no text count from 1.
  std::optional<size_t> row_on_line(size_t line) const;
  /// Such as "meuse.csv, line 12".
  std::string place(size_t row) const;

  /// The figures of whole columns that its expressions have used, such as "mean(elev)".
  std::map<std::string, double>& figures() const { return figures_; }
  /// Its expressions then take these, which are the data's, and never its own. Nothing: they take its own again.
  void adopt_figures(const std::optional<std::map<std::string, double>>& figures) const {
    figures_ = figures.value_or(std::map<std::string, double>());
    has_adopted_ = figures.has_value();
  }
  bool has_adopted_figures() const { return has_adopted_; }
  /// What was skipped that might have been data.
  const std::vector<std::string>& doubts() const { return doubts_; }
  /// A value such as -9999, or any that repeats, far from the rest of the column, that has not been declared as no
  /// data.
  std::optional<double> likely_no_data(size_t column) const;

 private:
  void read_rows(std::string_view text, const TableLayout& layout);
  /// The rows that summarise the others, for which it adds a doubt.
  std::vector<size_t> find_totals();
  /// Of a text file.
  void drop_rows(const std::vector<size_t>& rows);
  std::string_view cell(size_t row, size_t column) const;
  /// Null unless the column came as numbers.
  const Vector* typed_numbers(size_t column) const;
  bool is_declared_missing(std::string_view text) const;
  /// The first rows of a column whose cells can only be read one way, and the first that can be read both ways.
  struct Evidence;
  Evidence evidence_in(size_t column) const;
  DecimalMark decimal_mark(size_t column) const;

  std::string name_;
  TableFormat format_;
  Separator separator_ = Separator::comma;
  std::vector<std::string> doubts_;
  std::vector<std::string> columns_;
  std::string cells_;  ///< End to end, row after row.
  std::vector<size_t> cell_ends_;
  std::vector<size_t> lines_;
  size_t rows_ = 0;
  size_t text_columns_ = 0;
  std::map<size_t, Column> typed_;
  Geometry geometry_;
  const char* row_word_ = "row";
  mutable std::map<std::string, double> figures_;
  mutable bool has_adopted_ = false;
};

}  // namespace whittle
