#pragma once

#include <mpi.h>

#include <exception>
#include <functional>
#include <memory>
#include <string>

#include "numerics/matrix.hpp"

namespace whittle {

/// An exception as data, so that it can travel between ranks.
struct Failure {
  enum class Kind : char { none, interrupted, input, numerical, memory, other };
  Kind kind = Kind::none;
  std::string message;

  /// Runs `action` and describes what it throws.
  static Failure of(const std::function<void()>& action);
  static Failure decode(std::string_view bytes);
  std::string encode() const;
  explicit operator bool() const { return kind != Kind::none; }
  void rethrow() const;
};

/// Whether it has been started, and not yet stopped.
bool mpi_is_running();

class ThreadGroup;

/// A set of ranks: processes of MPI, or threads. The default is this process alone, and calls no MPI. Everything but
/// rank() and size() is collective.
class Communicator {
 public:
  Communicator() = default;
  /// Works on a duplicate, so its messages meet no one else's.
  explicit Communicator(MPI_Comm ranks);

  /// Runs `work` on that many new threads, each as one rank, and throws the first failure of any.
  static void on_threads(size_t count, const std::function<void(const Communicator&)>& work);

  size_t rank() const { return rank_; }
  size_t size() const { return size_; }
  bool is_root() const { return rank_ == 0; }
  /// Whether several threads of a rank may communicate at once. Not collective.
  bool allows_threads() const;
  MPI_Comm handle() const { return handle_ ? *handle_ : MPI_COMM_SELF; }

  Communicator split(size_t colour) const;
  /// This rank's run of `size` consecutive ranks. Collective on those ranks alone.
  Communicator group(size_t size) const;
  /// How many of the ranks share this rank's memory.
  size_t ranks_on_this_node() const;

  std::string broadcast(std::string bytes, size_t from = 0) const;
  double minimum(double value) const;
  /// Everyone's values, by rank.
  std::vector<Vector> all_gather(const Vector& mine) const;

  /// Throws the lowest failing rank's failure on every rank, preferring errors to interruptions.
  void agree(const Failure& mine) const;
  /// Runs `action` on the root. Every rank gets what it returns, or throws what it throws.
  std::string from_root(const std::function<std::string()>& action) const;
  void on_root(const std::function<void()>& action) const;

  /// Not collective. Ends these ranks, and with them the job, for a failure that the other ranks cannot be told of.
  [[noreturn]] void abort(const std::string& message, int status) const;

 private:
  friend class Mailbox;

  void adopt(MPI_Comm owned);

  std::shared_ptr<MPI_Comm> handle_;
  std::shared_ptr<ThreadGroup> threads_;
  size_t rank_ = 0;
  size_t size_ = 1;
};

}  // namespace whittle
