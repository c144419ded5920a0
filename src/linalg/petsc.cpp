#include "linalg/petsc.hpp"

#include <new>
#include <string>

#include "linalg/mpi_starter.hpp"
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

auto& mpi_starter() {
  static void (*start)() = nullptr;
  return start;
}

std::atomic<bool>*& wish_for_petsc() {
  thread_local std::atomic<bool>* flag = nullptr;
  return flag;
}

int stop_petsc(MPI_Comm /*communicator*/, int /*key*/, void* /*value*/, void* /*state*/) { return PetscFinalize(); }

}  // namespace

void set_mpi_starter(void (*start)()) { mpi_starter() = start; }

void withhold_petsc(std::atomic<bool>* wanted) { wish_for_petsc() = wanted; }

void start_petsc() {
  if (wish_for_petsc() != nullptr) {
    *wish_for_petsc() = true;
    throw std::runtime_error("PETSc needs one thread");
  }
  PetscBool started = PETSC_FALSE;
  PetscInitialized(&started);
  if (started == PETSC_TRUE) return;
  int running = 0;
  MPI_Initialized(&running);
  if (running == 0 && mpi_starter() != nullptr) {
    mpi_starter()();
  } else if (running == 0) {
    fail("PETSc needs MPI, which this program has not started: call MPI_Init, or use another factorisation");
  }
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

OptionSet::OptionSet(const PetscSettings& settings) {
  start_petsc();
  check_petsc(PetscOptionsCreate(options_.out()));
  for (const auto& [name, value] : settings)
    check_petsc(PetscOptionsSetValue(options_, ("-" + name).c_str(), value.c_str()));
}

bool OptionSet::used(const std::string& option) const {
  PetscBool answer = PETSC_FALSE;
  check_petsc(PetscOptionsUsed(options_, option.c_str(), &answer));
  return answer == PETSC_TRUE;
}

PetscSettings mumps_settings(PetscSettings settings) {
  settings["mat_mumps_icntl_33"] = "1";            // The determinant.
  settings.try_emplace("mat_mumps_icntl_7", "2");  // Scotch's ordering is random, and with it the rounding.
  settings.try_emplace("mat_mumps_icntl_8", "0");  // Scaling would carry over from the first matrix.
  return settings;
}

void require_mumps_ran([[maybe_unused]] Mat factor) {
#if defined(PETSC_HAVE_MUMPS)
  MatFactorError error = MAT_FACTOR_NOERROR;
  check_petsc(MatFactorGetError(factor, &error));
  PetscInt code = 0;
  check_petsc(MatMumpsGetInfog(factor, 1, &code));
  constexpr PetscInt not_positive_definite = -40;
  if (error == MAT_FACTOR_OTHER && code != not_positive_definite)
    fail<NumericalError>("MUMPS stopped with INFOG(1) = {}, which its manual explains: check the `petsc` options",
                         code);
#endif
}

double mumps_log_determinant([[maybe_unused]] Mat factor) {
  PetscReal mantissa = not_a_number;
  PetscInt exponent = 0;
  PetscInt negative_pivots = 0;
#if defined(PETSC_HAVE_MUMPS)
  check_petsc(MatMumpsGetRinfog(factor, 12, &mantissa));
  check_petsc(MatMumpsGetInfog(factor, 34, &exponent));
  check_petsc(MatMumpsGetInfog(factor, 12, &negative_pivots));
#endif
  return negative_pivots > 0 ? not_a_number : std::log(mantissa) + exponent * std::numbers::ln2;
}

}  // namespace whittle
