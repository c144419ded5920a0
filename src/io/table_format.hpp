#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/numeral.hpp"

namespace whittle {

/// `spaces` is any run of spaces and tabs.
enum class Separator : char { tab = '\t', semicolon = ';', comma = ',', bar = '|', spaces = ' ' };

/// What the user has said about a table. The rest is found from its content.
struct TableFormat {
  std::optional<Separator> separator = {};
  std::optional<DecimalMark> decimal = {};
  std::string encoding = {};
  std::optional<size_t> header_line = {};  ///< From 1.
  std::vector<std::string> no_data = {};
  bool comments = true;       ///< Whether a line that starts with # is skipped.
  bool keeps_totals = false;  ///< Whether a row that starts with a word such as Total is data.

  std::string layer = {};  ///< Of a vector file, or the sheet of a workbook.

  auto operator<=>(const TableFormat&) const = default;
};

/// How a config gives `option` for the file `name`, to end a message with.
std::string format_hint(const std::string& name, std::string_view option);

}  // namespace whittle
