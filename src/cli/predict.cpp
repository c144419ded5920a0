#include <algorithm>

#include "analyses/stored_prediction.hpp"
#include "cli/commands.hpp"
#include "io/memory.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

/// An earlier prediction is quick to make again. Anything else may not be.
void require_free(const PredictRequest& request, const Provenance& provenance) {
  std::vector<std::string> inputs = provenance.inputs;
  inputs.push_back(request.result.string());
  protect_inputs(request.output, inputs);
  if (fs::exists(journal_path(request.output)))
    fail("a run into {} is unfinished: choose another --output", request.output.string());
  if (const fs::path folder = fs::absolute(request.output).parent_path(); !fs::is_directory(folder))
    fail("there is no folder {}: make it, or choose another --output", folder.string());
  if (!fs::exists(request.output)) return;
  if (!fs::is_regular_file(request.output))
    fail("{} is not a regular file: --output names the result file", request.output.string());
  bool is_prediction = false;
  Failure::of([&] {
    is_prediction = std::ranges::binary_search(ResultFile(request.output).paths(), paths::run().predicted_from());
  });
  if (!is_prediction && !request.restart && !fs::is_empty(request.output)) {
    fail("{} was not written by `whittle predict`. Give --restart to replace it, or another --output to keep it",
         request.output.string());
  }
}

std::vector<std::string> models_for(const PredictRequest& request, const StoredFits& fits) {
  for (const std::string& name : request.models) fits.require_model(name);
  std::vector<std::string> names = fits.model_names();
  if (names.empty()) fits.require_model(fits.record->text(paths::model_names()));
  if (!request.models.empty())
    std::erase_if(names, [&request](const std::string& name) { return std::ranges::count(request.models, name) == 0; });
  return names;
}

}  // namespace

void predict_from_result(const Communicator& ranks, const PredictRequest& request, Reporter& reporter) {
  const Stopwatch clock;
  const Team team(ranks, reporter);
  const StoredFits fits(ranks, request.result);
  Config config(ranks, fits.provenance, request.places, request.overrides);
  const std::unique_ptr<Job> job = make_stored_prediction(fits, models_for(request, fits), config, team);
  const Outline outline = job->outline();
  Room(ranks).require(base_bytes + outline.bytes, outline.memory_remedy);
  ranks.on_root([&] { require_free(request, config.provenance()); });
  const Record record = job->run(team, {});
  ranks.on_root([&] {
    Record run = describe_run(request.output, request.command_line, ranks.size(), clock.seconds());
    run.put_text(paths::run().predicted_from(), fs::absolute(request.result).string());
    write_result(request.output, config.provenance(), [&](Hdf5File& file) {
      file.write(record);
      file.write(run);
    });
    reporter.note(fmt::format("wrote {} after {}", request.output.string(), format_duration(clock.seconds())));
    show_result(request.output, reporter);
    require_all_fitted(ResultFile(request.output));
  });
}

}  // namespace whittle
