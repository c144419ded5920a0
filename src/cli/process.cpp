#include "cli/process.hpp"

#include <malloc.h>

#include <unistd.h>
#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <map>
#include <thread>

#include "cli/lost_ranks.hpp"
#include "io/hdf5_file.hpp"
#include "linalg/blas_kernel.hpp"
#include "linalg/dense.hpp"
#include "linalg/mpi_starter.hpp"
#include "numerics/error.hpp"
#include "numerics/simd.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr double seconds_to_wait_for_others = 15;

/// An interactive shell has the variables of its SLURM step, and no other task that runs with it.
bool has_other_ranks() {
  const auto count_in = [](const char* name) {
    const char* text = std::getenv(name);
    return text == nullptr ? std::nullopt : parse_number(text);
  };
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (const std::optional<double> count = count_in(name)) return *count > 1;
  }
  if (count_in("SLURM_PTY_PORT")) return false;
  return count_in("SLURM_STEP_NUM_TASKS").value_or(count_in("PMIX_RANK") || count_in("PMI_RANK") ? 2 : 1) > 1;
}

void start_mpi(int thread_level) {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, thread_level, &provided);
}

std::map<std::string, std::string> environment() {
  std::map<std::string, std::string> all;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    all.emplace(text.substr(0, text.find('=')), text.substr(text.find('=') + 1));
  }
  return all;
}

/// The process in which start_mpi_alone() has run, which its forks are not.
std::atomic<pid_t> starter_of_mpi = 0;

/// It leaves the environment as it was, since that may be a host's.
void start_mpi_alone() {
  const std::map<std::string, std::string> before = environment();
  // By these, MPI would look for a launcher that is not there.
  for (const auto& [name, value] : before) {
    if (!before.contains("OMPI_COMM_WORLD_SIZE") && (name.starts_with("SLURM_") || name.starts_with("PMI")))
      unsetenv(name.c_str());
  }
  // Open MPI would spend a third of a second starting a daemon and probing networks.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  setenv("OMPI_MCA_pml", "ob1", 0);
  setenv("OMPI_MCA_btl", "self", 0);
  // The calls of a host language come one after another, each on a thread of its own.
  start_mpi(MPI_THREAD_SERIALIZED);
  starter_of_mpi = getpid();
  for (const auto& [name, value] : environment()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
  for (const auto& [name, value] : before) setenv(name.c_str(), value.c_str(), 1);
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
  if (std::getenv("OPENBLAS_NUM_THREADS") == nullptr) set_blas_threads(1);
  choose_blas_kernel();
#if defined(__GLIBC__)
  // Work arrays are freed and made again for every draw. Returning each to the kernel costs a page fault a page.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 128 << 20);
#endif
  Hdf5File::start_library();
  if (!has_other_ranks()) {
    set_mpi_starter(start_mpi_alone);
    return;
  }
  start_mpi(MPI_THREAD_MULTIPLE);
  ranks_ = Communicator(MPI_COMM_WORLD);
  last_word_ = Communicator(MPI_COMM_WORLD);
}

Process::~Process() {
  ranks_ = last_word_ = {};
  if (mpi_is_running()) MPI_Finalize();
}

ExitStatus Process::guard(Reporter& reporter, const std::function<void()>& command) const {
  const LostRankWatch watch(ranks_);
  const Failure mine = Failure::of(command);
  MPI_Request everyone = MPI_REQUEST_NULL;
  if (ranks_.size() > 1) MPI_Ibarrier(last_word_.handle(), &everyone);
  const Stopwatch waited;
  for (int arrived = 0;
       ranks_.size() > 1 && MPI_Test(&everyone, &arrived, MPI_STATUS_IGNORE) == MPI_SUCCESS && arrived == 0;) {
    if (mine && waited.seconds() > seconds_to_wait_for_others) {
      ranks_.abort(mine.message, static_cast<int>(status_of(mine)));
    }
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
  const Failure shared = Failure::of([&] { last_word_.agree(mine); });
  if (shared && ranks_.is_root()) reporter.note(message_of(shared));
  return status_of(shared);
}

void prepare_as_guest() {
  choose_blas_kernel();
  set_mpi_starter(start_mpi_alone);
}

void leave_as_guest() {
  if (starter_of_mpi == getpid() && mpi_is_running()) MPI_Finalize();
}

Communicator hosts_ranks(int fortran_handle) {
  int level = MPI_THREAD_SINGLE;
  if (mpi_is_running()) MPI_Query_thread(&level);
  if (level < MPI_THREAD_SERIALIZED)
    fail(
        "a communicator needs the MPI that whittle was built with, running at the thread level 'serialized' or "
        "'multiple'");
  Communicator ranks(MPI_Comm_f2c(fortran_handle));
  Reporter silent;
  work_alike(ranks, silent);
  return ranks;
}

void work_alike(const Communicator& ranks, Reporter& reporter) {
  size_t width = 0;
  ranks.agree(Failure::of([&width] { width = native_width(); }));
  limit_width(static_cast<size_t>(ranks.minimum(real(width))));
  const auto all_have_one_kernel = [&ranks] {
    return ranks.minimum(blas_kernel() == ranks.broadcast(blas_kernel()) ? 1 : 0) > 0;
  };
  if (all_have_one_kernel()) return;
  switch_blas_kernel(common_blas_kernel(static_cast<size_t>(ranks.minimum(real(processor_width())))));
  if (!all_have_one_kernel() && ranks.is_root())
    reporter.warning(
        "the ranks run unlike kernels of OpenBLAS, and an analysis will stop if that makes them disagree: give them "
        "all one OPENBLAS_CORETYPE");
}

}  // namespace whittle
