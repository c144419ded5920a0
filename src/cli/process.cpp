#include "cli/process.hpp"

#include <malloc.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <thread>

#include "io/hdf5_file.hpp"
#include "linalg/blas_kernel.hpp"
#include "linalg/dense.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr double seconds_to_wait_for_others = 15;

bool launched() {
  constexpr std::array names = {"OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_SIZE", "SLURM_STEP_ID"};
  return std::any_of(names.begin(), names.end(), [](const char* name) { return std::getenv(name) != nullptr; });
}

ExitStatus status_of(const Failure& failure) {
  switch (failure.kind) {
    case Failure::Kind::none: return ExitStatus::done;
    case Failure::Kind::interrupted: return ExitStatus::stopped;
    case Failure::Kind::input: return ExitStatus::bad_input;
    default: return ExitStatus::failed;
  }
}

std::string message_of(const Failure& failure) {
  return failure.kind == Failure::Kind::interrupted
             ? "stopped early, with finished work saved: the same command resumes"
             : "error: " + failure.message;
}

}  // namespace

Process::Process() {
  if (!launched()) {
    // Alone, Open MPI would spend a third of a second starting a daemon and probing networks.
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    setenv("OMPI_MCA_pml", "ob1", 0);
    setenv("OMPI_MCA_btl", "self", 0);
  }
  if (std::getenv("OPENBLAS_NUM_THREADS") == nullptr) set_blas_threads(1);
  choose_blas_kernel();
#if defined(__GLIBC__)
  // Work arrays are freed and made again for every draw. Returning each to the kernel costs a page fault a page.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
#endif
  Hdf5File::start_library();
  MPI_Init(nullptr, nullptr);
  ranks_ = Communicator(MPI_COMM_WORLD);
  last_word_ = Communicator(MPI_COMM_WORLD);
}

Process::~Process() {
  ranks_ = last_word_ = {};
  MPI_Finalize();
}

ExitStatus Process::guard(Reporter& reporter, const std::function<void()>& command) const {
  const Failure mine = Failure::of(command);
  MPI_Request everyone = MPI_REQUEST_NULL;
  MPI_Ibarrier(last_word_.handle(), &everyone);
  const Stopwatch waited;
  for (int arrived = 0; MPI_Test(&everyone, &arrived, MPI_STATUS_IGNORE) == MPI_SUCCESS && arrived == 0;) {
    if (mine && waited.seconds() > seconds_to_wait_for_others) {
      ranks_.abort(mine.message, static_cast<int>(status_of(mine)));
    }
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  const Failure shared = Failure::of([&] { last_word_.agree(mine); });
  if (shared && ranks_.is_root()) reporter.note(message_of(shared));
  return status_of(shared);
}

}  // namespace whittle
