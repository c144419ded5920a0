#include <unistd.h>

#include <array>

#include "bench.hpp"
#include "geometry/mesher.hpp"
#include "io/hdf5_file.hpp"
#include "io/table.hpp"
#include "whittle/random.hpp"

namespace whittle::bench {
namespace {

constexpr std::array<std::string_view, 4> steps = {"reading", "meshing", "locating", "writing"};

std::array<double, steps.size()> time_steps(size_t rows) {
  Random random({}, Purpose::probe);
  Points points(rows, 2);
  std::string text = "x,y,z\n";
  for (size_t i = 0; i < rows; ++i) {
    for (size_t j = 0; j < 2; ++j) points(i, j) = std::sqrt(real(rows)) * random.uniform();
    text += fmt::format("{:.8g},{:.8g},{:.8g}\n", points(i, 0), points(i, 1), random.normal());
  }
  const double reading = seconds_for([&text] {
    const Table table("rows", text);
    for (size_t column = 0; column < 3; ++column) table.numbers(column);
  });
  // So wide a margin makes the mesh strongly graded, which is the hard case for an index.
  const MeshOptions options{1, 100 * std::sqrt(real(rows)), Lattice::triangular, {}};
  std::optional<Mesh> mesh;
  const double meshing = seconds_for([&] { mesh = generate_mesh({options, points, rows}); });
  const double locating = mesh ? seconds_for([&] { mesh->locate_all(points); }) : not_a_number;
  const std::filesystem::path path = std::filesystem::temp_directory_path() / fmt::format("whittle-{}.h5", getpid());
  const double writing = seconds_for([&] {
    Record record;
    record.put(Path("/points"), points);
    Hdf5File file(path, Hdf5File::Mode::create);
    file.write(record);
    file.close();
  });
  std::filesystem::remove(path);
  return {reading, meshing, locating, writing};
}

}  // namespace

void time_growth() {
  fmt::print("\nMilliseconds for n scattered rows, and a mesh with a node to each\n{:>9}", "n");
  for (const std::string_view step : steps) fmt::print("{:>10}", step);
  for (const size_t rows : {10'000, 100'000, 1'000'000}) {
    fmt::print("\n{:>9}", rows);
    for (const double seconds : time_steps(rows)) fmt::print("{:>10.1f}", 1e3 * seconds);
  }
  fmt::print("\n");
}

}  // namespace whittle::bench
