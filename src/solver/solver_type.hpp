#pragma once

#include "field/covariance_model.hpp"
#include "field/elements.hpp"
#include "parallel/communicator.hpp"
#include "solver/solver.hpp"
#include "whittle/errors.hpp"
#include "whittle/options.hpp"

namespace whittle {

// A solver has four lifetimes. Its SolverType says what it supports. A SolverPlan is that type set up for one model,
// and says what it costs and how wrong it may be. The plan makes a Backend when there is work to do, and that makes a
// Solver for each set of observations. Nothing outside a solver's folder asks which one it has.

/// Of the bases of a model's random terms.
struct BasisSize {
  size_t columns = 0;
  size_t largest = 0;  ///< The columns of one basis.
  size_t width = 0;    ///< How many are not 0 in a row.
};

/// What a solver is asked to serve.
struct SolverRequest {
  const CovarianceModel& model;
  const std::vector<Field>& fields;  ///< For their meshes.
  const SolverOptions& options;
  const Points& cover;  ///< Points whose convex hull holds every place where the fields are observed or predicted.
  size_t rows = 0;
  bool many_evaluations = false;  ///< Thousands of likelihoods, as sampling needs.
  /// The distinct times at which the fields are observed or predicted, as far as they are known.
  size_t times = 0;
  bool known_errors = false;
  Communicator ranks = {};  ///< Factorisations are spread over runs of consecutive ranks of these.
  bool latent = false;      ///< Whether the response has a family, so that it works through Backend::latent.
  bool varies = false;      ///< Whether the parameters change across the map.
  BasisSize bases = {};
  bool searches =
      false;          ///< Whether parameters are estimated by the likelihood, which takes it a hundred times or more.
  size_t places = 0;  ///< The distinct ones among the rows, with their times. 0 if that is not known.
};

/// Rough needs, from operation counts and constants measured on one core of a 2020s server.
struct SolverCost {
  double seconds = 0;            ///< One likelihood.
  double precision_seconds = 0;  ///< One draw of leave-one-out.
  double kriging_seconds = 0;    ///< One draw of the predictions.
  double placing_seconds = 0;    ///< What the predictions take once, for all their draws.
  double search_seconds = 0;     ///< A whole search for a maximum, if that is not just so many likelihoods.
  double distinct_share = 1;     ///< What is left of a likelihood's time once rows at one place are merged.
  bool cheap_gradients = false;  ///< Whether one costs a few likelihoods, however many parameters there are.
  double bytes = 0;              ///< While evaluating likelihoods.
  double inverse_bytes = 0;      ///< While validating or predicting.
  double gradient_bytes = 0;     ///< While searching by gradients, if that takes more.
  double simulation_bytes = 0;   ///< While drawing a field at the rows.
  // These come on top.
  double fold_bytes = 0;              ///< For a fold beside the whole.
  double bytes_per_term = 0;          ///< For each term of the trend.
  double conditional_draw_bytes = 0;  ///< For joint draws at the targets.
};

/// Fineness::finer in a user's terms.
struct Refining {
  std::string change;  ///< Such as "60 neighbours in place of 30".
  std::string remedy;  ///< A sentence on how to get it.
};

class SolverPlan {
 public:
  virtual ~SolverPlan() = default;

  /// Its settings, then its size, each to follow its name in a sentence, such as ", about 2500 nodes".
  virtual std::string settings() const { return ""; }
  virtual std::string size() const { return ""; }
  /// The options that give this plan again, with no choice left open.
  virtual SolverOptions resolved(SolverOptions options) const { return options; }
  /// How many ranks share each factorisation.
  virtual size_t group_size() const { return 1; }

  /// Whether it may use PETSc, which only the thread that started MPI can.
  virtual bool needs_mpi_thread() const { return false; }

  virtual SolverCost cost(size_t rows, size_t targets) const = 0;
  /// Whether profile likelihoods, which take some thousand evaluations, are the default.
  virtual bool affords_profiles(size_t rows) const { return cost(rows, 0).seconds < 0.01; }
  /// What takes the memory, then how to need less. It follows a model's name.
  virtual std::string memory_remedy(size_t rows) const = 0;

  /// The rows of the points at which it cannot represent the fields, ascending.
  virtual std::vector<size_t> outside(const Points& /*points*/) { return {}; }
  /// The same solver with a finer approximation. Null if the user has stated the fineness, or more would cost too much.
  virtual std::unique_ptr<SolverPlan> finer() const { return nullptr; }
  /// Why its approximation may have misled an estimate from these sites.
  virtual Warnings doubts(const Parameters& /*estimate*/, const Sites& /*observed*/) { return {}; }
  /// Why it may serve some places worse than it served the data.
  virtual Warnings doubts_at(const Parameters& /*estimate*/, const Sites& /*observed*/, const Sites& /*places*/) {
    return {};
  }

  /// For a solver that is a LocalApproximation.
  virtual Refining refining() const { return {}; }

  /// One for each field, or none. They are generated when first asked for.
  virtual Meshes meshes() { return {}; }
  /// Made when first used.
  Backend& backend() {
    if (!backend_) backend_ = make_backend();
    return *backend_;
  }
  /// One that draws fields at that many sites, nearly as its own would and in bounded memory.
  virtual Backend& simulator(size_t /*sites*/) { return backend(); }
  /// Frees the backend, whose solvers must be gone.
  void release() { backend_.reset(); }

 private:
  virtual std::unique_ptr<Backend> make_backend() = 0;

  std::unique_ptr<Backend> backend_;
};

class SolverType {
 public:
  virtual ~SolverType() = default;

  /// Its name in configs and results.
  virtual std::string name() const = 0;
  /// What it needs and the request lacks, such as "2 coordinates". Empty if it can serve the request.
  virtual std::string obstacle(const SolverRequest& request) const = 0;
  /// Whether its Solver gives site_scores().
  virtual bool takes_varying() const { return false; }
  /// Beyond this many rows, `auto` prefers a later solver that can serve the request.
  virtual size_t most_rows_by_choice(const SolverRequest& request) const = 0;
  /// Whether a later solver is so much quicker, and as a rule as accurate, that `auto` tries that first. It comes back
  /// to this one if the other's checks fail.
  virtual bool gives_way(const SolverRequest& /*request*/) const { return false; }
  /// A solver that is nearer to the model, to check this one against. Null if it is exact, or checks itself.
  virtual const SolverType* reference() const { return nullptr; }
  /// An option of the request that only this solver reads, such as "mesh", which asks for it. Empty if there is none.
  virtual std::string own_option(const SolverRequest& /*request*/) const { return ""; }
  /// Stored options, changed as far as this process cannot follow them. Results must stay the same, to rounding.
  virtual SolverOptions adapted(SolverOptions options, const Communicator& /*ranks*/) const { return options; }
  /// Computes nothing of size. Throws OptionError for bad options of its own.
  virtual std::unique_ptr<SolverPlan> plan(const SolverRequest& request) const = 0;
};

}  // namespace whittle
