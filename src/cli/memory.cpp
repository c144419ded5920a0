#include "cli/memory.hpp"

#include <sys/resource.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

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

}  // namespace

void require_room(const Communicator& ranks, double bytes, const std::string& remedy) {
  rlimit address_space{};
  getrlimit(RLIMIT_AS, &address_space);
  const double share = std::min(physical_memory(), control_group_limit()) / real(ranks.ranks_on_this_node());
  const double room = ranks.minimum(std::min(share, static_cast<double>(address_space.rlim_cur)));
  if (bytes > room)
    fail("this needs about {} on each rank, and there is {}. {}", format_bytes(bytes), format_bytes(room), remedy);
}

}  // namespace whittle
