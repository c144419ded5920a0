#include "parallel/thread_group.hpp"

#include <algorithm>
#include <stdexcept>
#include <thread>
#include <utility>

#include "parallel/stopwatch.hpp"

namespace whittle {

void ThreadGroup::wait(std::unique_lock<std::mutex>& lock, const std::function<bool()>& is_over) {
  meeting_->changed.wait(lock, [&] { return is_over() || meeting_->abandoned; });
  if (!is_over()) throw std::runtime_error("another thread has failed");
}

std::shared_ptr<const std::vector<std::string>> ThreadGroup::exchange(size_t rank, std::string mine) {
  std::unique_lock lock(meeting_->mutex);
  offered_.resize(size_);
  offered_[rank] = std::move(mine);
  const size_t round = round_;
  if (++arrived_ == size_) {
    exchanged_ = std::make_shared<const std::vector<std::string>>(std::exchange(offered_, {}));
    arrived_ = 0;
    ++round_;
    meeting_->changed.notify_all();
    return exchanged_;
  }
  // Most waits are shorter than going to sleep takes.
  constexpr double seconds_awake = 0.002;
  lock.unlock();
  for (const Stopwatch waited; round_ == round && waited.seconds() < seconds_awake;) std::this_thread::yield();
  lock.lock();
  wait(lock, [&] { return round_ != round; });
  return exchanged_;
}

std::shared_ptr<ThreadGroup> ThreadGroup::split(size_t rank, size_t colour, size_t size) {
  std::shared_ptr<ThreadGroup> part;
  {
    const std::lock_guard lock(meeting_->mutex);
    std::shared_ptr<ThreadGroup>& shared = parts_[colour];
    if (!shared) {
      shared = std::make_shared<ThreadGroup>(size);
      shared->meeting_ = meeting_;
    }
    part = shared;
  }
  exchange(rank, "");
  const std::lock_guard lock(meeting_->mutex);
  parts_.erase(colour);
  return part;
}

void ThreadGroup::post(size_t from, size_t to, int tag, std::string bytes) {
  const std::lock_guard lock(meeting_->mutex);
  messages_.push_back({from, to, tag, std::move(bytes)});
  meeting_->changed.notify_all();
}

std::optional<size_t> ThreadGroup::sender(size_t to, int tag) {
  const std::lock_guard lock(meeting_->mutex);
  if (meeting_->abandoned) throw std::runtime_error("another thread has failed");
  const auto found =
      std::ranges::find_if(messages_, [=](const Message& each) { return each.to == to && each.tag == tag; });
  return found == messages_.end() ? std::nullopt : std::optional(found->from);
}

std::string ThreadGroup::take(size_t from, size_t to, int tag) {
  std::unique_lock lock(meeting_->mutex);
  const auto find = [=, this] {
    return std::ranges::find_if(
        messages_, [=](const Message& each) { return each.from == from && each.to == to && each.tag == tag; });
  };
  wait(lock, [&] { return find() != messages_.end(); });
  std::string bytes = std::move(find()->bytes);
  messages_.erase(find());
  return bytes;
}

void ThreadGroup::abandon() {
  const std::lock_guard lock(meeting_->mutex);
  meeting_->abandoned = true;
  meeting_->changed.notify_all();
}

}  // namespace whittle
