#include <algorithm>

#include "config/config.hpp"
#include "config/yaml/sections.hpp"
#include "config/yaml/stored_config.hpp"
#include "config/yaml/study_reader.hpp"
#include "io/encoding.hpp"
#include "io/files.hpp"

namespace whittle {
namespace {

void apply(ConfigNode& config, const std::vector<std::string>& overrides) {
  for (const std::string& text : overrides) {
    const size_t equals = text.find('=');
    if (equals == std::string::npos) fail("--set {}: write it as dotted.key=VALUE", text);
    config.set(text.substr(0, equals), parse_config(text.substr(equals + 1), "--set", ""));
  }
}

ConfigNode load(const Communicator& ranks, const std::filesystem::path& path) {
  if (path.empty()) return parse_config("{}", "--set", "");
  const std::string text = ranks.from_root([&path] { return read_file(path, max_config_bytes); });
  const std::string name = path.filename().string();
  ConfigNode config = parse_config(decode_config(text, name), name, path.parent_path());
  if (!Setting(config).is_map()) Setting(config).refuse("a config is a mapping, with keys such as `data` and `models`");
  return config;
}

void refuse_any(const Setting& config, std::initializer_list<const char*> keys, std::string_view rule) {
  for (const char* key : keys) {
    if (config[key]) config[key].refuse(rule);
  }
}

JobSpec read_job(const Setting& config, Inputs& inputs) {
  const std::uint64_t seed = config["seed"].count_or(1, 0, (size_t{1} << 53U) - 1);
  config.allow({"seed", "output", "study", "data", "image", "simulate", "variogram", "models", "validate", "predict"});
  if (config["image"]) {
    refuse_any(config, {"data", "simulate", "variogram", "validate", "predict"},
               "a config with `image` takes only `models`, `study`, `seed` and `output`");
    return {seed, read_restoration(config, inputs)};
  }
  if (takes_whole_tables(config)) return {seed, read_table_analysis(config, inputs)};
  if (config["data"] || !config["simulate"]) return {seed, read_analysis(config, inputs)};
  refuse_any(config, {"variogram", "validate", "predict"},
             "it needs `data`. To analyse simulated data, use data.simulate");
  return {seed, read_simulation(config, inputs)};
}

}  // namespace

struct Config::Document {
  Inputs inputs;
  ConfigNode tree;
  Provenance earlier = {};  ///< The inputs of a stored fit.
};

Config::Config(const Communicator& ranks, const std::filesystem::path& file, const std::vector<std::string>& overrides,
               std::shared_ptr<const HeldInputs> held)
    : document_(std::make_unique<Document>(Document{Inputs(ranks, std::move(held)), load(ranks, file)})) {
  ConfigNode& tree = document_->tree;
  apply(tree, overrides);
  output_ = Setting(tree)["output"] ? Setting(tree)["output"].path() : file.filename().replace_extension(".h5");
  tree.erase("output");
  study_ = read_study(Setting(tree));
}

Config::Config(const Communicator& ranks, const Provenance& stored, const std::filesystem::path& places,
               const std::vector<std::string>& overrides, std::shared_ptr<const HeldInputs> held)
    : document_(std::make_unique<Document>(Document{Inputs(ranks, std::move(held)), stored_config(stored), stored})) {
  ConfigNode& tree = document_->tree;
  ConfigNode section =
      places.empty() ? parse_config("{}", "--set", "") : parse_config("{file: {path: PLACES}}", "--at", "");
  if (!places.empty()) section.children[0].children[0].text = places.string();
  // The same draws give the same numbers as the run did.
  if (const Setting draws = Setting(tree)["predict"]["draws"]) section.set("draws", draws.node());
  tree.set("predict", section);
  tree.erase("simulate");
  if (places.empty()) tree.set("validate", parse_config("{}", "--set", ""));
  for (const std::string& text : overrides) {
    if (!places.empty() && !text.starts_with("predict."))
      fail("--set {}: the fit is not repeated, so only keys under `predict` can be set", text);
  }
  apply(tree, overrides);
}

Config::~Config() = default;

JobSpec Config::job(size_t scenario) {
  const ConfigNode varied = scenario_config(document_->tree, scenario);
  document_->inputs.use_frame({});
  return read_job(Setting(varied), document_->inputs);
}

std::vector<PredictionSpec> Config::predictions(const std::vector<ResponseAtPlaces>& responses,
                                                std::optional<MapProjection> projection, const std::string& system) {
  const DataFacts& data = responses[0].data;
  const Setting stated = Setting(document_->tree)["data"];
  document_->inputs.use_frame({data.coordinates, system, stated && !stated["coordinates"], std::move(projection),
                               stated["rasters"] ? std::optional(stated["rasters"]) : std::nullopt, data.longitudes});
  const Setting predict = Setting(document_->tree)["predict"];
  if (responses.size() > 1) return read_predictions(predict, responses, document_->inputs);
  std::vector<PredictionSpec> only;
  only.push_back(read_prediction(predict, data, responses[0].models, responses[0].covariates, document_->inputs));
  return only;
}

ValidationOptions Config::validation(const Vector& rows) {
  const Setting validate = Setting(document_->tree)["validate"];
  std::vector<Formula> unused;
  ValidationOptions options = read_validation(validate, unused).options;
  if (!validate["groups"]) return options;
  const Table& table = document_->inputs.table(validate["groups"]);
  const Formula labels{table.columns().at(0), {}, Reading::group};
  const Vector all = read_sites(table, {}, {labels}).covariates.at(labels.name()).values;
  for (const double row : rows) {
    if (row >= real(all.size()) || std::isnan(all[static_cast<size_t>(row)]))
      validate["groups"].refuse(fmt::format("it needs a label for each row of the data, and row {} has none", row + 1));
    options.groups.push_back(all[static_cast<size_t>(row)]);
  }
  return options;
}

Provenance Config::provenance() const {
  Provenance all = document_->inputs.provenance(document_->tree);
  const Provenance& earlier = document_->earlier;
  all.inputs.insert(all.inputs.begin(), earlier.inputs.begin(), earlier.inputs.end());
  all.checksums.insert(all.checksums.begin(), earlier.checksums.begin(), earlier.checksums.end());
  return all;
}

std::optional<StudySpec> stored_study(const Provenance& provenance) {
  const ConfigNode config = stored_config(provenance);
  return read_study(Setting(config));
}

}  // namespace whittle
