#pragma once

#include "io/journal.hpp"
#include "results/result_file.hpp"
#include "study/shard.hpp"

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
  /// Its part of the result, beyond the provenance.
  void put(Record& record) const;

  /// How `other` differs. The number of replicates does not count.
  std::vector<std::string> changes(const Identity& other) const;
  /// 0 unless it is a study.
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
  /// Whether it holds the same study with fewer replicates.
  bool extends_result() const { return extends_result_; }

  /// Writes the result, then deletes the journal.
  void finish(const std::function<void(Hdf5File&)>& fill);

 private:
  void examine();
  void require_same(const Identity& earlier, const std::filesystem::path& file) const;

  std::filesystem::path output_;
  Identity identity_;
  Journal journal_;
  std::uint64_t first_work_ = 0;
  bool resumed_ = false;
  bool finished_ = false;
  bool extends_result_ = false;
  bool removed_ = false;
};

}  // namespace whittle
