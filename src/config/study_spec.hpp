#pragma once

#include <optional>
#include <string>
#include <vector>

#include "config/source.hpp"

namespace whittle {

inline constexpr std::size_t max_scenarios = 10'000;
inline constexpr std::size_t max_study_replicates = 50'000'000;  ///< Over all scenarios.

/// What a scenario's random numbers are keyed by: its number, or the settings that generate its data.
enum class Seeds { by_index, by_value };

/// The `study` section.
struct StudySpec {
  struct Variation {
    std::string key;
    std::vector<std::string> values;  ///< In each scenario, as it is written. Empty where the key is not set.
  };
  /// Replicates are added until each of these figures has at most its Monte Carlo error, in every scenario and model.
  struct Target {
    std::string figure;  ///< Its path under /summary/NAME.
    double error;

    bool operator==(const Target&) const = default;
  };

  std::size_t replicates = 0;  ///< With targets, the most.
  std::size_t scenarios = 1;
  std::vector<Variation> variations = {};
  bool keep_rows = false;
  bool keep_draws = false;
  Seeds seeds = Seeds::by_index;
  std::string reference = {};  ///< The model that differences are taken from. Empty: the best.
  std::vector<Target> targets = {};
  bool has_keys_since_0_3 = false;  ///< Whether whittle 0.2 would have refused it.
  std::vector<std::string> warnings = {};
  Source source = {};
};

}  // namespace whittle
