#pragma once

#include <set>
#include "config/source.hpp"
#include "geometry/sites.hpp"
#include "io/table.hpp"

namespace whittle {

/// What a formula stands for.
enum class Reading {
  as_written,
  factor,  ///< A column's plain name, as a stored fit has it for a factor.
  offset,  ///< Places of prediction may lack this and the next.
  trials,
  group  ///< A column of labels, such as the holes, of any number. Its values just number them, and it has no levels.
};

/// A column's name, an expression of columns, or factor() of either or of several such as a:b.
struct Formula {
  std::string text;
  Source source = {};
  Reading reading = Reading::as_written;
  std::string remedy = {};  ///< What to do if a table lacks its columns, beside adding them.

  bool is_effort() const { return reading == Reading::offset || reading == Reading::trials; }
  /// What the sites call it.
  std::string name() const { return reading == Reading::group ? "group(" + text + ")" : text; }
};

/// The parts between the signs that stand outside all brackets and backticks. The colon of `a ? b : c` is no such sign.
std::vector<std::string> split_outside_brackets(const std::string& text, char sign);
/// The X of FUNCTION(X), less any backticks around a plain name. Nothing if the text is anything else.
std::optional<std::string> argument_of(const std::string& function, const std::string& text);

/// The COLUMN of factor(COLUMN).
std::optional<std::string> factor_column(const Table& table, const std::string& formula);

/// The rows of a table, with each covariate under the name of its formula. Missing values are NaN.
Sites read_sites(const Table& table, const std::vector<std::string>& coordinates,
                 const std::vector<Formula>& covariates = {});

/// Whether the table has all the columns that it reads.
bool can_read(const Table& table, const Formula& formula);

struct TableDoubts {
  Warnings warnings;
  std::set<size_t> coded_rows;  ///< Those that hold what looks like a code for no data.
};

/// What the table skipped, and undeclared no-data values in the columns that the formulas read.
TableDoubts doubts_about(const Table& table, std::vector<std::string> formulas, const std::vector<Formula>& covariates);

/// The least and the greatest value of each covariate that is a number.
std::map<std::string, Covariate> ranges_of(const Sites& sites);

/// By the name of each factor, the levels that some rows have.
using FactorLevels = std::map<std::string, std::vector<std::string>>;
FactorLevels levels_of(const Sites& sites);
std::map<std::string, size_t> level_counts(const FactorLevels& levels);

}  // namespace whittle
