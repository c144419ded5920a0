#include "io/memory.hpp"

#include <sys/resource.h>

#include <unistd.h>
#include <algorithm>
#include <cstdio>
#include <filesystem>
#include <fstream>

#include "linalg/dense.hpp"
#include "linalg/loaded.hpp"
#include "model/needs.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

double limit_in(const std::filesystem::path& file) {
  std::string word;
  std::ifstream(file) >> word;
  return parse_number(word).value_or(infinity);
}

/// Limits apply from a control group's ancestors too. SLURM sets them on the job, above its tasks.
double control_group_limit() {
  double least = infinity;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> parts = split(line, ':');
    if (parts.size() < 3 || (!parts[1].empty() && parts[1] != "memory")) continue;
    for (std::filesystem::path group = parts[2];; group = group.parent_path()) {
      const std::filesystem::path below = group.relative_path();
      least = std::min({least, limit_in("/sys/fs/cgroup" / below / "memory.max"),
                        limit_in("/sys/fs/cgroup/memory" / below / "memory.limit_in_bytes")});
      if (below.empty()) break;
    }
  }
  return least;
}

/// What `ulimit -v` leaves. Libraries take far more addresses than they take memory.
double free_addresses() {
  rlimit limit{};
  getrlimit(RLIMIT_AS, &limit);
  if (limit.rlim_cur == RLIM_INFINITY) return infinity;
  return static_cast<double>(limit.rlim_cur) -
         limit_in("/proc/self/statm") * static_cast<double>(sysconf(_SC_PAGESIZE));
}

}  // namespace

bool claim_blas_buffers() {
  constexpr double bytes_per_buffer = 136e6;
  constexpr double for_the_rest = 100e6;
  if (std::isinf(free_addresses())) return true;
  auto* threads = loaded<int()>("openblas_get_num_threads");
  // Its other threads may not have got theirs yet.
  const double needed = (threads == nullptr ? 0 : threads() * bytes_per_buffer) + for_the_rest;
  if (free_addresses() < needed) {
    fmt::print(stderr,
               "error: the limit on addresses leaves {}, and starting takes {}: raise `ulimit -v`, or set "
               "OPENBLAS_NUM_THREADS=1\n",
               format_bytes(free_addresses()), format_bytes(needed));
    return false;
  }
  const Cholesky first_use(Matrix::identity(200));
  return first_use.ok();
}

Room::Room(const Communicator& ranks)
    : memory_(ranks.minimum(std::min(physical_memory(), control_group_limit()) / real(ranks.ranks_on_this_node()))),
      addresses_(ranks.minimum(free_addresses())) {}

void Room::require(double bytes, const std::string& remedy) const {
  if (bytes > addresses_)
    fail<NoRoom>("this needs about {} on each rank, and `ulimit -v` leaves {}. {}", format_bytes(bytes),
                 format_bytes(addresses_), remedy);
  if (bytes > memory_)
    fail<NoRoom>("this needs about {} on each rank, and there is {}. {}", format_bytes(bytes), format_bytes(memory_),
                 remedy);
}

}  // namespace whittle
