#include "linalg/petsc.hpp"

#include <new>
#include <string>

#include "numerics/error.hpp"

namespace whittle {
namespace {

std::string& last_message() {
  static std::string message;
  return message;
}

PetscErrorCode keep_message(MPI_Comm /*communicator*/, int /*line*/, const char* /*function*/, const char* /*file*/,
                            PetscErrorCode code, PetscErrorType type, const char* message, void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL && message != nullptr) last_message() = message;
  return code;
}

int stop_petsc(MPI_Comm /*communicator*/, int /*key*/, void* /*value*/, void* /*state*/) { return PetscFinalize(); }

}  // namespace

void start_petsc() {
  PetscBool started = PETSC_FALSE;
  PetscInitialized(&started);
  if (started == PETSC_TRUE) return;
  // Ranks reach their first PETSc call at different times, or never, so starting must not be collective.
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  check_petsc(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
  check_petsc(PetscInitializeNoArguments());
  check_petsc(PetscPushErrorHandler(keep_message, nullptr));
  // MPI_Finalize begins by deleting the attributes of MPI_COMM_SELF, newest first. PETSc sets its own on first use.
  {
    OwnedVec first_use;
    check_petsc(VecCreate(PETSC_COMM_SELF, first_use.out()));
  }
  int key = 0;
  MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, stop_petsc, &key, nullptr);
  MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr);
}

void check_petsc(PetscErrorCode code) {
  if (code == 0) return;
  if (code == PETSC_ERR_MEM) throw std::bad_alloc();
  fail<std::runtime_error>("PETSc: {}", last_message());
}

}  // namespace whittle
