#pragma once

#include "config/growth.hpp"
#include "io/journal.hpp"
#include "results/result_file.hpp"
#include "study/replicate_bytes.hpp"
#include "study/shard.hpp"

namespace whittle {

/// The replicates of a study that one result holds.
struct StudyShape {
  size_t scenarios;
  size_t replicates;  ///< Of the whole study.
  Shard shard;

  size_t slots() const { return shard.replicates_of(replicates); }
};

/// A task's number: it stays the same when the number of replicates is raised.
inline std::uint64_t task_of(size_t scenario, size_t replicate) { return (std::uint64_t{scenario} << 32U) | replicate; }
inline size_t scenario_of(std::uint64_t task) { return task >> 32U & 0xFFFFU; }
inline size_t replicate_of(std::uint64_t task) { return task & 0xFFFFFFFFU; }

/// Replicates that are still to be run, in whole or in part.
struct PendingWork {
  /// Of one of `tasks`.
  const std::vector<std::string>& known_models(std::uint64_t task) const { return known[task >> 48U]; }

  /// The top 16 bits of each are its index in `known`.
  std::vector<std::uint64_t> tasks = {};
  /// Lists of models whose results are there already. The first is empty.
  std::vector<std::vector<std::string>> known = {};
};

/// Replicates, kept in a journal. Memory holds only where each is. A record is a layout; or a task's number, the number
/// of its layout and its values; or those and the names of the models that it has, if a study that has grown lacks
/// others.
class ReplicateStore {
 public:
  /// Reads the journal from its cursor, and stops at the first damaged record.
  ReplicateStore(Journal& journal, const StudyShape& shape);

  /// How many are whole.
  size_t finished() const { return finished_; }
  /// How many have some of their models.
  size_t begun() const;
  /// Among the first `replicates` of each scenario.
  PendingWork pending(size_t replicates) const;
  /// Drops what follows the last whole record. Call it before adding.
  void open_for_adding();
  /// Takes what one of the pending tasks gave, and joins it to the models that were known. If those had other data, it
  /// keeps neither, and the whole replicate is pending. Returns whether no earlier one had its layout.
  bool add(std::uint64_t task, std::string_view encoded);
  /// How often that has happened.
  size_t discarded() const { return discarded_; }

  // These take over what they lack from an earlier run. With no growth, it is of the same scenarios and models.
  void import(const ResultFile& result, const std::optional<Growth>& growth = {});
  void import(ReplicateStore& earlier, const Growth& growth);

  /// Writes the first `replicates`, every path with leading axes (scenario, replicate).
  void write(Hdf5File& file, size_t replicates);

 private:
  struct Slot {
    std::uint64_t position = 0;  ///< 0 if it has nothing.
    std::uint32_t layout = 0;
    std::uint32_t known = 0;  ///< Its index in `known_`, which is 0 if it is whole.
  };

  Slot* slot_of(std::uint64_t task);
  std::uint32_t number_of_layout(std::string_view encoded);
  std::uint32_t number_of_known(const std::vector<std::string>& models);
  bool improves(const Slot& held, std::uint32_t known) const;
  void store(std::uint64_t task, std::uint32_t layout, std::string_view values, std::uint32_t known);
  std::string values_in(const Slot& slot);
  void import_scenario(const ResultFile& result, Record one, size_t scenario, const Heritage& heritage);

  Journal& journal_;
  StudyShape shape_;
  std::vector<Slot> slots_;
  size_t finished_ = 0;
  size_t discarded_ = 0;
  std::vector<Layout> layouts_;
  std::map<std::string, std::uint32_t, std::less<>> layout_numbers_;
  std::vector<std::vector<std::string>> known_ = {{}};
};

}  // namespace whittle
