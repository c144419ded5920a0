#pragma once

#include <optional>
#include <string>

#include "parallel/communicator.hpp"

namespace whittle {

/// Messages between two ranks. Those of one sender and tag arrive in order. Nothing here is collective.
class Mailbox {
 public:
  /// The ranks must outlive it.
  explicit Mailbox(const Communicator& ranks) : ranks_(ranks) {}

  /// Returns at once. flush() must come before the next.
  void post(size_t to, int tag, std::string bytes);
  /// Waits until that message has left.
  void flush();
  /// Of a message that is waiting.
  std::optional<size_t> sender(int tag) const;
  /// Waits for it.
  std::string take(size_t from, int tag) const;

 private:
  const Communicator& ranks_;
  std::string leaving_;
  MPI_Request sending_ = MPI_REQUEST_NULL;
};

}  // namespace whittle
