#pragma once

#include <map>

#include "geometry/factors.hpp"
#include "inference/sample.hpp"

namespace whittle {

/// The covariates that a model's trend reads, each once.
std::vector<std::string> trend_covariates(const Model& model);

/// A model's trend, set up on the rows that it is fitted to. Factors are coded as R's treatment contrasts are.
class TrendDesign {
 public:
  TrendDesign(const Model& model, const Data& fitted);

  /// Throws InputError for a level that the fitted rows do not have.
  Matrix at(const Sites& sites) const;
  /// Such as "1", "x", "soilclay" and "soilclay:depth".
  std::vector<std::string> term_names() const;
  size_t terms() const { return polynomial_.size() + columns_.size(); }
  /// That of a covariate that is a number, and enters by itself.
  size_t column_of(const std::string& covariate) const;
  Sample sample(const Data& data) const;

 private:
  /// A number, or the indicator of a level.
  struct Multiplier {
    std::string covariate;
    std::optional<std::string> level;

    bool operator==(const Multiplier&) const = default;
  };
  using Product = std::vector<Multiplier>;

  Polynomial polynomial_;
  std::vector<std::string> axis_names_;
  std::vector<Product> columns_;
  std::map<std::string, std::vector<std::string>> levels_;
};

}  // namespace whittle
