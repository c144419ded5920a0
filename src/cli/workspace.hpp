#pragma once

#include "config/study_spec.hpp"
#include "study/replicate_store.hpp"

namespace whittle {

/// What a result is the result of. It opens the journal.
struct Identity {
  Provenance provenance;
  Shard shard;
  std::string only;        ///< "SCENARIO:REPLICATE" if one replicate of a study runs alone.
  bool restarted = false;  ///< Whether the work began by discarding what was there.

  static Identity of(const ResultFile& result);
  /// From the journal's first record, if it has one. Leaves the cursor after it.
  static std::optional<Identity> of(Journal& journal);
  std::string encode() const;

  /// How `other` differs, as changes_between() gives it.
  std::vector<std::string> changes(const Identity& other) const;
  /// Nothing unless it is a study, and not one replicate of that.
  std::optional<StudySpec> study() const;
  /// 0 unless it is one.
  size_t replicates() const;
};

std::filesystem::path journal_path(const std::filesystem::path& output);

/// An output path, its journal and its lock. On the root alone.
class Workspace {
 public:
  enum class Earlier { resume, discard };

  /// Throws InputError if work of another config, or another file, is in the way and is not to be discarded.
  Workspace(std::filesystem::path output, Identity identity, Earlier earlier);
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  /// Deletes a journal that holds no work.
  ~Workspace();

  const std::filesystem::path& output() const { return output_; }
  const Identity& identity() const { return identity_; }
  /// Its cursor starts at the first record of work.
  Journal& journal() { return journal_; }
  bool resumed() const { return resumed_; }
  /// Whether the output already holds exactly this.
  bool finished() const { return finished_; }
  /// If the output holds an earlier state of this study, adds its replicates to the store. Returns how many each
  /// scenario had.
  size_t import_earlier_result(ReplicateStore& store) const;
  /// Counts the runs in a row that start with this much saved, in a file beside the output. Throws if `most` of them
  /// have ended with no more, and then starts counting afresh.
  void count_attempt(size_t most);

  /// Writes the result, then deletes the journal.
  void finish(const std::function<void(Hdf5File&)>& fill);

 private:
  void examine();
  /// Throws InputError unless the earlier work is a part of this. Returns its growth, if it has other scenarios or
  /// models.
  std::optional<Growth> require_same(const Identity& earlier, const std::filesystem::path& file) const;
  void renew_journal(const Identity& earlier, const Growth& growth);

  std::filesystem::path output_;
  Identity identity_;
  Journal journal_;
  std::uint64_t first_work_ = 0;
  bool resumed_ = false;
  bool finished_ = false;
  bool extends_result_ = false;
  std::optional<Growth> growth_of_result_;
  bool removed_ = false;
};

}  // namespace whittle
