#pragma once

#include "model/fit_state.hpp"
#include "model/validation.hpp"

namespace whittle {

/// A scheme of cross-validation for joint data. Its folds are those of a Validator over the units, and each is held out
/// whole or one response at a time.
class JointValidator {
 public:
  /// Throws OptionError. The data must outlive it.
  JointValidator(const ValidationOptions& options, const Data& data, const Seed& seed);

  std::string description() const;
  /// What runs over all the values.
  const Validator& of_values() const { return of_values_; }
  /// Why its scores may flatter a map at these places, or at any if there are none.
  Warnings doubts(const Points& places) const;
  /// Collective. Validation::responses have only their scores, folds and what goes with each row.
  Validation run(const Fit::State& state) const;

 private:
  ValidationOptions options_for(size_t response) const;

  ValidationOptions options_;
  const Data& data_;
  HoldOut hold_out_;
  Vector unit_folds_;  ///< For each value. Empty for leave-one-out in closed form.
  Validator of_values_;
};

}  // namespace whittle
