#include "analyses/job.hpp"

#include <algorithm>

#include "parallel/stopwatch.hpp"

namespace whittle {

void Job::run_model(Record& record, const paths::Model& model, Occasion occasion,
                    const std::function<void()>& action) const {
  const std::string name = model.self().name();
  if (std::ranges::count(skipped_, name) > 0) return;
  const Stopwatch clock;
  const Failure failure = Failure::of(action);
  if (occasion == Occasion::replicate) record.put(paths::run().fit_seconds() / name, clock.seconds());
  if (!failure) return;
  if (!is_failure_of_draw(failure) || (failure.kind == Failure::Kind::input && occasion == Occasion::single))
    failure.rethrow();
  record.erase(model.self());
  record.put_text(model.failure(), failure.message);
}

}  // namespace whittle
