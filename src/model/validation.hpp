#pragma once

#include "model/prepared_model.hpp"
#include "prediction/folds.hpp"
#include "prediction/leave_one_out.hpp"

namespace whittle {

/// The `validate` section.
class Validator {
 public:
  explicit Validator(const Setting& validate);

  std::string description() const;
  /// How many times the model is fitted or conditioned again.
  size_t folds(size_t rows) const;
  bool refits() const { return refit_; }
  /// How many of a posterior's draws it uses.
  size_t draws(size_t rows) const;
  /// Whether a model's parameters have seen the rows that it is scored on.
  bool leaks_into(const Model& model) const;

  /// Nothing for leave-one-out in closed form.
  std::optional<Folds> split(const Dataset& data, const Seed& seed) const;
  /// Throws InputError if some fold leaves rows that the model cannot be fitted to, or cannot predict.
  void check(const Model& model, const Dataset& data, const Seed& seed, const DataSource& source) const;
  /// Collective.
  Validation run(const Team& team, Model& model, const FittedModel& fitted, const Dataset& data,
                 const Seed& seed) const;

 private:
  enum class Scheme { loo, kfold, blocks };

  Validation run_folds(const Team& team, Model& model, const Fit& fit, const Dataset& data, const Folds& folds,
                       const Seed& seed) const;

  Setting source_;
  Scheme scheme_ = Scheme::loo;
  bool refit_;
  Reweighting reweighting_;
  size_t folds_;
  std::optional<double> block_size_;
  std::optional<size_t> draws_;
};

}  // namespace whittle
