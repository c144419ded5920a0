#include "host/commands.hpp"

#include <algorithm>
#include <mutex>

#include "analyses/stored_prediction.hpp"
#include "analyses/stored_validation.hpp"
#include "io/files.hpp"
#include "io/memory.hpp"
#include "io/output_file.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"
#include "parallel/stopwatch.hpp"
#include "report/export_files.hpp"
#include "report/summary.hpp"
#include "report/warnings.hpp"
#include "results/response_record.hpp"
#include "study/plan.hpp"

namespace whittle {
namespace {

/// What messages call a result in memory.
constexpr const char* in_memory = "the result";

/// Where the keys that a command takes side by side stand in a config.
std::string section_of(const std::string& command, const std::string& key) {
  const auto is_among = [name = split(key, '.')[0]](const std::vector<std::string>& keys) {
    return std::ranges::count(keys, name) > 0;
  };
  if (command == "run" || (command != "predict" && command != "validate" && is_among({"seed"}))) return "";
  if (command == "predict" || command == "validate") return command + ".";
  if (command == "restore") return is_among(image_keys()) ? "image." : "models.model.";
  // The data name the responses, and the model overrides its keys for each.
  if (command == "fit" && is_among({"responses"}) && key != "responses") return "models.model.";
  if (command == "fit" && is_among({"validate", "predict", "simulate"})) return "";
  return is_among(data_keys()) ? "data." : command == "fit" ? "models.model." : "variogram.";
}

std::vector<std::string> settings_of(const Parcel& request) {
  const std::string command = request.text("command");
  const std::vector<std::string> values = request.texts("values");
  std::vector<std::string> settings;
  if (command == "fit" || command == "restore") settings.emplace_back("models.model={}");
  if (command == "variogram") settings.emplace_back("variogram={}");
  size_t k = 0;
  for (const std::string& key : request.texts("keys"))
    settings.push_back(fmt::format("{}{}={}", section_of(command, key), key, values.at(k++)));
  return settings;
}

Record run_job(const Communicator& ranks, const Outline& outline, const std::function<Record()>& job) {
  const Stopwatch clock;
  require_whole_groups(ranks, outline.team_multiple);
  Room(ranks).require(base_bytes + outline.bytes, outline.memory_remedy);
  Record record = job();
  record.arrays().merge(describe_run(".", "", ranks.size(), clock.seconds()).arrays());
  record.erase(paths::run().output());
  return record;
}

/// The last one is kept unless it is large: reading a fit takes longer than predicting at a few places.
StoredFits stored_fits(const Communicator& ranks, const std::string& image) {
  constexpr size_t most_bytes_kept = 10'000'000;
  if (image.size() > most_bytes_kept) return {ranks, in_memory, image};
  static std::mutex mutex;
  static std::optional<std::pair<std::string, StoredFits>> last;
  const std::lock_guard lock(mutex);
  if (!last || last->first != image) last.emplace(image, StoredFits(Communicator(), in_memory, image));
  return last->second;
}

/// A prediction or a validation.
std::pair<Provenance, Record> use_fit(const Team& team, const Parcel& request,
                                      const std::shared_ptr<const HeldInputs>& held) {
  const StoredFits fits = stored_fits(team.ranks(), request.result);
  Config config(team.ranks(), fits.provenance, {}, settings_of(request), held);
  std::optional<Redraw> redraw;
  if (const std::optional<double> count = request.number("count")) {
    const double seed = request.number("seed").value_or(1);
    require_within("the number of draws", *count, {1, 1e6});
    require_within("seed", seed, {0, 0x1p53});
    redraw = {static_cast<size_t>(*count), static_cast<std::uint64_t>(seed), request.number("observations") == 1.0};
  }
  const std::unique_ptr<Job> job = request.text("command") == "predict"
                                       ? make_stored_prediction(fits, fits.model_names(), config, team, redraw)
                                       : make_stored_validation(fits, config, team);
  return {config.provenance(), run_job(team.ranks(), job->outline(), [&] { return job->run(team, {}); })};
}

std::string compute(const Communicator& ranks, const Parcel& request, const std::shared_ptr<const HeldInputs>& held,
                    Reporter& reporter) {
  const std::string command = request.text("command");
  const Team team(ranks, reporter);
  if (command == "run") {
    const RunRequest run{.config = request.text("config"),
                         .overrides = settings_of(request),
                         .output = request.text("output"),
                         .restart = request.number("restart") == 1.0,
                         .held = held};
    run_config(ranks, run, reporter);
    return ranks.is_root() ? read_file(*run.output, std::string::npos) : "";
  }
  if (command == "response") {
    const ResultFile file(in_memory, request.result);
    return result_image(file.provenance(), response_view(file.overview(), request.text("name")));
  }
  if (command == "read") {
    const std::string model = request.text("model");
    if (model.empty()) return read_file(request.text("file"), std::string::npos);
    const StoredFits fits(ranks, request.text("file"));
    fits.require_model(model);
    return result_image(fits.provenance, fits.without_places({model}));
  }
  if (command != "predict" && command != "validate") {
    Plan plan(ranks, {}, settings_of(request), held);
    Record record = run_job(ranks, plan.outline(), [&] { return plan.run(team, 0, 0, Occasion::single); });
    if (const std::string design = request.text("design"); !design.empty())
      record.put_text(paths::data().r_design(), design, Bulk::notes);
    return ranks.is_root() ? result_image(plan.provenance(), record) : "";
  }
  const auto [provenance, record] = use_fit(team, request, held);
  return ranks.is_root() ? result_image(provenance, record) : "";
}

Parcel describe(std::string result, const std::string& name) {
  Parcel parcel;
  {
    const ResultFile file(name, result);
    if (name == in_memory) require_all_fitted(file);
    const Record overview = file.overview();
    parcel.put("summary", {summary_of(overview)});
    parcel.put("warnings", warnings_and_failures_of(overview));
    std::vector<std::string> models = overview.texts(file.is_study() ? paths::study().models() : paths::model_names());
    append(models, overview.texts(paths::call_names()));
    parcel.put("models", std::move(models));
    std::vector<std::string> names;
    for (const Path& path : file.paths()) names.push_back(path.text());
    parcel.put("paths", std::exchange(names, {}));
    for (const TidyTable& table : tables_of(file, overview)) names.push_back(table.name);
    parcel.put("tables", names);
  }
  parcel.result = std::move(result);
  return parcel;
}

Parcel columns_of_table(const TidyTables& tables, const std::string& name) {
  Parcel parcel;
  std::vector<std::string> names;
  for (const TidyTable& table : tables) {
    if (names.emplace_back(table.name) != name) continue;
    for (Column& column : table.columns())
      column.texts.empty() ? parcel.put(column.name, std::move(column.numbers))
                           : parcel.put(column.name, std::move(column.texts));
    return parcel;
  }
  fail("the result has no table '{}': {}", name, suggest(name, names));
}

/// With no result in between, which would take longer to write than a few places take to predict.
Parcel predicted_table(const Team& team, const Parcel& request, const std::shared_ptr<const HeldInputs>& held) {
  const Record record = use_fit(team, request, held).second;
  if (!team.ranks().is_root()) return {};
  for (const std::string& model : record.texts(paths::model_names())) {
    if (const Path failure = paths::model(model).failure(); record.has(failure))
      fail<NumericalError>("{}", record.text(failure));
  }
  Parcel parcel = columns_of_table(tables_of(record), request.text("name"));
  parcel.put("warnings", warnings_and_failures_of(record));
  return parcel;
}

Parcel take_apart(const Parcel& request, Reporter& reporter) {
  const std::string command = request.text("command");
  const std::string name = request.text("name");
  const ResultFile file(in_memory, request.result);
  Parcel parcel;
  if (command == "export") export_result(file, request.text("to"), reporter);
  if (command == "report") report_result(file, request.text("to"), reporter);
  if (command == "save") write_file(request.text("to"), [&request](std::ostream& out) { out << request.result; });
  if (command == "array") {
    if (!std::ranges::binary_search(file.paths(), Path(name))) fail("the result has no data set {}", name);
    parcel.arrays.emplace_back("value", file.read(Path(name)));
  }
  if (command != "table") return parcel;
  const Record overview = file.overview();
  return columns_of_table(tables_of(file, overview), name);
}

}  // namespace

bool shares_work(const Parcel& request) {
  return std::ranges::count(std::array{"fit", "variogram", "restore", "run", "predict", "validate"},
                            request.text("command")) > 0;
}

Parcel answer(const Communicator& ranks, const Parcel& request, const std::shared_ptr<const HeldInputs>& held,
              Reporter& reporter) {
  const std::string command = request.text("command");
  if (!shares_work(request) && command != "read" && command != "response") return take_apart(request, reporter);
  if (command == "predict" && !request.text("name").empty())
    return predicted_table(Team(ranks, reporter), request, held);
  std::string result = compute(ranks, request, held, reporter);
  // Under MPI, each rank has a host of its own.
  if (request.number("communicator")) result = ranks.broadcast(std::move(result));
  if (!ranks.is_root() && result.empty()) return {};
  return describe(std::move(result), command == "read" ? request.text("file") : in_memory);
}

}  // namespace whittle
