#pragma once

#include "analyses/job.hpp"

namespace whittle {

inline constexpr size_t max_scenarios = 10'000;
inline constexpr size_t max_study_replicates = 50'000'000;  ///< Over all scenarios.

/// The `study` section.
struct StudyPlan {
  struct Variation {
    std::string key;
    std::vector<ConfigNode> values;
  };

  explicit StudyPlan(const Setting& study);
  /// The value that a variation takes in a scenario. The first variation changes slowest.
  const ConfigNode& value(size_t variation, size_t scenario) const;

  size_t replicates;
  size_t scenarios = 1;
  std::vector<Variation> variations;
  bool keep_rows = false;
  bool keep_draws = false;
};

/// A config, checked whole: every scenario, and every input file.
class Plan {
 public:
  /// Collective. `overrides` are "dotted.key=YAML".
  Plan(const Communicator& ranks, const std::filesystem::path& config, const std::vector<std::string>& overrides);
  Plan(const Plan&) = delete;
  Plan& operator=(const Plan&) = delete;

  const ConfigNode& config() const { return config_; }
  const Provenance& provenance() const { return provenance_; }
  const std::filesystem::path& default_output() const { return output_; }
  const std::optional<StudyPlan>& study() const { return study_; }
  /// For one replicate of each scenario together.
  const Outline& outline() const { return outline_; }

  /// Collective. Runs one analysis.
  Record run(const Team& team, size_t scenario, size_t replicate, Occasion occasion);

 private:
  /// Only the latest job is kept, since each can hold a factorised mesh.
  void prepare(size_t scenario, Occasion occasion);

  Inputs inputs_;
  ConfigNode config_;
  std::filesystem::path output_;
  std::optional<StudyPlan> study_;
  Provenance provenance_;
  Outline outline_;
  ConfigNode scenario_config_;
  std::unique_ptr<Job> job_;
  std::pair<size_t, Occasion> prepared_;
};

}  // namespace whittle
