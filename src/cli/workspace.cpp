#include "cli/workspace.hpp"

#include <algorithm>
#include <fstream>

#include "config/config.hpp"
#include "io/files.hpp"
#include "numerics/text.hpp"
#include "parallel/bytes.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

fs::path attempts_path(const fs::path& output) { return output.string() + ".attempts"; }

/// In the keys that changes_between() leaves out.
bool asks_the_same(const std::optional<StudySpec>& one, const std::optional<StudySpec>& other) {
  return !one ||
         (one->replicates == other->replicates && one->reference == other->reference && one->targets == other->targets);
}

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

std::optional<StudySpec> Identity::study() const { return only.empty() ? stored_study(provenance) : std::nullopt; }

size_t Identity::replicates() const { return study().value_or(StudySpec()).replicates; }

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

std::optional<Growth> Workspace::require_same(const Identity& earlier, const fs::path& file) const {
  std::vector<std::string> changes = earlier.changes(identity_);
  const bool are_studies = earlier.study() && identity_.study();
  std::optional<Growth> growth;
  if (!changes.empty() && are_studies) growth = growth_between(earlier.provenance, identity_.provenance);
  const bool may_have_grown = are_studies && !changes.empty() && !growth;
  if (growth) changes.clear();
  if (earlier.shard != identity_.shard) {
    changes.push_back(fmt::format("--shard: {}/{} -> {}/{}", earlier.shard.index, earlier.shard.count,
                                  identity_.shard.index, identity_.shard.count));
  }
  if (earlier.replicates() > identity_.replicates() && changes.empty()) {
    changes.push_back(fmt::format("study.replicates: {} -> {} (it can only be raised)", earlier.replicates(),
                                  identity_.replicates()));
  }
  if (changes.empty()) return growth;
  fail(
      "{} holds work from a different run. What changed: {}. {}Undo that to go on with it, or give another --output to "
      "keep it. --restart discards it",
      file.string(), join(changes, "; "),
      may_have_grown ? "A study that began with `study.seeds: by-value` can gain models and scenarios, if all that it "
                       "had stays as it was. "
                     : "");
}

void Workspace::renew_journal(const Identity& earlier, const Growth& growth) {
  Journal renewed(scratch_path(output_), Journal::Access::write);
  try {
    renewed.truncate();
    renewed.append(identity_.encode());
    Identity::of(renewed);
    const std::uint64_t start = renewed.position();
    ReplicateStore before(journal_, {earlier.study()->scenarios, identity_.replicates(), identity_.shard});
    ReplicateStore(renewed, {growth.size(), identity_.replicates(), identity_.shard}).import(before, growth);
    renewed.seek(start);
    journal_.replace_with(renewed);
  } catch (...) {
    renewed.remove();
    throw;
  }
}

void Workspace::examine() {
  const std::optional<Identity> of_journal = Identity::of(journal_);
  std::optional<Growth> growth;
  if (of_journal) {
    const std::uint64_t start = journal_.position();
    // A run that was killed before it finished anything has nothing to protect.
    resumed_ = journal_.next().has_value() || (of_journal->restarted && of_journal->changes(identity_).empty() &&
                                               of_journal->shard == identity_.shard);
    journal_.seek(start);
    if (resumed_) {
      growth = require_same(*of_journal, journal_path(output_));
      identity_.restarted = of_journal->restarted;
    }
  }
  if (!identity_.restarted && fs::exists(output_) && !fs::is_empty(output_)) {
    std::optional<Identity> earlier;
    try {
      earlier = Identity::of(ResultFile(output_));
    } catch (const InputError& error) {
      fail("{}. Give --restart to replace it, or another --output to keep it", error.what());
    }
    growth_of_result_ = require_same(*earlier, output_);
    finished_ = !growth_of_result_ && asks_the_same(earlier->study(), identity_.study());
    extends_result_ = !finished_;
  }
  if (growth) renew_journal(*of_journal, *growth);
}

size_t Workspace::import_earlier_result(ReplicateStore& store) const {
  if (!extends_result_) return 0;
  const ResultFile result(output_);
  store.import(result, growth_of_result_);
  return result.layout(paths::study().replicate()).size();
}

void Workspace::count_attempt(size_t most) {
  const fs::path path = attempts_path(output_);
  std::uint64_t saved = 0;
  size_t count = 0;
  if (!(std::ifstream(path) >> saved >> count) || saved != journal_.end()) count = 0;
  if (count < most) {
    std::ofstream(path) << journal_.end() << ' ' << count + 1 << '\n';
    return;
  }
  fs::remove(path);
  fail<std::runtime_error>(
      "{} runs in a row have saved nothing new, so this one does not start. A replicate or a step is saved only once "
      "it "
      "is whole: give the job more time or more memory than one of them takes. Finished work is kept",
      count);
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
  std::error_code absent;
  fs::remove(attempts_path(output_), absent);
  removed_ = true;
}

}  // namespace whittle
