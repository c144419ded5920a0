#pragma once

#include <functional>

#include "cli/commands.hpp"
#include "parallel/communicator.hpp"

namespace whittle {

enum class ExitStatus { done = 0, failed = 1, bad_input = 2, stopped = 75 };

/// Starts MPI and stops it again, for a program's main function.
class Process {
 public:
  Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  const Communicator& ranks() const { return ranks_; }

  /// Collective. Runs `command`, and turns what it throws into one message, from one rank, and a status.
  /// If some ranks fail and the others never learn of it, it aborts the job, so that none hangs.
  ExitStatus guard(Reporter& reporter, const std::function<void()>& command) const;

 private:
  Communicator ranks_;
  Communicator last_word_;
};

}  // namespace whittle
