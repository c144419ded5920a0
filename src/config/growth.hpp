#pragma once

#include <optional>

#include "results/result_file.hpp"

// What `study.seeds: by-value` rests on: scenarios and models are known by their settings, not by their numbers.
namespace whittle {

/// For each scenario of a study, a number that only the settings which generate its data decide. Files count by their
/// names, so that the data stay the same in another folder.
std::vector<std::uint32_t> data_keys_of(const Provenance& study);

/// What a scenario takes over from an earlier run of its study.
struct Heritage {
  size_t scenario;                  ///< The earlier one with the same data.
  std::vector<std::string> models;  ///< Those whose settings are the same too.
  bool is_whole = false;            ///< Whether neither scenario has any other.
};

/// For each scenario of the later run.
using Growth = std::vector<std::optional<Heritage>>;

/// Nothing unless both studies have `seeds: by-value`, and every model of every earlier
/// scenario lives on.
std::optional<Growth> growth_between(const Provenance& before, const Provenance& now);

}  // namespace whittle
