#pragma once

#include "config/source.hpp"
#include "geometry/sites.hpp"
#include "io/table.hpp"

namespace whittle {

/// A column's name, an expression of columns, or factor(COLUMN).
struct Formula {
  std::string text;
  Source source = {};
  /// For a covariate of a stored fit that is a factor under its column's plain name.
  bool is_factor = false;
};

/// The rows of a table, with each covariate under the text of its formula. Missing values are NaN.
Sites read_sites(const Table& table, const std::vector<std::string>& coordinates,
                 const std::vector<Formula>& covariates = {});

/// What the table skipped, and undeclared no-data values in the columns that the formulas read.
Warnings doubts_about(const Table& table, std::vector<std::string> formulas, const std::vector<Formula>& covariates);

}  // namespace whittle
