#include <algorithm>

#include "config/config.hpp"
#include "config/yaml/sections.hpp"
#include "config/yaml/stored_config.hpp"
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

std::optional<StudySpec> read_study(const Setting& study) {
  if (!study) return std::nullopt;
  StudySpec spec{study.allow({"replicates", "vary", "keep"})["replicates"].count(1, max_study_replicates)};
  for (const auto& [key, values] : named_entries(study["vary"])) {
    if (!values.is_list() || values.items().empty()) values.refuse("it must be a list of the values to try");
    if (key == "output" || key == "study" || key.starts_with("study."))
      values.refuse("that key is the same for the whole study");
    StudySpec::Variation& variation = spec.variations.emplace_back(StudySpec::Variation{key, {}});
    for (const ConfigNode& value : values.node().children)
      variation.values.push_back(value.kind == ConfigNode::Kind::scalar ? value.text : to_yaml(value, YamlStyle::flow));
    spec.scenarios *= variation.values.size();
    if (spec.scenarios > max_scenarios)
      values.refuse(fmt::format("the combinations pass the limit of {} scenarios", max_scenarios));
  }
  if (spec.scenarios * spec.replicates > max_study_replicates) {
    study["replicates"].refuse(
        fmt::format("over {} scenarios, that passes the limit of {} in all", spec.scenarios, max_study_replicates));
  }
  for (const Setting& item : study["keep"].items())
    (item.choice<Bulk>({{"rows", Bulk::rows}, {"draws", Bulk::draws}}) == Bulk::rows ? spec.keep_rows
                                                                                     : spec.keep_draws) = true;
  return spec;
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
  study_ = read_study(Setting(tree)["study"]);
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
  const Setting vary = Setting(document_->tree)["study"]["vary"];
  ConfigNode varied = document_->tree;
  for (size_t v = 0; study_ && v < study_->variations.size(); ++v) {
    const std::string& key = study_->variations[v].key;
    varied.set(key, vary[key].node().children[study_->choice(v, scenario)]);
  }
  document_->inputs.use_frame({});
  return read_job(Setting(varied), document_->inputs);
}

PredictionSpec Config::prediction(const DataFacts& data, const std::vector<Model>& models,
                                  const std::vector<Formula>& covariates, std::optional<MapProjection> projection,
                                  const std::string& system) {
  const Setting stated = Setting(document_->tree)["data"];
  document_->inputs.use_frame({data.coordinates, system, stated && !stated["coordinates"], std::move(projection),
                               stated["rasters"] ? std::optional(stated["rasters"]) : std::nullopt, data.longitudes});
  return read_prediction(Setting(document_->tree)["predict"], data, models, covariates, document_->inputs);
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
  return read_study(Setting(config)["study"]);
}

}  // namespace whittle
