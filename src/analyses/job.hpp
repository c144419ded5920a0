#pragma once

#include "io/record.hpp"
#include "model/pace.hpp"
#include "parallel/team.hpp"
#include "results/paths.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// Whether a job runs once, or as one of the replicates of a study.
enum class Occasion { single, replicate };

/// What a job will do and need, for `whittle check` and for refusing a run that cannot fit.
struct Outline {
  std::vector<std::string> lines;
  std::vector<std::string> models;
  double tasks = 0;
  /// On one core, as SolverCost counts them, under the kernel that tells how fast this processor does such work.
  std::map<Kernel, double> seconds;
  double bytes = 0;  ///< The peak on each rank, beyond what the program itself takes.
  std::string memory_remedy;
  size_t team_multiple = 1;  ///< The number of ranks must be a multiple of this.
  std::vector<std::string> warnings;
};

/// One analysis. Making it checks its specification against the data, and computes nothing of size.
class Job {
 public:
  virtual ~Job() = default;

  virtual Outline outline() const = 0;
  /// Collective. The result depends on the seed and on nothing else, not on the team or on earlier calls.
  virtual Record run(const Team& team, const Seed& seed) = 0;
};

/// Runs one model of a job. If that fails, it leaves only the reason under `model`, and the other models go on.
/// Bad input ends a single analysis; in a replicate, it can come from the draw and counts as a failure.
void run_model(Record& record, const paths::Model& model, Occasion occasion, const std::function<void()>& action);

}  // namespace whittle
