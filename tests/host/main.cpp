// The library as a guest in a process that has started nothing for it.

#include <hdf5.h>
#include <mpi.h>

#include <cfenv>
#include <clocale>
#include <csignal>

#include "model/example_data.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): OpenBLAS's own name. Null under another BLAS.
extern "C" [[gnu::weak]] int openblas_get_num_threads();

namespace whittle {
namespace {

std::string state_of_process() {
  int started = 0;
  MPI_Initialized(&started);
  H5E_auto2_t printer = nullptr;
  void* printer_state = nullptr;
  H5Eget_auto2(H5E_DEFAULT, &printer, &printer_state);
  std::string state =
      fmt::format("MPI {}, HDF5 prints {}, threads {}, rounding {}, locale {}, folder {}\n", started,
                  printer != nullptr, openblas_get_num_threads != nullptr ? openblas_get_num_threads() : 0,
                  std::fegetround(), std::setlocale(LC_ALL, nullptr), std::filesystem::current_path().string());
  for (const int number : {SIGINT, SIGTERM, SIGUSR1, SIGXFSZ, SIGFPE, SIGPIPE}) {
    struct sigaction action {};
    sigaction(number, nullptr, &action);
    state += fmt::format("signal {}: {}\n", number, reinterpret_cast<std::uintptr_t>(action.sa_handler));
  }
  for (char** variable = environ; *variable != nullptr; ++variable) state += fmt::format("{}\n", *variable);
  return state;
}

TEST(Host, IsLeftAsItWasAndHearsNothing) {
  const test::ScratchFolder folder;
  const std::string before = state_of_process();
  ASSERT_TRUE(test::mentions(before, "MPI 0, HDF5 prints true"));
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  Data data = test::example_data(40);
  data.frame = Frame::lonlat;
  for (const SolverType* solver : {exact_solver(), spde_solver()}) {
    const Fit fitted =
        fit(data, {{{.anisotropy = false, .mesh = MeshOptions{100}}}}, {.bayes = {.samples = 100}, .solver = {solver}});
    fitted.validate();
    fitted.draw(data.sites, 2);
    fitted.save(folder.path / "fit.h5");
    test::expect_same(Fit::load(folder.path / "fit.h5").predict(data.sites).mean, fitted.predict(data.sites).mean);
  }
  const std::string missing = test::refusal([&] { Fit::load(folder.path / "absent.h5"); });
  const std::string petsc = test::refusal([&] { fit(data, {}, {.solver = {.factorisation = Factorisation::petsc}}); });
  const std::string ranks = test::refusal([&] { fit(data, {}, {.execution = {Ranks{0}}}); });
  const std::string printed = testing::internal::GetCapturedStdout();
  EXPECT_EQ(printed + testing::internal::GetCapturedStderr(), "");
  EXPECT_TRUE(test::mentions(missing, "cannot read"));
  EXPECT_TRUE(test::mentions(petsc, "PETSc needs MPI"));
  EXPECT_TRUE(test::mentions(ranks, "MPI is not running"));
  EXPECT_EQ(state_of_process(), before);
}

}  // namespace
}  // namespace whittle
