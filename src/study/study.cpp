#include "study/study.hpp"

#include <algorithm>
#include <set>

#include "numerics/text.hpp"
#include "numerics/version.hpp"
#include "parallel/bytes.hpp"
#include "parallel/scheduler.hpp"
#include "results/response_record.hpp"
#include "study/error_targets.hpp"
#include "study/same_data.hpp"
#include "study/study_statistics.hpp"
#include "study/versions.hpp"

namespace whittle {
namespace {

/// Leaves nothing of one model that depends on which others there are.
void make_growable(Record& record) {
  for (const std::string& name : record.children(paths::models())) {
    for (const std::string& label : responses_under(record, paths::model(name))) {
      const paths::Model own = paths::model(name).response(label);
      for (const paths::Scored& scored : {own.validation(), own.prediction()}) {
        record.erase(scored.difference());
        record.erase(scored.difference_error());
      }
    }
  }
}

Record run_replicate(Plan& plan, const Team& team, std::uint64_t task, const std::vector<std::string>& skipped) {
  const StudySpec& study = *plan.study();
  Record record;
  const Failure failure = Failure::of(
      [&] { record = plan.run(team, scenario_of(task), replicate_of(task), Occasion::replicate, skipped); });
  if (!is_failure_of_draw(failure)) failure.rethrow();
  if (failure) record.put_text(paths::root().failure(), failure.message);
  if (study.seeds == Seeds::by_value || !plan.outline().generator.empty()) mark_data(record);
  if (study.seeds == Seeds::by_value) make_growable(record);
  std::erase_if(record.arrays(), [&study](const auto& entry) {
    const Bulk bulk = entry.second.bulk;
    return bulk == Bulk::notes || (bulk == Bulk::rows && !study.keep_rows) ||
           (bulk == Bulk::draws && !study.keep_draws);
  });
  mark_version(record, version());
  return record;
}

/// So that a slip in a function shows at once, and not after days.
void note_first_failures(std::uint64_t task, std::string_view encoded, std::set<Path>& noted, const StudyRoot& root) {
  ByteReader reader(encoded);
  const Layout layout = decode_layout(reader.text());
  const Record record = decode_values(layout, reader.text());
  for (const auto& [path, array] : record.arrays()) {
    const std::string model = path.parent().name();
    const bool is_of_data = path == paths::root().failure();
    if ((!is_of_data && path != paths::model(model).failure()) || !noted.insert(path).second) continue;
    root.note(fmt::format("{} in --replicate {}:{}, and the study goes on: {}",
                          is_of_data ? "no data could be drawn" : fmt::format("model '{}' has failed", model),
                          scenario_of(task), replicate_of(task), split(array.texts[0], '\n')[0]));
  }
}

/// Only the root needs the tasks.
PendingWork pending_work(const Communicator& ranks, size_t replicates, const StudyRoot* root, size_t& count) {
  PendingWork work;
  const std::string shared = ranks.from_root([&] {
    work = root->store.pending(replicates);
    ByteWriter writer;
    writer.put<std::uint64_t>(work.tasks.size());
    for (const std::vector<std::string>& models : work.known) writer.put(join(models, "/"));
    return writer.bytes();
  });
  ByteReader reader(shared);
  count = reader.get<std::uint64_t>();
  for (work.known.clear(); !reader.done();) work.known.push_back(split(reader.text(), '/'));
  return work;
}

void copy_fit_seconds(Hdf5File& file) {
  for (const Path& path : file.paths()) {
    if (path.is_under(paths::run().fit_seconds())) file.write(paths::run().seconds() / path.name(), file.read(path));
  }
}

}  // namespace

Record describe_study(const StudySpec& study, const Outline& outline, const Shard& shard, size_t replicates) {
  Record record;
  Vector held(shard.replicates_of(replicates));
  for (size_t slot = 0; slot < held.size(); ++slot) held[slot] = real(shard.replicate(slot));
  record.put(paths::study().replicate(), held);
  record.put(paths::study().scenarios(), real(study.scenarios));
  record.put_texts(paths::study().models(), outline.models);
  record.put_texts(paths::study().warnings(), outline.warnings);
  if (!study.reference.empty()) record.put_text(paths::study().reference(), study.reference);
  if (!outline.generator.empty()) record.put_text(paths::study().generator(), outline.generator);
  if (shard.count > 1) record.put(paths::study().shard(), Vector{real(shard.index), real(shard.count)});
  put_targets(record, study.targets);
  for (const StudySpec::Variation& variation : study.variations) {
    Vector numbers;
    for (const std::string& value : variation.values) {
      if (const std::optional<double> number = parse_number(value)) numbers.push_back(*number);
    }
    const Path path = paths::scenarios() / variation.key;
    numbers.size() == study.scenarios ? record.put(path, numbers) : record.put_texts(path, variation.values);
  }
  return record;
}

void run_replicates(const Communicator& ranks, Monitor& monitor, Plan& plan, size_t replicates, StudyRoot* root) {
  std::set<Path> noted;
  const auto collect = [&](std::uint64_t task, std::string_view result) {
    const size_t earlier = root->store.finished();
    if (root->store.add(task, result)) note_first_failures(task, result, noted, *root);
    root->computed += root->store.finished() - earlier;
  };
  // A second round runs those replicates whole whose added models met other data.
  for (;;) {
    size_t count = 0;
    PendingWork work = pending_work(ranks, replicates, root, count);
    if (count == 0) return;
    plan.load_scripts(monitor, Occasion::replicate);
    run_campaign(ranks, monitor,
                 {"replicates", std::move(work.tasks),
                  [&](std::uint64_t task, const Team& team) {
                    return encode_replicate(run_replicate(plan, team, task, work.known_models(task)));
                  },
                  collect, [root] { root->journal.save_if_due(); }, plan.outline().team_multiple});
  }
}

FitSeconds fit_seconds_of(const StudySpec& study, const Outline& outline) {
  return study.has_keys_since_0_3 || !outline.functions.empty() ? FitSeconds::under_seconds_too : FitSeconds::apart;
}

void write_study(Hdf5File& file, ReplicateStore& store, size_t replicates, Record description, FitSeconds seconds,
                 const std::function<Record()>& run) {
  store.write(file, replicates);
  count_versions(file, description);
  if (seconds == FitSeconds::under_seconds_too) copy_fit_seconds(file);
  if (!description.has(paths::study().shard())) {
    const Record summary = summarise_study(file, description);
    put_errors_reached(description, summary);
    file.write(summary);
  }
  file.write(description);
  Record last = run();
  if (seconds == FitSeconds::under_seconds_too) last.erase(paths::run().seconds());
  file.write(last);
}

}  // namespace whittle
