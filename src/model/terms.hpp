#pragma once

#include "solver/solver_type.hpp"
#include "whittle/basis.hpp"

// How a model's fields and random terms meet the rows: from the names of covariates to the RowTerms that solvers read.
namespace whittle {

/// The covariates that enter the trend linearly: the model's own, then the slope of each smooth.
std::vector<std::string> linear_covariates(const Model& model);

/// Whether its fields alone differ from their sum: it has several, or one with `by`.
bool has_field_maps(const Model& model);

/// Which of a model's fields and random terms count, in its own order.
struct Parts {
  static Parts all(const Model& model);
  static Parts none(const Model& model);
  /// All but those with these names: a field's label, or "group(COLUMN)" or just COLUMN. Throws OptionError for any
  /// other.
  static Parts without(const Model& model, const std::vector<std::string>& names);

  std::vector<bool> fields;
  std::vector<bool> terms;
};

/// Whether Parts::without takes that name.
bool can_leave_out(const Model& model, const std::string& name);
/// Those of the names that it takes. The others may belong to other models.
std::vector<std::string> own_parts(const Model& model, std::vector<std::string> names);

/// The sites as solvers take them: with their RowTerms, and the inputs of any varying surfaces. Bases are built on the
/// `fitted` rows. A part that does not count needs no covariate.
Sites solver_sites(const Model& model, const Sites& fitted, Sites sites, const Parts& parts);
/// The same for the fitted rows themselves.
Sites solver_sites(const Model& model, const Sites& fitted);

/// Where the effect of one random term is reported: copies of a fitted row, at each value of its Basis::grid.
Sites effect_sites(const Model& model, const Sites& fitted, size_t term);

/// What each basis doubts of these places.
Warnings doubts_of_terms(const Model& model, const Sites& fitted, const Sites& places);

/// `levels` has the number of each factor.
BasisSize basis_size(const Model& model, const std::map<std::string, size_t>& levels);

}  // namespace whittle
