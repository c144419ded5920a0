#pragma once

#include "calls/user_function.hpp"
#include "io/record.hpp"
#include "model/pace.hpp"
#include "parallel/team.hpp"
#include "results/paths.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// Why a job runs.
enum class Occasion {
  single,
  replicate,  ///< Of a study. Input that is bad for a model can come from the draw, and is that model's failure.
  rerun       ///< One replicate alone. It fails as a replicate does, and keeps all that a single analysis keeps.
};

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
  std::vector<UserFunction> functions;  ///< That it will call.
  std::string generator;                ///< The title of the one that draws its data, if any does.
};

/// One analysis. Making it checks its specification against the data, and computes nothing of size.
class Job {
 public:
  virtual ~Job() = default;

  virtual Outline outline() const = 0;
  /// Collective. The result depends on the seed and on nothing else, not on the team or on earlier calls.
  virtual Record run(const Team& team, const Seed& seed) = 0;

  /// Later runs leave out these models, whose results are known.
  void skip_models(std::vector<std::string> names) { skipped_ = std::move(names); }

 protected:
  const std::vector<std::string>& skipped() const { return skipped_; }
  /// Runs one model, and in a replicate times it. If it fails, it leaves only the reason under `model`, and the other
  /// models go on. Bad input ends a single analysis.
  void run_model(Record& record, const paths::Model& model, Occasion occasion,
                 const std::function<void()>& action) const;

 private:
  std::vector<std::string> skipped_;
};

/// Whether it is one that a replicate survives.
inline bool is_failure_of_draw(const Failure& failure) {
  return failure.kind == Failure::Kind::input || failure.kind == Failure::Kind::numerical;
}

}  // namespace whittle
