#include "cli/workspace.hpp"

#include <algorithm>

#include "config/config.hpp"
#include "io/files.hpp"
#include "numerics/text.hpp"
#include "parallel/bytes.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

}  // namespace

Identity Identity::of(const ResultFile& result) {
  const Record record = result.read_where(
      [](const Path& path) { return path == paths::study().shard() || path == paths::only_replicate(); });
  Identity identity{result.provenance(), {}, record.text(paths::only_replicate())};
  if (record.has(paths::study().shard()))
    identity.shard = {static_cast<size_t>(record.number(paths::study().shard(), 0)),
                      static_cast<size_t>(record.number(paths::study().shard(), 1))};
  return identity;
}

void Identity::put(Record& record) const {
  if (shard.count > 1) record.put(paths::study().shard(), Vector{real(shard.index), real(shard.count)});
  if (!only.empty()) record.put_text(paths::only_replicate(), only);
}

std::optional<Identity> Identity::of(Journal& journal) {
  journal.rewind();
  const std::optional<std::string> record = journal.next();
  if (!record) return std::nullopt;
  ByteReader reader(*record);
  Identity identity;
  identity.provenance.config = reader.text();
  identity.shard = {reader.get<std::uint64_t>(), reader.get<std::uint64_t>()};
  identity.only = reader.text();
  identity.restarted = reader.get<bool>();
  while (!reader.done()) {
    identity.provenance.inputs.emplace_back(reader.text());
    identity.provenance.checksums.emplace_back(reader.text());
  }
  return identity;
}

std::string Identity::encode() const {
  ByteWriter writer;
  writer.put(provenance.config)
      .put<std::uint64_t>(shard.index)
      .put<std::uint64_t>(shard.count)
      .put(only)
      .put(restarted);
  for (size_t k = 0; k < provenance.inputs.size(); ++k) writer.put(provenance.inputs[k]).put(provenance.checksums[k]);
  return writer.bytes();
}

std::vector<std::string> Identity::changes(const Identity& other) const {
  std::vector<std::string> found = changes_between(provenance, other.provenance);
  const auto shown = [](const std::string& replicate) { return replicate.empty() ? "not given" : replicate; };
  if (only != other.only) found.push_back(fmt::format("--replicate: {} -> {}", shown(only), shown(other.only)));
  return found;
}

size_t Identity::replicates() const {
  const std::optional<StudySpec> study = only.empty() ? stored_study(provenance) : std::nullopt;
  return study ? study->replicates : 0;
}

fs::path journal_path(const fs::path& output) { return output.string() + ".journal"; }

Workspace::Workspace(fs::path output, Identity identity, Earlier earlier)
    : output_(std::move(output)),
      identity_(std::move(identity)),
      journal_(journal_path(output_), Journal::Access::write) {
  const bool has_journal = Identity::of(journal_).has_value();
  try {
    if (fs::exists(output_) && !fs::is_regular_file(output_))
      fail("{} is not a regular file: --output names the result file", output_.string());
    identity_.restarted = earlier == Earlier::discard;
    if (earlier == Earlier::resume) examine();
    if (!resumed_) {
      journal_.seek(0);
      journal_.truncate();
      journal_.append(identity_.encode());
      journal_.save();
      Identity::of(journal_);
    }
  } catch (...) {
    if (!has_journal) journal_.remove();
    throw;
  }
  first_work_ = journal_.position();
  if (journal_.locked() && !journal_.is_locked_only_locally()) remove_leftovers(output_);
}

Workspace::~Workspace() {
  std::error_code gone;
  if (!removed_ && !identity_.restarted && fs::file_size(journal_path(output_), gone) <= first_work_) journal_.remove();
}

void Workspace::require_same(const Identity& earlier, const fs::path& file) const {
  std::vector<std::string> changes = earlier.changes(identity_);
  if (earlier.shard != identity_.shard) {
    changes.push_back(fmt::format("--shard: {}/{} -> {}/{}", earlier.shard.index, earlier.shard.count,
                                  identity_.shard.index, identity_.shard.count));
  }
  if (earlier.replicates() > identity_.replicates() && changes.empty()) {
    changes.push_back(fmt::format("study.replicates: {} -> {} (it can only be raised)", earlier.replicates(),
                                  identity_.replicates()));
  }
  if (changes.empty()) return;
  fail(
      "{} holds work from a different run. What changed: {}. Undo that to go on with it, or give another --output to "
      "keep it. --restart discards it",
      file.string(), join(changes, "; "));
}

void Workspace::examine() {
  if (const std::optional<Identity> earlier = Identity::of(journal_)) {
    const std::uint64_t start = journal_.position();
    // A run that was killed before it finished anything has nothing to protect.
    resumed_ = journal_.next().has_value() ||
               (earlier->restarted && earlier->changes(identity_).empty() && earlier->shard == identity_.shard);
    journal_.seek(start);
    if (resumed_) {
      require_same(*earlier, journal_path(output_));
      identity_.restarted = earlier->restarted;
    }
  }
  if (identity_.restarted || !fs::exists(output_) || fs::is_empty(output_)) return;
  std::optional<Identity> earlier;
  try {
    earlier = Identity::of(ResultFile(output_));
  } catch (const InputError& error) {
    fail("{}. Give --restart to replace it, or another --output to keep it", error.what());
  }
  require_same(*earlier, output_);
  finished_ = earlier->replicates() == identity_.replicates();
  extends_result_ = !finished_;
}

void Workspace::finish(const std::function<void(Hdf5File&)>& fill) {
  try {
    if (!finished_) write_result(output_, identity_.provenance, fill);
  } catch (const std::runtime_error& error) {
    fail<std::runtime_error>(
        "writing {}: {}. Finished work is kept in its journal: mend that, then run the same command again",
        output_.string(), error.what());
  }
  journal_.remove();
  removed_ = true;
}

}  // namespace whittle
