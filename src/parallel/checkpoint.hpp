#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace whittle {

/// Where a team keeps finished rounds of tasks, so that the same work can be resumed. Used on the root alone.
class Checkpoint {
 public:
  virtual ~Checkpoint() = default;

  /// What follows `key` in the next record that was kept. If that record starts otherwise, or there is none, it gives
  /// nothing and forgets all from there on.
  virtual std::optional<std::string> recall(std::string_view key) = 0;
  /// Forgets the record that was recalled last, and all after it.
  virtual void reject() = 0;
  virtual void append(std::string_view record) = 0;
};

}  // namespace whittle
