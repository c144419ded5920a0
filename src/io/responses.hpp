#pragma once

#include "io/table.hpp"
#include "numerics/named.hpp"

// Responses as laboratories write them: numbers, cells such as "<0.5" and "ND", and flags or limits beside them.
namespace whittle {

enum class CensoredSide { below, above };

template <>
struct EnumNames<CensoredSide> {
  static constexpr NameList<2> names = {"below", "above"};
};

/// `data.censored`. Each is a column or an expression, or empty. Limits are in the units of the response's own column.
struct Censoring {
  std::string limit = {};  ///< Of rows that are flagged or say "ND". Where none is, numbers beyond it are censored.
  std::string flag = {};
  std::string lower = {};
  std::string upper = {};
  CensoredSide side = CensoredSide::below;  ///< What `limit` and a true flag mean.

  bool empty() const { return limit.empty() && flag.empty() && lower.empty() && upper.empty(); }
  /// Without the formulas that the table cannot give.
  Censoring readable_in(const Table& table) const;
};

struct Responses {
  Vector values;                        ///< NaN where there is none, and a stand_in() where it is censored.
  std::vector<Interval> censored = {};  ///< As in Data::censored.
  /// If any is censored, the same table with those cells left empty.
  std::optional<Table> measured = {};
  std::vector<std::string> doubts = {};
};

/// Whether any of its cells is a limit such as "<0.5", or a word such as "ND".
bool has_censored_cells(const Table& table, size_t column);

/// evaluate(), where one of the formula's columns may be censored. Its limits pass through the formula, so that
/// log(lead) makes "<0.5" a value below log(0.5). Throws InputError, naming the line, for a row that cannot be read.
Responses read_responses(const Table& table, const std::string& formula, const Censoring& censoring = {});

}  // namespace whittle
