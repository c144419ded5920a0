#pragma once

#include <memory>

#include "analyses/data_source.hpp"
#include "prediction/kriging.hpp"
#include "solver/choice.hpp"

namespace whittle {

/// A model fitted to some rows.
struct FittedModel {
  TrendDesign design;
  Fit fit;
  /// Null for a variogram fit of many rows that nothing will be predicted from.
  std::unique_ptr<Problem> problem;

  /// Without the trend, its design is 0 and only the field's prediction means anything.
  Targets targets(const Sites& sites, Vector observed, bool with_trend = true) const;
};

/// Where a fit's results go.
struct Destination {
  Record& record;
  std::string group;  ///< Such as "/models/m".
};

/// What a model makes of some rows before it is fitted.
struct ModelFacts {
  size_t terms = 0;
  std::optional<Prior> prior = {};
};

/// One of a config's models, with its solver.
class Model {
 public:
  /// `cover` holds every place where it will be observed or predicted.
  Model(ModelPlan plan, const DataFacts& data, const Points& cover, bool predicts);

  const ModelPlan& plan() const { return plan_; }
  Engine& engine() { return engine_; }
  const Engine& engine() const { return engine_; }
  bool estimates() const { return !plan_.fields.covariance.all_fixed(); }
  bool samples() const { return estimates() && plan_.method == Method::bayes; }
  bool uses_solver() const { return uses_solver_; }
  bool profiles() const;
  /// The same ranks, grouped as its solver needs.
  Team team_for(const Team& team) const { return team.named(plan_.name).in_groups(engine_.group_size()); }

  /// Throws InputError if it cannot be fitted to these rows.
  ModelFacts check(const Dataset& data, const DataSource& source) const;
  /// Collective. With no destination, it skips what only a reader needs: standard errors, profiles, coefficients.
  FittedModel fit(const Team& team, const Dataset& data, const Seed& seed, const Destination* destination);
  /// The model on other rows, with the parameters that it has.
  FittedModel condition(const Dataset& data, Fit fit);

 private:
  Prior prior_for(const Sample& sample, const Regression& regression) const;
  Fit estimate(const Team& team, const Problem& problem, const Seed& seed, const Destination* destination) const;

  ModelPlan plan_;
  const DataFacts& data_;
  Engine engine_;
  bool uses_solver_;
};

}  // namespace whittle
