#include "bench.hpp"
#include "cli/console.hpp"
#include "cli/process.hpp"
#include "numerics/error.hpp"

int main(int argc, char** argv) {
  using namespace whittle;
  const Process process;
  Console console;
  return static_cast<int>(process.guard(console, [&] {
    if (argc > 2 || (argc == 2 && !std::filesystem::is_directory(argv[1]))) {
      fail("usage: whittle-bench [FOLDER], where FOLDER holds square.csv and square_mesh_*.csv");
    }
    process.ranks().on_root(
        [&] { bench::time_likelihoods(bench::Square(argc == 2 ? argv[1] : WHITTLE_SOURCE_DIR "/../shared/data")); });
    bench::time_coordination(process.ranks());
    process.ranks().on_root(bench::time_growth);
  }));
}
