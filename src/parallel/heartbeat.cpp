#include "parallel/heartbeat.hpp"

#include "parallel/stopwatch.hpp"

namespace whittle {
namespace {

constexpr double seconds_between_beats = 0.5;
constexpr double seconds_between_last_looks = 0.0005;

/// For the root to end the job in, before the rank that has told it does.
constexpr double seconds_for_root = 2;

enum Beat : int { alive, farewell, lost };

}  // namespace

Heartbeat::Heartbeat(const Communicator& ranks, double seconds_of_patience, std::function<void(size_t)> on_silence) {
  if (ranks.size() == 1 || ranks.handle() == MPI_COMM_SELF || !ranks.allows_threads()) return;
  ring_ = Communicator(ranks.handle());
  thread_ =
      std::thread([this, seconds_of_patience, call = std::move(on_silence)] { watch(seconds_of_patience, call); });
}

Heartbeat::~Heartbeat() {
  {
    const std::lock_guard lock(mutex_);
    is_over_ = true;
  }
  ended_.notify_one();
  if (thread_.joinable()) thread_.join();
}

std::optional<std::uint64_t> Heartbeat::receive(int from, int tag) const {
  // A probe that finds nothing may only just have moved a message along.
  for (int attempt = 0; attempt < 2; ++attempt) {
    int found = 0;
    MPI_Status status;
    MPI_Iprobe(from, tag, ring_.handle(), &found, &status);
    if (found == 0) continue;
    std::uint64_t value = 0;
    MPI_Recv(&value, 1, MPI_UINT64_T, status.MPI_SOURCE, tag, ring_.handle(), MPI_STATUS_IGNORE);
    return value;
  }
  return std::nullopt;
}

void Heartbeat::watch(double seconds_of_patience, const std::function<void(size_t)>& on_silence) {
  const std::uint64_t before = (ring_.rank() + ring_.size() - 1) % ring_.size();
  const auto send = [this](Beat beat) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_UINT64_T, static_cast<int>((ring_.rank() + 1) % ring_.size()), beat, ring_.handle(),
              &request);
    return request;
  };
  MPI_Request last = MPI_REQUEST_NULL;
  bool has_said_farewell = false;
  bool has_heard_farewell = false;
  for (double silence = 0; !has_said_farewell || !has_heard_farewell;) {
    double pause = seconds_between_last_looks;
    if (has_said_farewell) {
      std::this_thread::sleep_for(std::chrono::duration<double>(pause));
    } else {
      pause = seconds_between_beats;
      std::unique_lock lock(mutex_);
      has_said_farewell = ended_.wait_for(lock, std::chrono::duration<double>(pause), [this] { return is_over_; });
      last = send(has_said_farewell ? farewell : alive);
      if (!has_said_farewell) MPI_Request_free(&last);
    }
    silence += pause;
    if (const std::optional<std::uint64_t> silent = ring_.is_root() ? receive(MPI_ANY_SOURCE, lost) : std::nullopt)
      on_silence(*silent);
    has_heard_farewell = has_heard_farewell || receive(static_cast<int>(before), farewell);
    while (receive(static_cast<int>(before), alive)) silence = 0;
    if (silence <= seconds_of_patience || has_heard_farewell) continue;
    if (!ring_.is_root()) {
      MPI_Isend(&before, 1, MPI_UINT64_T, 0, lost, ring_.handle(), &last);
      for (const Stopwatch waited; waited.seconds() < seconds_for_root;) {
        receive(0, lost);
        std::this_thread::sleep_for(std::chrono::duration<double>(seconds_between_last_looks));
      }
    }
    on_silence(before);
  }
  MPI_Wait(&last, MPI_STATUS_IGNORE);
}

}  // namespace whittle
