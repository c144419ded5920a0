#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/vector_file.hpp"

namespace whittle {

/// The cells of a sheet that hold something. Rows and columns count from 0.
class Sheet {
 public:
  enum class Content { words, figures };

  Sheet(std::string title, bool hidden) : name(std::move(title)), is_hidden(hidden) {}

  /// Throws InputError beyond the cells that a spreadsheet has, or if the sheet grows too large.
  void put(size_t row, size_t column, std::string text, Content content);
  /// A cell that is merged with those below it stands for each of their rows, unless it is in a header. Call it last.
  void merge_down(size_t row, size_t column, size_t last_row);

  bool empty() const { return rows_.empty(); }
  /// Whether some rows have several numbers, as notes have not.
  bool has_table() const;
  /// A line for each row, up to the last that holds something.
  std::string csv() const;

  std::string name;
  bool is_hidden;

 private:
  struct Row {
    std::vector<std::string> cells;
    bool has_figures = false;
  };

  std::map<size_t, Row> rows_;
  size_t width_ = 0;
  size_t bytes_ = 0;
};

/// Days since 1970 as a cell's text, such as 2021/03/04 or 2021/03/04 06:30:00.
std::string date_cell(double days);

// The sheets of an unzipped workbook, in their order. Both throw InputError if it is damaged.
std::vector<Sheet> read_xlsx(const Archive& members);
std::vector<Sheet> read_ods(const Archive& members);

}  // namespace whittle
