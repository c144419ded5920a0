#pragma once

#include "study/plan.hpp"
#include "study/replicate_store.hpp"

namespace whittle {

/// What a study's result holds besides its replicates and their summary: /study and /scenarios.
Record describe_study(const StudySpec& study, const Outline& outline, const Shard& shard, size_t replicates);

/// What the root of a running study has.
struct StudyRoot {
  ReplicateStore& store;
  Journal& journal;
  /// Told of each model's first failure, perhaps on another thread.
  std::function<void(const std::string&)> note;
  size_t computed = 0;
};

/// Collective. Runs what the store lacks of the first `replicates`. `root` is null on the other ranks.
void run_replicates(const Communicator& ranks, Monitor& monitor, Plan& plan, size_t replicates, StudyRoot* root);

/// Where a result has each fit's time. Programs that were written for whittle 0.2 read the wall time at /run/seconds.
enum class FitSeconds { apart, under_seconds_too };
FitSeconds fit_seconds_of(const StudySpec& study, const Outline& outline);

/// Writes the first `replicates`, `description` and, unless it describes a shard, the summary. `run` gives the /run
/// group, once all else is written.
void write_study(Hdf5File& file, ReplicateStore& store, size_t replicates, Record description, FitSeconds seconds,
                 const std::function<Record()>& run);

}  // namespace whittle
