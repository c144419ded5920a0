#include "cli/watchdog.hpp"

#include <cstdio>

#include "cli/process.hpp"

namespace whittle {

Watchdog::Watchdog(std::function<bool()> stop_requested) {
  using namespace std::chrono_literals;
  thread_ = std::thread([this, asks = std::move(stop_requested)] {
    std::unique_lock lock(mutex_);
    const auto is_over = [this] { return over_; };
    while (!asks()) {
      if (ended_.wait_for(lock, 100ms, is_over)) return;
    }
    if (ended_.wait_for(lock, 3s, is_over)) return;
    std::fputs(
        "\nstopped in the middle of a step, with finished work saved: the same command resumes. The step "
        "starts afresh, so one that outlasts the time limit can never finish\n",
        stderr);
    std::_Exit(static_cast<int>(ExitStatus::stopped));
  });
}

Watchdog::~Watchdog() {
  {
    const std::lock_guard lock(mutex_);
    over_ = true;
  }
  ended_.notify_one();
  thread_.join();
}

}  // namespace whittle
