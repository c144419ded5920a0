#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "field/parameters.hpp"
#include "geometry/points.hpp"
#include "numerics/random.hpp"

// Throughout, S is the covariance of the observations and Z their columns: the trend's basis, then the response.
// Solvers know nothing else of the trend, so likelihoods, validation and kriging are written once, above them.
namespace whittle {

struct Sums {
  double log_determinant = not_a_number;  ///< log|S|; not finite if S could not be factorised.
  Matrix gram;                            ///< Z' S^-1 Z

  bool ok() const { return std::isfinite(log_determinant); }
};

/// What leave-one-out needs.
struct Precision {
  Matrix solved;    ///< S^-1 Z
  Vector diagonal;  ///< Of S^-1.
};

/// Simple kriging at consecutive targets, whose covariance with the observations is k.
struct Kriged {
  size_t first = 0;
  Matrix columns;   ///< k' S^-1 Z
  Vector variance;  ///< The fields' variance, less k' S^-1 k.
};

/// Two nearby parameter sets, whose difference in S stands for a derivative.
struct Direction {
  Parameters from;
  Parameters to;
};

struct Tangents {
  Sums sums;
  std::vector<Sums> changes;  ///< First-order change of the sums along each direction.
  Matrix information;         ///< a' dS_j S^-1 dS_k a, with a = S^-1 (GLS residual): twice the average information.
};

using Draws = std::span<const Parameters>;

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
  /// The solver must outlive the kriger.
  virtual std::unique_ptr<Kriger> kriger(const Points& targets) = 0;

  /// Draws that make a task. It depends on the problem alone, never on the processor or the number of ranks.
  virtual size_t draws_per_task() const = 0;
  /// Whether consecutive draws that differ only in their standard deviations cost much less than others.
  virtual bool shares_factorisations() const { return false; }
  /// Whether tangents() works, and is cheaper than differences of sums().
  virtual bool has_tangents() const { return false; }
  virtual Tangents tangents(const Parameters& /*at*/, std::span<const Direction> /*directions*/) { return {}; }
};

/// A way of representing the fields. It holds whatever does not depend on the data, and must outlive its solvers.
class Backend {
 public:
  virtual ~Backend() = default;
  virtual std::unique_ptr<Solver> solver(const Points& points, const Matrix& columns) = 0;
  /// Draws of the sum of the fields, without noise: a row for each point, a column for each stream.
  virtual Matrix simulate(const Parameters& parameters, const Points& points, std::span<Random> streams) = 0;
};

}  // namespace whittle
