#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace whittle {

/// Ends the process with ExitStatus::stopped if a request to stop is not met within a few seconds, as inside one long
/// factorisation. The journal already holds all finished work, and a result is only ever renamed into place.
class Watchdog {
 public:
  /// `stop_requested` is called from another thread.
  explicit Watchdog(std::function<bool()> stop_requested);
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;
  ~Watchdog();

 private:
  std::mutex mutex_;
  std::condition_variable ended_;
  bool over_ = false;
  std::thread thread_;
};

}  // namespace whittle
