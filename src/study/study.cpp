#include "study/study.hpp"

#include <algorithm>

#include "numerics/text.hpp"
#include "numerics/version.hpp"
#include "parallel/scheduler.hpp"
#include "study/study_statistics.hpp"
#include "study/versions.hpp"

namespace whittle {
namespace {

Record run_replicate(Plan& plan, const StudySpec& study, const Team& team, std::uint64_t task) {
  Record record;
  const Failure failure =
      Failure::of([&] { record = plan.run(team, scenario_of(task), replicate_of(task), Occasion::replicate); });
  if (failure.kind == Failure::Kind::input || failure.kind == Failure::Kind::numerical) {
    record.put_text(paths::root().failure(), failure.message);
  } else {
    failure.rethrow();
  }
  std::erase_if(record.arrays(), [&study](const auto& entry) {
    const Bulk bulk = entry.second.bulk;
    return bulk == Bulk::notes || (bulk == Bulk::rows && !study.keep_rows) ||
           (bulk == Bulk::draws && !study.keep_draws);
  });
  mark_version(record, version());
  return record;
}

}  // namespace

Record describe_study(const StudySpec& study, const Outline& outline, const Shard& shard) {
  Record record;
  Vector replicates(shard.replicates_of(study.replicates));
  for (size_t slot = 0; slot < replicates.size(); ++slot) replicates[slot] = real(shard.replicate(slot));
  record.put(paths::study().replicate(), replicates);
  record.put(paths::study().scenarios(), real(study.scenarios));
  record.put_texts(paths::study().models(), outline.models);
  record.put_texts(paths::study().warnings(), outline.warnings);
  for (size_t v = 0; v < study.variations.size(); ++v) {
    Vector numbers;
    std::vector<std::string> texts;
    for (size_t scenario = 0; scenario < study.scenarios; ++scenario) {
      const std::string& value = texts.emplace_back(study.variations[v].values[study.choice(v, scenario)]);
      if (const std::optional<double> number = parse_number(value)) numbers.push_back(*number);
    }
    const Path path = paths::scenarios() / study.variations[v].key;
    numbers.size() == texts.size() ? record.put(path, numbers) : record.put_texts(path, texts);
  }
  return record;
}

void run_replicates(const Communicator& ranks, Monitor& monitor, Plan& plan, const StudySpec& study,
                    ReplicateStore* store, Journal* journal) {
  run_campaign(
      ranks, monitor,
      {"replicates", store != nullptr ? store->pending() : std::vector<std::uint64_t>(),
       [&](std::uint64_t task, const Team& team) { return encode_replicate(run_replicate(plan, study, team, task)); },
       [store](std::uint64_t task, std::string_view result) { store->add(task, result); },
       [journal] { journal->save_if_due(); }, plan.outline().team_multiple});
}

void write_study(Hdf5File& file, ReplicateStore& store, const StudyShape& shape, Record description) {
  store.write(file);
  count_versions(file, description);
  file.write(description);
  if (shape.shard.count == 1)
    file.write(summarise_study(file, description.texts(paths::study().models()), shape.scenarios, shape.replicates));
}

}  // namespace whittle
