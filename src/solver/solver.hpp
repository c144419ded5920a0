#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <tuple>

#include "field/parameters.hpp"
#include "geometry/sites.hpp"
#include "solver/site_scores.hpp"
#include "whittle/random.hpp"

// Throughout, S is the covariance of the observations and Z their columns: the trend's basis, then the response.
// Solvers know nothing else of the trend, so likelihoods, validation and kriging are written once, above them.
// S includes the RowTerms of the sites. A solver with no faster way to add bases takes them by with_dense_bases().
namespace whittle {

/// Of one core, for estimates of cost.
inline constexpr double flops_per_second = 4e10;

struct Sums {
  double log_determinant = not_a_number;  ///< log|S|; not finite if S could not be factorised.
  Matrix gram;                            ///< Z' S^-1 Z

  bool ok() const { return std::isfinite(log_determinant); }
  void operator+=(const Sums& other);
  /// Those of the first columns alone.
  Sums leading(size_t count) const;
  auto members() { return std::tie(log_determinant, gram); }
};

/// What leave-one-out needs.
struct Precision {
  Matrix solved;    ///< S^-1 Z
  Vector diagonal;  ///< Of S^-1.
};

struct Solution {
  Sums sums;
  Precision precision;
};

/// Simple kriging at consecutive targets, whose covariance with the observations is k.
struct Kriged {
  size_t first = 0;
  Matrix columns;   ///< k' S^-1 Z
  Vector variance;  ///< The variance of the fields and the random terms, less k' S^-1 k.
};

/// Along directions in the space of the parameters.
struct Derivatives {
  Sums sums;
  std::vector<Sums> changes = {};  ///< The derivative of the sums along each direction.
  // A solver gives one of these two.
  Matrix information = {};  ///< a' dS_j S^-1 dS_k a, with a = S^-1 (GLS residual): twice the average information.
  Matrix fisher = {};       ///< tr(S^-1 dS_j S^-1 dS_k) / 2: the expected information.

  /// In a part, in place of `information`: a matrix whose total over the parts has that as its cross product.
  Matrix information_root = {};

  /// Adds a part. An empty matrix counts as zeros.
  void operator+=(const Derivatives& other);
  /// Call it once all parts are added.
  void complete();
  auto members() { return std::tie(sums, changes, information, information_root, fisher); }
};

/// How closely a LocalApproximation follows the model.
enum class Fineness {
  sketch,    ///< Several times as cheap, for the early steps of a search.
  standard,  ///< As asked for. Results are of this one.
  finer      ///< To see what the approximation costs.
};

/// What a solver adds if its sums are totals over parts of the rows, each of which looks only at rows that are near.
/// Ranks can then share one evaluation. What is near depends on the parameters, so it is anchored to some.
/// Every rank must change its state alike, and never inside a task.
class LocalApproximation {
 public:
  virtual ~LocalApproximation() = default;

  /// Anchors it to these parameters, unless they are much like those that it has. Returns whether that changed the
  /// sums. A solver that was never anchored takes the first parameters that it meets.
  virtual bool follow(const Parameters& at) = 0;
  /// A new solver that follows these gives the same results.
  virtual const std::optional<Parameters>& anchor() const = 0;
  virtual void set_fineness(Fineness fineness) = 0;

  /// Tells it totals that the ranks have found together, so that each need not compute them again.
  virtual void remember(Draws draws, std::span<const Sums> sums) = 0;
};

/// Every `count`-th part of a total over the rows, from the part `index` on.
struct Share {
  size_t index = 0;
  size_t count = 1;
};

enum class Variances { wanted, spared };

class Kriger {
 public:
  using Visit = std::function<void(size_t draw, const Sums&, const Kriged&)>;
  virtual ~Kriger() = default;
  /// Visits targets first .. first + count - 1 under each draw, in blocks of bounded memory.
  virtual void krige(Draws draws, size_t first, size_t count, const Visit& visit) = 0;
  /// How many targets make a task that is worth its factorisations.
  virtual size_t targets_per_task(size_t draws) const = 0;
};

/// One set of observations under many parameters. Where the sums are not ok(), the other results are unset.
/// A draw's results do not depend on which others come with it.
class Solver {
 public:
  using VisitSums = std::function<void(size_t draw, const Sums&)>;
  using VisitPrecision = std::function<void(size_t draw, const Sums&, const Precision&)>;

