#include <unistd.h>

#include <numeric>

#include "bench.hpp"
#include "parallel/scheduler.hpp"
#include "study/replicate_store.hpp"

namespace whittle::bench {
namespace {

constexpr size_t tasks = 20'000;

/// As large as a replicate of the paper's simulation study: four models of 150 small arrays.
std::string typical_replicate() {
  Record record;
  for (size_t k = 0; k < 600; ++k)
    record.put(Path(fmt::format("/models/model{}/posterior_median/parameter{}", k / 150, k % 150)), Interval{0, 1});
  return encode_replicate(record);
}

}  // namespace

void time_coordination(const Communicator& ranks) {
  const std::string result = typical_replicate();
  Monitor unwatched;
  size_t remote_tasks = tasks;
  const auto work = [&](std::uint64_t /*task*/, const Team& /*team*/) {
    --remote_tasks;
    return std::string(result);
  };
  Campaign campaign{"", std::vector<std::uint64_t>(tasks), work,
                    [](std::uint64_t /*task*/, std::string_view /*result*/) {}};
  std::iota(campaign.tasks.begin(), campaign.tasks.end(), std::uint64_t{0});
  campaign.largest_batch = 1;  // As when tasks are long.
  const Stopwatch scheduling;
  run_campaign(ranks, unwatched, campaign);
  // The root's own tasks need no message, so all the time is charged to the others'.
  const double scheduler = scheduling.seconds() / real(ranks.size() > 1 ? remote_tasks : tasks);
  if (!ranks.is_root()) return;

  // In the working directory, since that is the kind of disk that results go to.
  Journal journal(fmt::format("whittle-bench-{}.journal", getpid()), Journal::Access::write);
  journal.remove();
  ReplicateStore store(journal, {1, tasks, {}});
  store.open_for_adding();
  const Stopwatch clock;
  for (const std::uint64_t task : campaign.tasks) store.add(task, result);
  journal.save();
  const double journalling = clock.seconds() / tasks;
  fmt::print("\nCoordination of empty tasks with {} kB results, on {} rank{}\n", result.size() / 1000, ranks.size(),
             ranks.size() > 1 ? "s" : " (use mpirun to include messages)");
  fmt::print("  scheduler {:.1f} us and journal {:.1f} us a task: the root can feed {:.0f} tasks a second\n",
             1e6 * scheduler, 1e6 * journalling, 1 / (scheduler + journalling));
}

}  // namespace whittle::bench
