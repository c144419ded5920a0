#pragma once

#include <atomic>
#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "numerics/scalar.hpp"

namespace whittle {

/// What threads share in order to act as ranks, in a process that has no MPI. Use it through a Communicator.
class ThreadGroup {
 public:
  explicit ThreadGroup(size_t size) : size_(size) {}

  /// Collective. Everyone's bytes, by rank.
  std::shared_ptr<const std::vector<std::string>> exchange(size_t rank, std::string mine);
  /// Collective. The group of those that give this colour, of which there are `size`.
  std::shared_ptr<ThreadGroup> split(size_t rank, size_t colour, size_t size);

  void post(size_t from, size_t to, int tag, std::string bytes);
  /// Of a message that is waiting.
  std::optional<size_t> sender(size_t to, int tag);
  /// Waits for it.
  std::string take(size_t from, size_t to, int tag);

  /// For a thread that has left: whoever waits in this group, or in one that was split from it, throws.
  void abandon();

 private:
  struct Meeting {
    std::mutex mutex;
    std::condition_variable changed;
    bool abandoned = false;
  };
  struct Message {
    size_t from;
    size_t to;
    int tag;
    std::string bytes;
  };

  void wait(std::unique_lock<std::mutex>& lock, const std::function<bool()>& is_over);

  size_t size_;
  std::shared_ptr<Meeting> meeting_ = std::make_shared<Meeting>();
  std::vector<std::string> offered_;
  size_t arrived_ = 0;
  std::atomic<size_t> round_ = 0;
  std::shared_ptr<const std::vector<std::string>> exchanged_;
  std::map<size_t, std::shared_ptr<ThreadGroup>> parts_;
  std::deque<Message> messages_;
};

}  // namespace whittle
