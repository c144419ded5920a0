#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <set>
#include <string>

#include "parallel/checkpoint.hpp"
#include "parallel/communicator.hpp"
#include "parallel/monitor.hpp"
#include "parallel/packing.hpp"

namespace whittle {

struct Stage {
  std::string_view label;
  size_t tasks = 0;
  /// A checksum of whatever the tasks depend on that the config and the input files do not settle.
  std::uint32_t fingerprint = 0;
};

/// The ranks that work on one analysis. They all run the same code on the same values, and split only inside run().
/// Since tasks are numbered, pure, and collected in order, the number of ranks leaves no trace in the result.
/// For the same reason an analysis resumes by running again, with finished tasks read from a checkpoint.
class Team {
 public:
  using Work = std::function<Vector(size_t task)>;
  using Collect = std::function<void(size_t task, std::span<const double> result)>;

  /// This process alone, unwatched.
  Team() = default;
  Team(Communicator ranks, Monitor& monitor) : ranks_(std::move(ranks)), monitor_(&monitor) {}

  /// Replays what the checkpoint holds, then appends to it. Only the root has one; the others pass nullptr.
  /// The first task under each name is done again, since another version may have read the same config otherwise.
  void resume_from(Checkpoint* checkpoint);

  /// Collective. Calls `collect` on every rank for every task, in order. What a task throws is thrown on every rank.
  void run(const Stage& stage, const Work& work, const Collect& collect) const;
  /// Collective. `work` gives a std::vector of anything that packing.hpp takes. Returns all of them, end to end.
  template <class TypedWork>
  auto gather(const Stage& stage, const TypedWork& work) const {
    decltype(work(0)) all;
    const auto packed = [&work](size_t task) {
      Packer packer;
      for (auto& each : work(task)) packer(each);
      return std::move(packer.packed);
    };
    run(stage, packed, [&all](size_t /*task*/, std::span<const double> result) {
      for (Unpacker unpacker{result}; !unpacker.rest.empty();) unpacker(all.emplace_back());
    });
    return all;
  }

  /// The same team, with progress shown under this name.
  Team named(const std::string& name) const;
  /// The same team, in which runs of `size` consecutive ranks do each task together. `size` divides the ranks.
  Team in_groups(size_t size) const;
  /// For use inside a task.
  Team alone() const;

  const Communicator& ranks() const { return ranks_; }
  /// For work that waits outside run(). Not collective.
  bool stop_requested() const { return monitor_ != nullptr && monitor_->stop_requested(); }

 private:
  struct Log {
    Checkpoint* checkpoint;
    bool replaying = true;
    std::set<std::string> confirmed = {};  ///< The names under which a task has been done again, and agreed.
  };
  struct Round;

  size_t replay(const Stage& stage, const Work& work, const Collect& collect) const;
  bool confirms(const Work& work, std::span<const double> kept) const;
  Round share(const Work& work, size_t first, size_t count) const;
  void report(const Stage& stage, size_t done) const;

  Communicator ranks_;
  Monitor* monitor_ = nullptr;
  std::shared_ptr<Log> log_;
  std::string name_;
  size_t group_size_ = 1;
  bool shows_progress_ = true;
};

}  // namespace whittle
