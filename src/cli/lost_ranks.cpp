#include "cli/lost_ranks.hpp"

#include <cstdlib>

#include "cli/launcher.hpp"
#include "cli/process.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr double usual_patience = 10;

double patience() {
  const char* stated = std::getenv("WHITTLE_PATIENCE");
  const double seconds = parse_number(stated != nullptr ? stated : "").value_or(usual_patience);
  return seconds > 0 ? std::max(seconds, 2.0) : infinity;
}

}  // namespace

LostRankWatch::LostRankWatch(const Communicator& ranks)
    : heartbeat_(ranks, patience(), [&ranks](size_t silent) {
        ensure_mpirun_ends();
        ranks.abort(
            fmt::format("rank {} has been silent for {:g} s, so its process, node or link is lost. Finished work "
                        "is saved: the same command resumes. WHITTLE_PATIENCE sets that time",
                        silent, patience()),
            static_cast<int>(ExitStatus::stopped));
      }) {}

}  // namespace whittle
