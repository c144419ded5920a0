#pragma once

#include "model/blocks.hpp"
#include "model/fitted_model.hpp"
#include "prediction/folds.hpp"

namespace whittle {

/// For the amount of a hurdle, among the rows of the whole. Both are empty for any other model.
struct HeldOutPresence {
  Vector chances = {};
  std::vector<size_t> rows = {};  ///< Those that are present, ascending.
};

/// A scheme of cross-validation, with its defaults settled.
class Validator {
 public:
  /// Throws OptionError.
  explicit Validator(const ValidationOptions& options);

  std::string description() const;
  /// How many times the model is fitted or conditioned again.
  size_t folds(size_t rows) const;
  bool refits() const { return options_.refit.value_or(options_.method != ValidationMethod::loo); }
  /// How many of a posterior's draws it uses.
  size_t draws(const PreparedModel& model) const;
  /// Whether a model's parameters have seen the rows that it is scored on.
  bool leaks_into(const PreparedModel& model) const;

  /// Nothing for leave-one-out in closed form.
  std::optional<Folds> split(const Sites& sites, const Seed& seed) const;
  /// Throws InputError if some fold leaves rows that the model cannot be fitted to.
  void check(const Blocks& model, const Data& data, const Seed& seed, const RowName& name) const;
  /// Collective. `fitted` is the model on all of `data`, or on the rows that are present.
  Validation run(const Team& team, const PreparedModel& model, FittedModel& fitted, const Data& data, const Seed& seed,
                 const HeldOutPresence& presence = {}) const;

 private:
  Validation run_folds(const Team& team, const PreparedModel& model, const ParameterFit& fit, const Data& data,
                       const Folds& folds, const Seed& seed, const HeldOutPresence& presence) const;

  ValidationOptions options_;
  size_t groups_ = 0;
};

}  // namespace whittle
