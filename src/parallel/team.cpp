#include "parallel/team.hpp"

#include <algorithm>

#include "numerics/error.hpp"
#include "parallel/bytes.hpp"
#include "parallel/stopwatch.hpp"

namespace whittle {
namespace {

// Ranks meet after each round to exchange results, save them and look for a stop.
constexpr double seconds_per_round = 0.5;
constexpr double values_per_round = 4e6;
constexpr double fastest_growth = 32;
/// Another processor may round otherwise.
constexpr double replay_tolerance = 1e-6;

/// What starts a round's record.
ByteWriter round_key(const Stage& stage, size_t first) {
  ByteWriter writer;
  writer.put(stage.label).put<std::uint64_t>(stage.tasks).put(stage.fingerprint).put<std::uint64_t>(first);
  return writer;
}

}  // namespace

struct Team::Round {
  std::vector<Vector> results;
  double seconds = 0;
  double values = 0;
  bool stop = false;
};

void Team::resume_from(Checkpoint* checkpoint) { log_ = std::make_shared<Log>(Log{checkpoint}); }

bool Team::confirms(const Work& work, std::span<const double> kept) const {
  if (!log_->confirmed.insert(name_).second) return true;
  Vector again;
  ranks_.agree(Failure::of([&] { again = work(0); }));
  const auto is_near = [](double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b)) || std::abs(a - b) <= replay_tolerance * (1 + std::abs(a));
  };
  // Within a group, the first rank has the result.
  return ranks_.minimum(!ranks_.is_root() || std::ranges::equal(again, kept, is_near) ? 1 : 0) == 1;
}

size_t Team::replay(const Stage& stage, const Work& work, const Collect& collect) const {
  size_t done = 0;
  while (log_ && log_->replaying && done < stage.tasks) {
    const std::string results =
        ranks_.from_root([&] { return log_->checkpoint->recall(round_key(stage, done).bytes()).value_or(""); });
    log_->replaying = !results.empty();
    if (log_->replaying && done == 0 && !confirms(work, ByteReader(results).array<double>())) {
      ranks_.on_root([this] { log_->checkpoint->reject(); });
      log_->replaying = false;
      break;
    }
    for (ByteReader reader(results); !reader.done();) collect(done++, reader.array<double>());
  }
  return done;
}

Team::Round Team::share(const Work& work, size_t first, size_t count) const {
  const size_t workers = ranks_.size() / group_size_;
  const Stopwatch clock;
  Vector mine = {0, 0};
  const Failure failure = Failure::of([&] {
    for (size_t task = ranks_.rank() / group_size_; task < count; task += workers) {
      const Vector result = work(first + task);
      if (ranks_.rank() % group_size_ != 0) continue;
      mine.push_back(real(result.size()));
      append(mine, result);
    }
  });
  // The rest of its group may be waiting for this rank inside a factorisation, where no message can reach them.
  if (group_size_ > 1 && failure.kind >= Failure::Kind::memory) ranks_.abort(failure.message, 1);
  ranks_.agree(failure);
  mine[0] = clock.seconds();
  mine[1] = stop_requested() ? 1 : 0;

  Round round{std::vector<Vector>(count)};
  const std::vector<Vector> parts = ranks_.all_gather(mine);
  for (size_t rank = 0; rank < parts.size(); ++rank) {
    const Vector& part = parts[rank];
    round.seconds = std::max(round.seconds, part[0]);
    round.stop = round.stop || part[1] != 0;
    round.values += real(part.size());
    for (size_t at = 2, task = rank / group_size_; at < part.size(); task += workers) {
      const auto length = static_cast<size_t>(part[at++]);
      append(round.results[task], std::span(part).subspan(at, length));
      at += length;
    }
  }
  return round;
}

void Team::report(const Stage& stage, size_t done) const {
  if (monitor_ == nullptr || !ranks_.is_root() || !shows_progress_) return;
  monitor_->progress(name_.empty() ? std::string(stage.label) : name_ + ": " + std::string(stage.label), done,
                     stage.tasks);
}

void Team::run(const Stage& stage, const Work& work, const Collect& collect) const {
  if (ranks_.size() > 1) {
    const std::string key = round_key(stage, 0).bytes();
    if (ranks_.minimum(key == ranks_.broadcast(key) ? 1 : 0) == 0)
      fail<std::runtime_error>(
          "the ranks disagree on their work, since their processors or libraries round differently. Finished work is "
          "kept: run again on nodes of one kind");
  }
  size_t done = replay(stage, work, collect);
  if (done < stage.tasks) report(stage, done);
  if (ranks_.size() == 1 && !log_) {
    while (done < stage.tasks) {
      if (stop_requested()) throw Interrupted();
      collect(done, work(done));
      report(stage, ++done);
    }
    return;
  }
  for (double tasks_each = 1; done < stage.tasks;) {
    const size_t count = std::min(stage.tasks - done, static_cast<size_t>(tasks_each) * (ranks_.size() / group_size_));
    const Round round = share(work, done, count);
    if (log_) {
      ranks_.on_root([&] {
        ByteWriter record = round_key(stage, done);
        for (const Vector& result : round.results) record.put(result);
        log_->checkpoint->append(record.bytes());
      });
    }
    if (round.stop) throw Interrupted();
    for (const Vector& result : round.results) collect(done++, result);
    report(stage, done);
    const double growth =
        std::min({fastest_growth, seconds_per_round / round.seconds, values_per_round / round.values});
    tasks_each = std::max(1.0, std::floor(tasks_each * growth));
  }
}

Team Team::named(const std::string& name) const {
  Team team = *this;
  team.name_ = name_.empty() ? name : name_ + ", " + name;
  return team;
}

Team Team::in_groups(size_t size) const {
  Team team = *this;
  team.group_size_ = size;
  return team;
}

Team Team::alone() const {
  Team team;
  // A group's ranks must stop together, so they wait for the end of the task.
  team.monitor_ = group_size_ == 1 ? monitor_ : nullptr;
  team.shows_progress_ = false;
  return team;
}

}  // namespace whittle
