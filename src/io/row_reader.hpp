#pragma once

#include "io/table_format.hpp"

namespace whittle {

/// One row of delimited text. Its cells are trimmed and unquoted.
struct TextRow {
  size_t line = 0;  ///< Where it starts, from 1.
  std::vector<std::string> cells;
  bool is_comment = false;  ///< Its cells are then those after the #.
  bool starts_quoted = false;
  bool unclosed_quote = false;

  size_t filled() const;
  size_t numbers() const;
};

/// Splits text into rows, passing over those with nothing in any cell. The text must outlive it.
class RowReader {
 public:
  RowReader(std::string_view text, Separator separator, bool comments)
      : text_(text), separator_(separator), comments_(comments) {}

  /// Moves on to the start of that line, whatever lies before it.
  void skip_to(size_t line);
  /// False at the end of the text.
  bool next(TextRow& row);

 private:
  void split(std::string_view& text, TextRow& row) const;

  std::string_view text_;
  Separator separator_;
  bool comments_;
  size_t line_ = 1;
};

}  // namespace whittle
