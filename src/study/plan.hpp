#pragma once

#include "analyses/job.hpp"
#include "calls/caller.hpp"
#include "config/config.hpp"

namespace whittle {

/// A config, checked whole: every scenario, and every input file.
class Plan {
 public:
  /// Collective. Its arguments are those of a Config.
  Plan(Communicator ranks, const std::filesystem::path& config, const std::vector<std::string>& overrides,
       std::shared_ptr<const HeldInputs> held = {});

  const Provenance& provenance() const { return provenance_; }
  const std::filesystem::path& default_output() const { return config_.default_output(); }
  const std::optional<StudySpec>& study() const { return config_.study(); }
  /// For one replicate of each scenario together.
  const Outline& outline() const { return outline_; }

  /// Collective. Runs the user's scripts on every rank. Throws InputError if one fails, or lacks its function.
  void load_scripts(Monitor& monitor, Occasion occasion);
  /// Collective. Runs one analysis, without the `skipped` models.
  Record run(const Team& team, size_t scenario, size_t replicate, Occasion occasion,
             const std::vector<std::string>& skipped = {});

 private:
  /// Only the latest job is kept, since each can hold a factorised mesh.
  void prepare(size_t scenario, Occasion occasion);

  Communicator ranks_;
  Config config_;
  Provenance provenance_;
  Outline outline_;
  Caller caller_;
  std::unique_ptr<Job> job_;
  std::vector<std::uint32_t> data_keys_;  ///< With `seeds: by-value`, they stand for the scenarios in a Seed.
  std::uint64_t seed_ = 0;
  std::pair<size_t, Occasion> prepared_;
};

}  // namespace whittle
