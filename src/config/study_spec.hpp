#pragma once

#include <optional>
#include <string>
#include <vector>

namespace whittle {

inline constexpr std::size_t max_scenarios = 10'000;
inline constexpr std::size_t max_study_replicates = 50'000'000;  ///< Over all scenarios.

/// The `study` section.
struct StudySpec {
  struct Variation {
    std::string key;
    std::vector<std::string> values;  ///< As they are written.
  };

  /// Which of its values a variation takes in a scenario. The first variation changes slowest.
  std::size_t choice(std::size_t variation, std::size_t scenario) const {
    for (std::size_t later = variations.size(); --later > variation;) scenario /= variations[later].values.size();
    return scenario % variations[variation].values.size();
  }

  std::size_t replicates = 0;
  std::size_t scenarios = 1;
  std::vector<Variation> variations = {};
  bool keep_rows = false;
  bool keep_draws = false;
};

}  // namespace whittle
