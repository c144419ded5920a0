#pragma once

#include <map>

#include "config/yaml/setting.hpp"
#include "inference/sample.hpp"
#include "io/table.hpp"

namespace whittle {

/// A covariate at some rows: numbers, or for factor(COLUMN) the index of each row's level. NaN is missing.
struct Covariate {
  Vector values;
  std::vector<std::string> levels;
};

/// Places and their covariates, by formula.
struct Sites {
  Points points;
  std::map<std::string, Covariate> covariates;

  static Sites read(const Table& table, const std::vector<std::string>& coordinates,
                    const std::vector<Setting>& formulas);
  bool is_complete(size_t row) const;
  Sites subset(std::span<const size_t> rows) const;
};

/// A model's trend, set up on the rows that it is fitted to. A factor has a term for each level there but the first.
class TrendDesign {
 public:
  TrendDesign(Trend trend, const std::vector<Setting>& formulas, const Sites& fitted);

  /// Throws InputError for a level that the fitted rows do not have.
  Matrix at(const Sites& sites) const;
  Sample sample(const Sites& sites, Vector response, const std::vector<std::string>& coordinates) const;

 private:
  struct Term {
    std::string formula;
    std::optional<std::string> level;
  };

  Polynomial polynomial_;
  std::vector<Term> terms_;
  std::map<std::string, std::vector<std::string>> levels_;
};

}  // namespace whittle
