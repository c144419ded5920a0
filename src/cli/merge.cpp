#include <algorithm>
#include <utility>

#include "cli/commands.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"
#include "study/study.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

struct Part {
  fs::path path;
  Identity identity;

  /// Why it does not belong with `other`.
  std::vector<std::string> differences_from(const Part& other) const {
    std::vector<std::string> found = other.identity.changes(identity);
    if (identity.shard.count != other.identity.shard.count)
      found.push_back(fmt::format("it is one of {} shards, not {}", identity.shard.count, other.identity.shard.count));
    if (identity.study()->reference != other.identity.study()->reference) found.emplace_back("study.reference");
    if (identity.replicates() != other.identity.replicates())
      found.push_back(fmt::format("study.replicates: {} -> {}", other.identity.replicates(), identity.replicates()));
    return found;
  }
};

/// The parts, once they are known to be every shard of one study. Names every fault at once.
std::vector<Part> whole_set(const std::vector<fs::path>& paths) {
  std::vector<std::string> faults;
  std::vector<Part> parts;
  for (const fs::path& path : paths) {
    const Failure failure = Failure::of([&] {
      if (fs::exists(journal_path(path)) && !fs::exists(path))
        fail("{} is unfinished: run that shard again", path.string());
      const ResultFile result(path);
      if (!result.is_study()) fail("{} is foreign: it is not part of a study", path.string());
      parts.push_back({path, Identity::of(result)});
    });
    if (failure) faults.push_back(failure.message);
  }
  if (parts.empty()) fail("cannot merge: {}", join(faults, "; "));
  // The study is the one that most of them belong to: Boyer and Moore's vote.
  const Part* reference = parts.data();
  size_t lead = 0;
  for (const Part& part : parts) {
    if (lead == 0) reference = &part;
    lead = part.differences_from(*reference).empty() ? lead + 1 : lead - 1;
  }
  if (lead == 0) reference = parts.data();
  std::vector<const Part*> by_index(reference->identity.shard.count);
  for (const Part& part : parts) {
    if (const std::vector<std::string> found = part.differences_from(*reference); !found.empty()) {
      faults.push_back(
          fmt::format("{} is foreign to {} ({})", part.path.string(), reference->path.string(), join(found)));
    } else if (const Part* twin = std::exchange(by_index[part.identity.shard.index], &part)) {
      faults.push_back(fmt::format("shard {} is repeated, in {} and {}", part.identity.shard.index, twin->path.string(),
                                   part.path.string()));
    }
  }
  std::vector<std::string> missing;
  for (size_t index = 0; index < by_index.size(); ++index) {
    if (by_index[index] == nullptr) missing.push_back(fmt::format("{}/{}", index, by_index.size()));
  }
  if (!missing.empty()) faults.push_back("missing: --shard " + join(missing));
  if (!faults.empty()) fail("cannot merge: {}", join(faults, "; "));
  std::sort(parts.begin(), parts.end(),
            [](const Part& a, const Part& b) { return a.identity.shard.index < b.identity.shard.index; });
  return parts;
}

}  // namespace

void merge_shards(const std::vector<fs::path>& shards, const fs::path& output, Workspace::Earlier earlier,
                  Reporter& reporter) {
  const Stopwatch clock;
  const std::vector<Part> parts = whole_set(shards);
  for (const Part& part : parts) {
    if (std::error_code absent; fs::equivalent(part.path, output, absent))
      fail("the output {} is one of the shards: choose another --output", output.string());
  }
  Record description = ResultFile(parts[0].path).read_where([](const Path& path) {
    // A whole study has its summary there too.
    const paths::Study study = paths::study();
    if (path.is_under(study.data().self()) || path.is_under(study.unequal()) || path == study.truths() ||
        path == study.repeated())
      return false;
    return path.is_under(study.self()) || path.is_under(paths::scenarios());
  });
  const Identity whole{parts[0].identity.provenance, {}, ""};
  const StudyShape shape{static_cast<size_t>(description.number(paths::study().scenarios())), whole.replicates(), {}};
  Vector replicates(shape.replicates);
  for (size_t r = 0; r < replicates.size(); ++r) replicates[r] = real(r);
  description.put(paths::study().replicate(), replicates);
  description.erase(paths::study().shard());
  const bool names_seconds = std::ranges::none_of(ResultFile(parts[0].path).paths(),
                                                  [](const Path& path) { return path == paths::run().seconds(); });

  Workspace workspace(output, whole, earlier);
  ReplicateStore store(workspace.journal(), shape);
  store.open_for_adding();
  for (size_t k = 0; k < parts.size() && !workspace.finished(); ++k) {
    if (reporter.stop_requested()) throw Interrupted();
    reporter.progress("reading shards", k, parts.size());
    store.import(ResultFile(parts[k].path));
  }
  workspace.finish([&](Hdf5File& file) {
    write_study(file, store, shape.replicates, description,
                names_seconds ? FitSeconds::under_seconds_too : FitSeconds::apart, [&] {
                  return describe_run(output, fmt::format("whittle merge, of {} shards", parts.size()), 1,
                                      clock.seconds());
                });
  });
  show_result(output, reporter);
}

}  // namespace whittle
