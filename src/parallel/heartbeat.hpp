#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "parallel/communicator.hpp"

namespace whittle {

/// Notices a rank that has died or been cut off, for which MPI would wait for ever. From a thread of its own, each rank
/// sends a beat to the next in a ring, and listens to the one before. Time counts only while this process runs, so a
/// job can be suspended. Making it and ending it are collective.
class Heartbeat {
 public:
  /// `on_silence` gets the silent rank, on that thread, and must end the job. It is called on the root, unless that is
  /// lost too. Nothing is watched unless the ranks are several processes whose MPI allows threads.
  Heartbeat(const Communicator& ranks, double seconds_of_patience, std::function<void(size_t rank)> on_silence);
  Heartbeat(const Heartbeat&) = delete;
  Heartbeat& operator=(const Heartbeat&) = delete;
  ~Heartbeat();

 private:
  /// A message that is waiting: its number, or 0 if it has none.
  std::optional<std::uint64_t> receive(int from, int tag) const;
  void watch(double seconds_of_patience, const std::function<void(size_t)>& on_silence);

  Communicator ring_;
  std::mutex mutex_;
  std::condition_variable ended_;
  bool is_over_ = false;
  std::thread thread_;
};

}  // namespace whittle
