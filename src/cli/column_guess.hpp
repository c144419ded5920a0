#pragma once

#include <string>
#include <vector>

#include "io/responses.hpp"

namespace whittle {

enum class ResponseKind { plain, binary, successes, counts, shares, amounts_with_zeros, skewed_amounts };

/// What the user has said, in place of a guess. Either may be empty.
struct StatedColumns {
  std::string response = {};
  std::vector<std::string> coordinates = {};
};

/// What the columns of a table most likely are, from their names and their values.
struct ColumnGuess {
  /// Throws InputError if the table has no coordinate and response.
  ColumnGuess(const Table& table, const StatedColumns& stated);

  std::vector<std::string> coordinates;
  bool named = false;          ///< Whether their names say so. Otherwise they are the first columns of numbers.
  bool from_geometry = false;  ///< Whether they are the file's own points, which a config need not name.
  bool lonlat = false;
  bool on_sphere = false;  ///< Whether those degrees pass a hemisphere.
  std::string time;        ///< Empty if there is none.
  std::string last_time;   ///< As a config writes it.
  std::string response;
  std::vector<std::string> rivals;  ///< Other columns that are as likely to be the response.
  ResponseKind kind = ResponseKind::plain;
  std::string effort;   ///< The column of the trials under ResponseKind::successes, or of any effort under counts.
  Censoring censoring;  ///< The columns beside the response that it needs.
  size_t censored = 0;  ///< How many rows are.
  size_t rows = 0;      ///< That have a response.
  std::vector<std::string> others;   ///< The remaining columns of numbers.
  std::vector<std::string> no_data;  ///< Likely codes, in the columns that were chosen.
  std::vector<std::string> faults;   ///< Why columns were passed over.
};

}  // namespace whittle
