#pragma once

#include <functional>

#include "cli/commands.hpp"
#include "parallel/communicator.hpp"

namespace whittle {

enum class ExitStatus { done = 0, failed = 1, bad_input = 2, stopped = 75 };

/// Starts MPI if there are other ranks, or else when PETSc first needs it, and stops it again. It is for a program's
/// main function.
class Process {
 public:
  Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  const Communicator& ranks() const { return ranks_; }

  /// Collective. Runs `command`, and turns what it throws into one message, from one rank, and a status.
  /// If some ranks fail and the others never learn of it, or if one falls silent, it aborts the job, so that none
  /// hangs.
  ExitStatus guard(Reporter& reporter, const std::function<void()>& command) const;

 private:
  Communicator ranks_;
  Communicator last_word_;
};

/// Collective. Ranks repeat much outside their tasks, and must get the same bits from it. So on unlike nodes, all take
/// the vectors and the kernels of the least capable.
void work_alike(const Communicator& ranks, Reporter& reporter);

/// In place of a Process, inside an interpreter. It takes the same kernels, and starts MPI only if PETSc needs it.
void prepare_as_guest();
/// Ends MPI, if it was started for PETSc and not by the host.
void leave_as_guest();

/// Collective. A communicator of an interpreter that has started MPI itself. Throws InputError if that is not so.
Communicator hosts_ranks(int fortran_handle);

}  // namespace whittle
