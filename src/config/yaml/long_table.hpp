#pragma once

#include "config/yaml/inputs.hpp"

// In a long table, one column holds several responses, and a condition says which rows are whose.

namespace whittle {

/// A response that only some rows have.
struct PartialResponse {
  /// The reverse of text(), which gives no condition for any other text.
  static PartialResponse of(const std::string& text);
  /// As results name it: "FORMULA where CONDITION".
  std::string text() const;

  std::string formula;
  std::string condition;
};

/// Those for which the condition is neither 0 nor missing.
std::vector<size_t> rows_meeting(const Table& table, const std::string& condition);

/// The table with gaps in the response's columns wherever the condition fails. The formula may not suit those rows.
const Table& only_where(const Table& whole, const PartialResponse& response, Inputs& inputs);

}  // namespace whittle
