#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "parallel/team.hpp"

namespace whittle {

/// Large independent tasks of unknown and unequal cost, such as the replicates of a study.
struct Campaign {
  std::string label;
  std::vector<std::uint64_t> tasks;  ///< Needed on the root only.
  /// Runs on the ranks of one team, and returns the result on its root.
  std::function<std::string(std::uint64_t task, const Team& team)> work;
  // These two run on the root, one at a time, and perhaps on another thread than `work`.
  /// In the order in which tasks finish.
  std::function<void(std::uint64_t task, std::string_view result)> collect;
  /// After each batch of those, and every few milliseconds.
  std::function<void()> tick = [] {};
  /// A team has a multiple of this many ranks. It divides the number of ranks.
  size_t team_multiple = 1;
  /// The numbers of many more would not fit in a message that MPI sends without waiting for its receiver.
  size_t largest_batch = 400;
};

/// Collective. Teams ask the root for more as they finish, one batch ahead, and the root answers beside its own
/// task, so every rank works. With fewer tasks than ranks, the teams grow to use them all.
/// Throws on every rank what a task or `collect` throws, or Interrupted, once finished results are collected.
void run_campaign(const Communicator& ranks, Monitor& monitor, const Campaign& campaign);

}  // namespace whittle
