#pragma once

#include "parallel/heartbeat.hpp"

namespace whittle {

/// Collective. While it lives, a rank that falls silent for WHITTLE_PATIENCE seconds ends the job as one that can be
/// resumed.
class LostRankWatch {
 public:
  explicit LostRankWatch(const Communicator& ranks);

 private:
  Heartbeat heartbeat_;
};

}  // namespace whittle
