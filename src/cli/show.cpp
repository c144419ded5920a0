#include "cli/commands.hpp"
#include "config/config.hpp"
#include "numerics/text.hpp"
#include "parallel/bytes.hpp"
#include "report/summary.hpp"
#include "report/warnings.hpp"
#include "study/replicate_store.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

/// Empty if the journal holds no work.
std::string describe_progress(const fs::path& path) {
  Journal journal(path, Journal::Access::read);
  const std::optional<Identity> identity = Identity::of(journal);
  if (!identity) return "";
  if (identity->replicates() == 0) {
    size_t steps = 0;
    std::string stage = "starting";
    for (; const std::optional<std::string> record = journal.next(); ++steps) stage = ByteReader(*record).text();
    return fmt::format("{} steps are saved; the last was {}", steps, stage);
  }
  const StudySpec study = stored_study(identity->provenance).value_or(StudySpec{});
  const StudyShape shape{study.scenarios, study.replicates, identity->shard};
  return fmt::format("{} of {} replicates are done", ReplicateStore(journal, shape).finished(),
                     shape.scenarios * shape.slots());
}

}  // namespace

void show_result(const fs::path& result, Reporter& reporter) {
  const bool names_journal = result.extension() == ".journal";
  const fs::path journal = names_journal ? result : journal_path(result);
  const bool has_result = !names_journal && fs::exists(result);
  if (fs::exists(journal)) {
    const std::string progress = describe_progress(journal);
    if (!progress.empty() || !has_result) {
      reporter.result(fmt::format("{} is unfinished: {}. The same `whittle run` command resumes it.\n{}",
                                  result.string(), progress.empty() ? "nothing is saved yet" : progress,
                                  has_result ? "\nThe earlier result:\n\n" : ""));
    }
    if (!has_result) return;
  }
  const Record overview = ResultFile(result).overview();
  reporter.result(summary_of(overview));
  for (const std::string& text : warnings_of(overview)) reporter.warning(text);
}

}  // namespace whittle
