#pragma once

#include <optional>

#include "whittle/study.hpp"

namespace whittle {

/// What passes between the engine and an interpreter, either way: named columns, each in a part such as "data".
///
/// As bytes, in the machine's order: three int32, which count the entries, the numbers and the bytes of text; the type
/// and the length of each entry, as two int32; all numbers, as doubles; and all texts, each ended by a zero byte. An
/// entry's texts start with its part and its name. The types are real, integer, logical, text, and the levels of the
/// entry before. runner.py and runner.R are the other side.
struct Message {
  static constexpr size_t header_size = 12;
  /// Of the whole message that starts with this header.
  static size_t size_from(std::string_view header);
  static Message decode(std::string_view bytes);
  std::string encode() const;

  void add(const std::string& part, const Columns& columns);
  /// The texts of a part's first column.
  std::vector<std::string> texts(std::string_view part) const;

  std::vector<std::pair<std::string, Column>> entries;
};

/// Parts of a reply that are the runner's own, and not the function's.
inline constexpr std::string_view error_part = "!error";
inline constexpr std::string_view warning_part = "!warning";

}  // namespace whittle