  virtual ~Solver() = default;
  virtual void sums(Draws draws, const VisitSums& visit) = 0;
  virtual void precision(Draws draws, const VisitPrecision& visit) = 0;
  /// precision() for one draw.
  Solution invert(const Parameters& at);
  /// The same, but it may leave out the diagonal, which costs more than the rest.
  virtual Solution solve(const Parameters& at) { return invert(at); }
  /// The solver and the targets must outlive the kriger.
  virtual std::unique_ptr<Kriger> kriger(const Sites& targets) = 0;
  /// The same, but it may leave Kriged::variance unset, which costs more than the rest.
  virtual std::unique_ptr<Kriger> kriger_of_means(const Sites& targets) { return kriger(targets); }

  /// Draws that make a task. It depends on the problem alone, never on the processor or the number of ranks.
  virtual size_t draws_per_task() const = 0;
  /// Whether consecutive draws that differ only in their standard deviations cost much less than others.
  virtual bool shares_factorisations() const { return false; }
  /// Whether derivatives() works, and is cheaper than differences of sums().
  virtual bool has_derivatives() const { return false; }
  /// The total of the parts, in their order.
  Derivatives derivatives(const Parameters& at, Draws directions);
  /// Ranks share one set of derivatives by its parts. Unless the solver is a LocalApproximation, each needs the whole
  /// factorisation, which it keeps from the last call of sums() or of_part().
  virtual size_t parts() const { return 1; }
  virtual Derivatives of_part(const Parameters& /*at*/, Draws /*directions*/, size_t /*part*/) { return {}; }
  /// For parameters that vary, on a solver that takes those. `weights` combines the columns into the residual, and then
  /// into any further vectors whose quadratic forms count. Only a LocalApproximation calls the sink, which may be null,
  /// and only that may be asked for less than the whole.
  virtual SiteScores site_scores(const Parameters& at, const Matrix& weights, const InformationSink& sink, Share share);
  /// Whether the exact solver gives nearly the same likelihood for far less work.
  virtual bool has_exact_stand_in() const { return false; }
  /// Null unless it is one.
  virtual LocalApproximation* local() { return nullptr; }
};

/// One set of sites under changing observations, each with a known error, as a family needs.
class LatentSolver {
 public:
  virtual ~LatentSolver() = default;
  /// It must not outlive this, or a change of its approximation.
  virtual std::unique_ptr<Solver> given(Vector known_sd, Matrix columns) = 0;
  /// The same for predictions. It may spend more on S^-1 Z, and then its sums are not those of a likelihood.
  virtual std::unique_ptr<Solver> for_predictions(Vector known_sd, Matrix columns) {
    return given(std::move(known_sd), std::move(columns));
  }
  /// Null unless it is one. The solvers that it gives never are.
  virtual LocalApproximation* local() { return nullptr; }
};

/// Backend::simulate at one set of sites, under many parameters.
using FieldDraws = std::function<Matrix(const Parameters&, std::span<Random> streams)>;

/// A way of representing the fields. It holds whatever does not depend on the data, and must outlive its solvers.
class Backend {
 public:
  virtual ~Backend() = default;
  virtual std::unique_ptr<Solver> solver(const Sites& sites, const Matrix& columns) = 0;
  /// By default, it makes a solver afresh for each set of observations.
  virtual std::unique_ptr<LatentSolver> latent(const Sites& sites);
  /// What predicts better from these sites than solver() does, at parameters like these. By default null: nothing.
  virtual std::unique_ptr<LatentSolver> predictor(const Sites& /*sites*/, const Parameters& /*at*/) { return nullptr; }
  /// Draws of the fields and the random terms, with no noise but that of units: a row for each site, a column for each
  /// stream.
  Matrix simulate(const Parameters& parameters, const Sites& sites, std::span<Random> streams);
  /// For many batches of draws under parameters like `typical`. It may keep what they share, and must not outlive this.
  virtual FieldDraws draws_at(Sites sites, const Parameters& typical);

 private:
  Matrix simulate_responses(const Parameters& parameters, const Sites& sites, std::span<Random> streams);
  /// The same for the weighted fields alone. The sites have no bases and no responses.
  virtual Matrix simulate_fields(const Parameters& parameters, const Sites& sites, std::span<Random> streams) = 0;
};

}  // namespace whittle
