#pragma once

#include "io/journal.hpp"
#include "results/result_file.hpp"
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
inline size_t scenario_of(std::uint64_t task) { return task >> 32U; }
inline size_t replicate_of(std::uint64_t task) { return task & 0xFFFFFFFFU; }

/// A replicate as bytes: its layout (paths, types and shapes), then its values.
std::string encode_replicate(const Record& record);

/// Finished replicates, kept in a journal. Memory holds only where each is. A record is either a layout, which
/// many replicates share, or a task's number, the number of its layout and its values.
class ReplicateStore {
 public:
  /// Reads the journal from its cursor, and stops at the first damaged record.
  ReplicateStore(Journal& journal, const StudyShape& shape);

  size_t finished() const { return finished_; }
  std::vector<std::uint64_t> pending() const;
  /// Drops what follows the last whole record. Call it before adding.
  void open_for_adding();
  /// Ignores a task that it has already.
  void add(std::uint64_t task, std::string_view encoded);
  /// Adds the replicates of a result of the same study.
  void import(const ResultFile& result);

  /// Writes every path with leading axes (scenario, replicate), padded with NaN.
  void write(Hdf5File& file);

 private:
  using Layout = std::vector<std::pair<Path, Array>>;

  std::uint64_t* position_of(std::uint64_t task);
  void note_layout(std::string_view encoded);
  /// A replicate's layout number and values.
  std::pair<std::uint32_t, std::string> read(std::uint64_t position);
  Record widest_layout();
  void copy_into(Record& blocks, size_t slot, std::uint64_t position);

  Journal& journal_;
  StudyShape shape_;
  std::vector<std::uint64_t> positions_;  ///< 0 for a pending task.
  size_t finished_ = 0;
  std::vector<Layout> layouts_;
  std::map<std::string, std::uint32_t, std::less<>> layout_numbers_;
};

}  // namespace whittle
