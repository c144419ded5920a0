#pragma once

namespace whittle {

/// What a program that owns MPI, and has had no need of it yet, calls to start it. PETSc calls this on its first use.
void set_mpi_starter(void (*start)());

}  // namespace whittle
