#pragma once

#include <atomic>

namespace whittle {

/// What a program that owns MPI, and has had no need of it yet, calls to start it. PETSc calls this on its first use.
void set_mpi_starter(void (*start)());

/// PETSc serves one thread of a process. From now on, this thread's attempts to use it throw, and set the flag.
void withhold_petsc(std::atomic<bool>* wanted);

}  // namespace whittle
