#pragma once

#include <string>
#include <vector>

#include "io/responses.hpp"

namespace whittle {

enum class ResponseKind { plain, binary, counts, shares, amounts_with_zeros, skewed_amounts };

/// What the columns of a table most likely are, from their names and their values.
struct ColumnGuess {
  /// Throws InputError if the table has no coordinate and response.
  explicit ColumnGuess(const Table& table);

  std::vector<std::string> coordinates;
  bool named = false;          ///< Whether their names say so. Otherwise they are the first columns of numbers.
  bool from_geometry = false;  ///< Whether they are the file's own points, which a config need not name.
  bool lonlat = false;
  bool on_sphere = false;  ///< Whether those degrees pass a hemisphere.
  std::string time;        ///< Empty if there is none.
  std::string last_time;   ///< As a config writes it.
  std::string response;
  ResponseKind kind = ResponseKind::plain;
  Censoring censoring;               ///< The columns beside the response that it needs.
  size_t censored = 0;               ///< How many rows are.
  size_t rows = 0;                   ///< That have a response.
  std::vector<std::string> others;   ///< The remaining columns of numbers.
  std::vector<std::string> no_data;  ///< Likely codes, in the columns that were chosen.
  std::vector<std::string> faults;   ///< Why columns were passed over.
};

}  // namespace whittle
