#pragma once

#include "study/plan.hpp"
#include "study/replicate_store.hpp"

namespace whittle {

/// What a study's result holds besides its replicates and their summary: /study and /scenarios.
Record describe_study(const StudySpec& study, const Outline& outline, const Shard& shard);

/// Collective. Runs the replicates that the store, which only the root has, does not hold yet.
void run_replicates(const Communicator& ranks, Monitor& monitor, Plan& plan, const StudySpec& study,
                    ReplicateStore* store, Journal* journal);

/// Writes the replicates, `description` and, unless it describes a shard, the summary.
void write_study(Hdf5File& file, ReplicateStore& store, const StudyShape& shape, Record description);

}  // namespace whittle
