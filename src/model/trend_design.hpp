#pragma once

#include <map>

#include "inference/sample.hpp"

namespace whittle {

/// Those that some site has. None for a covariate that is a number.
std::vector<std::string> levels_present(const Covariate& factor);

/// A model's trend, set up on the rows that it is fitted to. A factor has a term for each level there but the first.
class TrendDesign {
 public:
  TrendDesign(Trend trend, const std::vector<std::string>& covariates, const Data& fitted);

  /// Throws InputError for a level that the fitted rows do not have.
  Matrix at(const Sites& sites) const;
  /// Such as "1", "x" and "soilclay".
  std::vector<std::string> term_names() const;
  size_t terms() const { return polynomial_.size() + terms_.size(); }
  Sample sample(const Data& data) const;

 private:
  struct Term {
    std::string covariate;
    std::optional<std::string> level;
  };

  Polynomial polynomial_;
  std::vector<std::string> axis_names_;
  std::vector<Term> terms_;
  std::map<std::string, std::vector<std::string>> levels_;
};

}  // namespace whittle
