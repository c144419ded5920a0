#pragma once

#include "field/surfaces.hpp"
#include "inference/prior.hpp"
#include "inference/regression.hpp"
#include "model/rules.hpp"
#include "model/terms.hpp"
#include "parallel/team.hpp"
#include "solver/choice.hpp"

namespace whittle {

/// What is known of the data that a model will meet, before any is at hand.
struct Domain {
  /// For exactly these rows, which are in km if they had degrees.
  static Domain of(const Data& data, const Points& cover);

  size_t rows = 0;
  const Points& cover;  ///< Points whose convex hull holds every place where it will be observed or predicted.
  Space space = {};
  size_t times = 0;  ///< How many distinct ones there are.
  bool known_errors = false;
  /// The longer side, for default priors. Nothing: that of the rows of each fit.
  std::optional<double> length = {};
  std::optional<double> duration = {};  ///< Likewise.
  bool predicts = false;                ///< Whether it will surely be asked to validate or predict.
  Communicator ranks = {};
  std::map<std::string, size_t> levels = {};  ///< How many each factor has.
  bool is_censored = false;
  size_t places = 0;  ///< The distinct ones among the rows, with their times. 0 if that is not known.

  /// What is a response's own, in a joint model.
  struct OfResponse {
    size_t rows;
    bool known_errors;
    bool is_censored;
  };
  std::vector<OfResponse> responses = {};
};

/// What a model makes of some rows before it is fitted.
struct ModelFacts {
  size_t terms = 0;
  std::optional<Prior> prior = {};
};

/// A model and its options, checked, and with a solver chosen. It serves any number of fits, which share its meshes:
/// the folds of a validation, and the replicates of a study.
class PreparedModel {
 public:
  /// Computes nothing of size. Throws InputError, and OptionError where one member is at fault.
  PreparedModel(Model model, FitOptions options, const Domain& domain);
  /// The same on another solver.
  PreparedModel(PreparedModel other, SolverChoice solver) : PreparedModel(std::move(other)) {
    solver_ = std::move(solver);
  }

  const Model& model() const { return model_; }
  const FitOptions& options() const { return options_; }
  const CovarianceModel& covariance() const { return covariance_; }
  const SolverChoice& solver() const { return solver_; }
  size_t rows() const { return rows_; }
  /// The distinct ones among the rows, with their times.
  size_t places() const { return places_; }
  /// Of a joint model: the model of one response, without the others.
  const PreparedModel& alone(size_t response) const { return *alone_[response]; }

  std::optional<double> domain_length() const { return length_; }
  std::optional<double> domain_duration() const { return duration_; }
  Criterion criterion() const {
    return options_.method == Method::bayes || options_.method == Method::reml ? Criterion::reml : Criterion::ml;
  }

  /// Whether it has a family or censored rows, and so takes an Approximation.
  bool is_latent() const { return is_latent_; }
  const BasisSize& bases() const { return bases_; }
  bool estimates() const { return estimates_; }
  bool varies() const { return whittle::varies(model_.varying); }
  /// A varying model takes the Gaussian approximation of its posterior instead.
  bool samples() const { return estimates_ && !varies() && options_.method == Method::bayes; }
  bool maximises_likelihood() const { return estimates_ && !samples() && options_.method != Method::variogram; }
  bool fits_variogram() const { return estimates_ && options_.method == Method::variogram; }
  /// False for a variogram fit of many rows, until something is predicted from it.
  bool uses_solver() const { return uses_solver_; }
  bool profiles() const;
  Approximation approximation() const { return options_.approximation.value_or(Approximation::laplace); }

  /// The same ranks, grouped as its solver needs.
  Team team_for(const Team& team) const { return team.in_groups(solver_.plan->group_size()); }
  Prior prior_for(const Sample& sample, const Regression& regression) const;
  /// Throws InputError if it cannot be fitted to these rows.
  ModelFacts check(const Data& data, const RowName& name) const;
  /// Throws InputError if its solver needs more memory for that many rows than the machine has.
  void require_memory(size_t rows) const;
  /// Throws InputError for a point at which the solver cannot represent the fields.
  void require_covered(const Points& points, const RowName& name, const std::string& model_name = {}) const;

 private:
  void prepare_each_alone(FitOptions options, const Domain& domain);
  ModelFacts check_one_response(const Data& data, const RowName& name) const;
  ModelFacts facts_of(const Sample& sample, const Regression& regression) const;
  void require_no_exact_repeats(const Sites& sites, const RowName& name) const;

  FitOptions options_;
  Model model_;
  CovarianceModel covariance_;
  bool is_latent_;
  bool estimates_;
  bool uses_solver_;
  size_t rows_;
  size_t places_;
  std::optional<double> length_;
  std::optional<double> duration_;
  BasisSize bases_;
  SolverChoice solver_;
  std::vector<std::shared_ptr<const PreparedModel>> alone_;
};

}  // namespace whittle
