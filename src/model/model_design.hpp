#pragma once

#include "field/joint_structure.hpp"
#include "inference/parameter_fit.hpp"
#include "model/terms.hpp"
#include "model/trend_design.hpp"
#include "prediction/targets.hpp"

namespace whittle {

/// How a model meets the rows that it is fitted to, and other sites. In a joint model each response has its own columns
/// of the design and its own bases, which are 0 in the rows of the others.
class ModelDesign {
 public:
  /// All must outlive it.
  ModelDesign(const Model& model, const ParameterLayout& layout, const Data& data);

  const TrendDesign& trend(size_t response = 0) const { return trends_[response]; }
  /// Where those of a response start. For the number of responses, it is how many there are.
  size_t first_column(size_t response) const;
  size_t first_term(size_t response) const;
  /// In a joint model, such as "cd: 1".
  std::vector<std::string> term_names() const;

  /// `power` is as for sample_of().
  Sample sample(double power = first_power) const;
  /// Those of that sample.
  Sites fitted_sites() const;
  /// solver_sites() for one response, whose own `parts` they are. `units` are as in Data, or empty for new rows.
  Sites sites_of(size_t response, Sites sites, const Parts& parts, const Vector& units = {}) const;
  /// Without the trend, their design is 0 and only the fields' prediction means anything.
  Targets targets(size_t response, Sites sites, bool with_trend, const Parts& parts, const Vector& units = {}) const;

 private:
  Matrix among_all_columns(size_t response, Matrix design) const;

  const Model& model_;
  const ParameterLayout& layout_;
  const Data& data_;
  std::vector<TrendDesign> trends_;
};

}  // namespace whittle
