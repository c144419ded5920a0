#include "analyses/job.hpp"

namespace whittle {

void run_model(Record& record, const paths::Model& model, Occasion occasion, const std::function<void()>& action) {
  const Failure failure = Failure::of(action);
  if (!failure) return;
  if (failure.kind != Failure::Kind::numerical &&
      (failure.kind != Failure::Kind::input || occasion == Occasion::single))
    failure.rethrow();
  record.erase(model.self());
  record.put_text(model.failure(), failure.message);
}

}  // namespace whittle
