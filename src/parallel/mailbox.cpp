#include "parallel/mailbox.hpp"

#include "parallel/thread_group.hpp"

namespace whittle {

void Mailbox::post(size_t to, int tag, std::string bytes) {
  if (ranks_.threads_) return ranks_.threads_->post(ranks_.rank(), to, tag, std::move(bytes));
  leaving_ = std::move(bytes);
  MPI_Isend(leaving_.data(), static_cast<int>(leaving_.size()), MPI_CHAR, static_cast<int>(to), tag, ranks_.handle(),
            &sending_);
}

void Mailbox::flush() {
  if (sending_ != MPI_REQUEST_NULL) MPI_Wait(&sending_, MPI_STATUS_IGNORE);
}

std::optional<size_t> Mailbox::sender(int tag) const {
  if (ranks_.size() == 1) return std::nullopt;
  if (ranks_.threads_) return ranks_.threads_->sender(ranks_.rank(), tag);
  int found = 0;
  MPI_Status status;
  MPI_Iprobe(MPI_ANY_SOURCE, tag, ranks_.handle(), &found, &status);
  return found == 0 ? std::nullopt : std::optional<size_t>(status.MPI_SOURCE);
}

std::string Mailbox::take(size_t from, int tag) const {
  if (ranks_.threads_) return ranks_.threads_->take(from, ranks_.rank(), tag);
  MPI_Status status;
  MPI_Probe(static_cast<int>(from), tag, ranks_.handle(), &status);
  int length = 0;
  MPI_Get_count(&status, MPI_CHAR, &length);
  std::string bytes(length, '\0');
  MPI_Recv(bytes.data(), length, MPI_CHAR, static_cast<int>(from), tag, ranks_.handle(), MPI_STATUS_IGNORE);
  return bytes;
}

}  // namespace whittle
