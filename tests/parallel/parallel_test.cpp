#include <fstream>
#include <numeric>
#include <thread>

#include "io/files.hpp"
#include "io/journal.hpp"
#include "parallel/scheduler.hpp"
#include "support.hpp"

namespace whittle {
namespace {

std::vector<std::string> records_of(const std::filesystem::path& path) {
  Journal journal(path, Journal::Access::read);
  std::vector<std::string> records;
  while (const std::optional<std::string> record = journal.next()) records.push_back(*record);
  return records;
}

TEST(Journal, AnyDamageLeavesAPrefixOfTheRecords) {
  const test::ScratchFolder folder;
  const std::filesystem::path path = folder.path / "a.journal";
  Random random = test::stream(1);
  std::vector<std::string> records;
  std::vector<size_t> ends;
  {
    Journal journal(path, Journal::Access::write);
    journal.truncate();
    for (int k = 0; k < 12; ++k) {
      journal.append(records.emplace_back(random.bits() % 40, static_cast<char>(random.bits())));
      ends.push_back(journal.end());
    }
    journal.save();
  }
  ASSERT_EQ(records_of(path), records);
  const std::string whole = read_file(path);
  for (int trial = 0; trial < 300; ++trial) {
    const size_t at = ends[0] + random.bits() % (whole.size() - ends[0]);
    std::string damaged = whole;
    if (trial % 3 == 0) damaged.resize(at);
    if (trial % 3 == 1) damaged[at] = static_cast<char>(damaged[at] ^ (1 << random.bits() % 8));
    if (trial % 3 == 2) damaged = whole.substr(0, at) + std::string(500, '\0');
    std::ofstream(path, std::ios::binary) << damaged;
    const size_t intact =
        std::mismatch(whole.begin(), whole.end(), damaged.begin(), damaged.end()).first - whole.begin();
    const auto kept = std::upper_bound(ends.begin(), ends.end(), intact) - ends.begin();
    ASSERT_EQ(records_of(path), std::vector(records.begin(), records.begin() + kept)) << trial;
  }
}

TEST(Journal, SaysWhenItDropsWorkThatOtherStepsMade) {
  const test::ScratchFolder folder;
  Journal journal(folder.path / "a.journal", Journal::Access::write);
  journal.truncate();
  for (const char* record : {"first: 1", "second: 2"}) journal.append(record);
  size_t told = 0;
  journal.on_divergence = [&told] { ++told; };
  journal.rewind();
  EXPECT_EQ(journal.recall("first: "), "1");
  EXPECT_EQ(journal.recall("another: "), std::nullopt);
  EXPECT_EQ(journal.recall("second: "), std::nullopt);
  EXPECT_EQ(told, 1U);
}

TEST(Journal, RefusesLaterFormatsAndOtherFiles) {
  const test::ScratchFolder folder;
  std::ofstream(folder.path / "later") << "whittle journal 2\n";
  std::ofstream(folder.path / "notes") << "dear diary, today I fitted a field";
  EXPECT_TRUE(test::mentions(test::refusal([&] { records_of(folder.path / "later"); }), "later whittle"));
  EXPECT_TRUE(test::mentions(test::refusal([&] { records_of(folder.path / "notes"); }), "not a whittle journal"));
}

TEST(Team, ReplaysOnlyTheSameStageFromAJournal) {
  const test::ScratchFolder folder;
  Monitor monitor;
  const auto computed = [&](std::uint32_t fingerprint, double start = 0) {
    Journal journal(folder.path / "a.journal", Journal::Access::write);
    Team team({}, monitor);
    team.resume_from(&journal);
    size_t calls = 0;
    const auto work = [&](size_t task) {
      ++calls;
      return Vector{start + real(task)};
    };
    EXPECT_EQ(team.gather({"first", 3}, work), (Vector{start, start + 1, start + 2}));
    EXPECT_EQ(team.gather({"second", 2, fingerprint}, work), (Vector{start, start + 1}));
    journal.save();
    return calls;
  };
  EXPECT_EQ(computed(1), 5);
  // The first task is always done again. If it comes out otherwise, nothing of the journal is used.
  EXPECT_EQ(computed(1), 1);
  EXPECT_EQ(computed(2), 1 + 2);
  EXPECT_EQ(computed(2, 10), 1 + 5);
  EXPECT_EQ(computed(2, 10), 1);
}

TEST(MpiTeam, CollectsInOrderAndEveryRankWorks) {
  const Communicator ranks(MPI_COMM_WORLD);
  Monitor monitor;
  size_t mine = 0;
  const Vector all = Team(ranks, monitor).gather({"", 600}, [&mine](size_t task) {
    ++mine;
    return Vector(task % 3, real(task));
  });
  Vector expected;
  for (size_t task = 0; task < 600; ++task) append(expected, Vector(task % 3, real(task)));
  EXPECT_EQ(all, expected);
  EXPECT_EQ(mine, 600 / ranks.size());
}

TEST(MpiTeam, AFailureOnOneRankIsThrownOnAll) {
  Monitor monitor;
  const Team team(Communicator(MPI_COMM_WORLD), monitor);
  const auto work = [](size_t task) {
    if (task == 7) fail("task {} is bad", task);
    return Vector{};
  };
  EXPECT_EQ(test::refusal([&] { team.gather({"", 50}, work); }), "task 7 is bad");
}

Campaign counting_campaign(size_t tasks, std::vector<std::string>& results) {
  results.assign(tasks, "");
  Campaign campaign{"", std::vector<std::uint64_t>(tasks),
                    [](std::uint64_t task, const Team& team) {
                      const Vector parts = team.gather({"", task % 7 == 0 ? 30U : 2U}, [](size_t /*step*/) {
                        std::this_thread::sleep_for(std::chrono::microseconds(100));
                        return Vector{1};
                      });
                      return fmt::format("{} {} on {}", task, parts.size(), team.ranks().size());
                    },
                    [&results](std::uint64_t task, std::string_view result) { results[task] += result; }};
  std::iota(campaign.tasks.begin(), campaign.tasks.end(), std::uint64_t{0});
  return campaign;
}

TEST(MpiScheduler, RunsEveryTaskOnceAndGivesSpareRanksToTeams) {
  const Communicator ranks(MPI_COMM_WORLD);
  Monitor monitor;
  std::vector<std::string> results;
  for (const size_t tasks : {0, 1, 200}) {
    run_campaign(ranks, monitor, counting_campaign(tasks, results));
    for (size_t task = 0; task < tasks && ranks.is_root(); ++task) {
      EXPECT_EQ(results[task], fmt::format("{} {} on {}", task, task % 7 == 0 ? 30 : 2, tasks == 1 ? ranks.size() : 1));
    }
  }
}

TEST(MpiScheduler, StopsEverywhereWhenOneRankIsAskedToOrTheRootCannotStore) {
  class StopSoon final : public Monitor {
   public:
    explicit StopSoon(bool armed) : armed_(armed) {}
    bool stop_requested() override { return armed_ && ++polls_ > 20; }

   private:
    bool armed_;
    size_t polls_ = 0;
  };
  const Communicator ranks(MPI_COMM_WORLD);
  std::vector<std::string> results;
  StopSoon on_last_rank(ranks.rank() + 1 == ranks.size());
  EXPECT_THROW(run_campaign(ranks, on_last_rank, counting_campaign(100000, results)), Interrupted);
  EXPECT_EQ(results.back(), "");

  Monitor monitor;
  Campaign campaign = counting_campaign(100000, results);
  campaign.collect = [](std::uint64_t task, std::string_view /*result*/) {
    if (task == 11) fail("disk full");
  };
  EXPECT_EQ(test::refusal([&] { run_campaign(ranks, monitor, campaign); }), "disk full");
}

TEST(Threads, ActAsRanks) {
  for (const size_t count : {1, 2, 3, 5}) {
    std::vector<std::uint64_t> collected;
    Communicator::on_threads(count, [&](const Communicator& ranks) {
      Monitor unwatched;
      const Vector squares =
          Team(ranks, unwatched).gather({"squaring", 7}, [](size_t task) { return Vector{real(task * task)}; });
      EXPECT_EQ(squares, (Vector{0, 1, 4, 9, 16, 25, 36}));
      EXPECT_EQ(ranks.split(ranks.rank() % 2).size(), (count + 1 - ranks.rank() % 2) / 2);
      run_campaign(ranks, unwatched,
                   {"counting",
                    {4, 5, 6, 7},
                    [](std::uint64_t task, const Team& team) { return team.ranks().broadcast(std::to_string(task)); },
                    [&collected](std::uint64_t task, std::string_view result) {
                      collected.push_back(result == std::to_string(task) ? task : 0);
                    }});
    });
    std::ranges::sort(collected);
    EXPECT_EQ(collected, (std::vector<std::uint64_t>{4, 5, 6, 7}));
  }
}

TEST(Threads, NoneWaitsForOneThatHasFailed) {
  const auto work = [](const Communicator& ranks) {
    if (ranks.rank() == 1) throw InputError("alone");
    ranks.minimum(1);
  };
  EXPECT_THROW(Communicator::on_threads(3, work), InputError);
}

}  // namespace
}  // namespace whittle
