#include "parallel/heartbeat.hpp"

namespace whittle {
namespace {

constexpr double seconds_between_beats = 0.5;
constexpr double seconds_between_last_looks = 0.0005;

enum Beat : int { alive, farewell };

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

void Heartbeat::watch(double seconds_of_patience, const std::function<void(size_t)>& on_silence) {
  const size_t before = (ring_.rank() + ring_.size() - 1) % ring_.size();
  const auto send = [this](Beat beat) {
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_CHAR, static_cast<int>((ring_.rank() + 1) % ring_.size()), beat, ring_.handle(),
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
    // A probe that finds nothing may only just have moved a message along.
    for (int misses = 0; misses < 3 && !has_heard_farewell;) {
      int found = 0;
      MPI_Status status;
      MPI_Iprobe(static_cast<int>(before), MPI_ANY_TAG, ring_.handle(), &found, &status);
      misses += found == 0 ? 1 : 0;
      if (found == 0) continue;
      MPI_Recv(nullptr, 0, MPI_CHAR, status.MPI_SOURCE, status.MPI_TAG, ring_.handle(), MPI_STATUS_IGNORE);
      has_heard_farewell = status.MPI_TAG == farewell;
      silence = 0;
    }
    if (silence > seconds_of_patience && !has_heard_farewell) on_silence(before);
  }
  MPI_Wait(&last, MPI_STATUS_IGNORE);
}

}  // namespace whittle
