#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>

#include "whittle/column.hpp"
#include "whittle/options.hpp"

// Your own generators and estimators in a study. A config names them under `call`, as it names those of a script:
//
//     whittle::Functions functions;
//     functions.estimators["mean"] = [](const whittle::Columns& data, const whittle::Columns& places,
//                                       std::uint32_t seed, const whittle::Argument& with) { ... };
//     whittle::run_with(functions, "study.yaml", "study.h5");  // models: {rival: {call: mean}}
//
// A function must depend on its arguments alone. An exception fails that fit, and the study goes on. Unlike a script,
// it runs in this process: a crash ends the program, there is no time limit, and a change to it goes unnoticed.
namespace whittle {

/// A value under `with` in a config.
struct Argument {
  enum class Kind { null, flag, integer, real, text, list, map };

  Kind kind = Kind::null;
  double number = 0;  ///< 1 or 0 for a flag.
  std::string text = {};
  std::vector<Argument> items = {};     ///< Of a list or a map.
  std::vector<std::string> names = {};  ///< Of a map's items.

  /// An item of a map. Throws InputError if it has none of that name.
  const Argument& operator[](std::string_view name) const;
};

/// What a generator draws for one replicate.
struct Generated {
  Columns data = {};
  /// Where to predict, if anywhere. Its column `truth` is the true expected response, which no estimator sees.
  Columns places = {};
  std::map<std::string, double> truth = {};  ///< Estimates with these names are compared with them.
  std::vector<std::string> warnings = {};
};

/// What an estimator finds. Any part may be empty.
struct Estimated {
  std::map<std::string, double> estimate = {};
  std::map<std::string, Interval> interval = {};  ///< At 95%.
  /// Of the expected response at each place.
  Vector mean = {};
  Vector sd = {};
  Vector sd_observation = {};                 ///< Of a new observation there, for scores against held-out rows.
  std::map<std::string, double> values = {};  ///< Any other numbers, which the summary averages.
  std::vector<std::string> warnings = {};
};

using Generator = std::function<Generated(std::uint32_t seed, const Argument& with)>;
/// `places` has no columns if there are none.
using Estimator =
    std::function<Estimated(const Columns& data, const Columns& places, std::uint32_t seed, const Argument& with)>;

/// By the names that a config calls them.
struct Functions {
  std::map<std::string, Generator> generators = {};
  std::map<std::string, Estimator> estimators = {};
};

/// Does what `whittle run CONFIG --output OUTPUT` does, printing nothing. Each override is "dotted.key=YAML".
/// With several ranks, Execution's callbacks may be called from another thread.
void run_with(const Functions& functions, const std::filesystem::path& config, const std::filesystem::path& output,
              const std::vector<std::string>& overrides = {}, const Execution& execution = {});

}  // namespace whittle
