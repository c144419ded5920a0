#include <algorithm>
#include <numeric>

#include "config/config.hpp"
#include "config/yaml/call_reader.hpp"
#include "config/yaml/joint_model_reader.hpp"
#include "config/yaml/model_reader.hpp"
#include "config/yaml/sections.hpp"
#include "model/response.hpp"

namespace whittle {
namespace {

// What messages call one replicate's tables.
constexpr const char* generated_data = "the generated data";
constexpr const char* generated_places = "the generated places";

/// What a user's estimators predict. Of several responses, that is the first.
std::string scored_response(const Setting& data) {
  if (data["responses"].entries().empty()) return data["response"] ? data["response"].text() : "";
  const Setting first = data["responses"].entries().front().second;
  return first.is_map() ? first["response"].text() : first.text();
}

bool needs_coordinates(const Setting& config) {
  return config["variogram"] || config["validate"] ||
         !std::ranges::all_of(config["models"].entries(), [](const auto& model) { return is_call(model.second); });
}

/// Checks what can be checked without data, and reads the files that the models name.
void check_own_models(const Setting& config, Inputs& inputs, TableAnalysisSpec& spec) {
  const Setting data = config["data"];
  for (const char* key : {"coordinates", "response"}) {
    if (!data[key] && !(data["responses"] && std::string_view(key) == "response"))
      data[key].refuse("our models, `validate` and `variogram` need it: name columns of the generator's `data`");
  }
  for (const auto& [name, model] : config["models"].entries()) {
    if (is_call(model)) continue;
    const auto read = [&, &label = name](const Setting& keys) {
      return read_model(label, keys, {}, dimensions_of(data), inputs);
    };
    const ModelSpec own = data["responses"] ? read_joint_model(model, response_labels(data), read) : read(model);
    for (const ModelSpec& block : own.blocks())
      block.source.blame(
          [&] { require_valid(block.model.response, own.options.method, static_cast<bool>(data["known_sd"])); });
    spec.team_multiple = std::lcm(spec.team_multiple, own.options.solver.ranks_per_factorisation);
  }
  const auto is_own = [](const auto& model) { return is_call(model.second); };
  if (data["responses"] && config["validate"] && std::ranges::any_of(config["models"].entries(), is_own))
    config["validate"].refuse(
        "your own estimators cannot be validated on several responses: let the generator return "
        "`places` with a `truth` instead");
  std::vector<Formula> unused;
  if (config["validate"]) read_validation(config["validate"], unused);
  for (const char* key : {"file", "grid", "time"}) {
    if (config["predict"][key])
      config["predict"][key].refuse("the generator gives the places: return them as `places`");
  }
  config["predict"].allow({"draws", "trend", "extrapolate", "time_format", "quantiles", "exceed", "areas", "cell_size",
                           "support", "effort", "without", "each_field"});
  inputs.room();
}

/// The same config, with a file in place of the generator, and without the calls.
std::function<AnalysisSpec(Columns, Columns)> reader_of_tables(const Setting& config, Inputs& inputs) {
  const auto naming = [origin = config["data"]["generate"].node().origin](const char* table) {
    return ConfigNode{.kind = ConfigNode::Kind::scalar, .text = table, .origin = std::make_shared<Origin>(*origin)};
  };
  ConfigNode data = config["data"].node();
  data.erase("generate");
  data.set("file", naming(generated_data));
  ConfigNode models = config["models"] ? config["models"].node() : ConfigNode();
  for (const auto& [name, model] : config["models"].entries()) {
    if (is_call(model)) models.erase(name);
  }
  ConfigNode without_places = config.node();
  without_places.set("data", data);
  without_places.set("models", models);
  ConfigNode with_places = without_places;
  with_places.set("predict.file", naming(generated_places));
  return [without_places, with_places, &inputs](Columns rows, Columns places) {
    const Setting own(places.empty() ? without_places : with_places);
    if (places.empty() && (own["predict"] || own["simulate"]))
      own[own["predict"] ? "predict" : "simulate"].refuse("the generator has returned no `places`");
    std::map<std::string, Table> tables;
    tables.try_emplace(generated_data, generated_data, Layer{std::move(rows)});
    if (!places.empty()) tables.try_emplace(generated_places, generated_places, Layer{std::move(places)});
    AnalysisSpec spec;
    inputs.with_tables(std::move(tables), [&] {
      inputs.use_frame({});
      spec = read_analysis(own, inputs, true);
    });
    return spec;
  };
}

}  // namespace

bool takes_whole_tables(const Setting& config) {
  const Setting data = config["data"];
  return data["generate"] || (data["file"] && !data["coordinates"] && !config["predict"] && config["models"] &&
                              !config["models"].entries().empty() && !needs_coordinates(config));
}

TableAnalysisSpec read_table_analysis(const Setting& config, Inputs& inputs) {
  const Setting data = config["data"].allow(data_keys());
  const bool has_analysis = needs_coordinates(config);
  for (const auto& [key, value] : data.entries()) {
    const bool is_of_file = key == "file" || key == "subsample";
    if (value && data["generate"] && (is_of_file || key == "simulate" || key == "skip_lines" || key == "rasters"))
      value.refuse("`generate` is given, and its function returns the data: leave one of them out");
    if (value && !data["generate"] && !is_of_file && key != "response")
      value.refuse("it needs `coordinates` beside it");
  }
  for (const char* key : {"predict", "simulate"}) {
    if (config[key] && !has_analysis) config[key].refuse("only our own models read it, and all of these are calls");
  }
  TableAnalysisSpec spec{
      .origin = {},
      .response = scored_response(data),
      .censoring = read_censoring(data["censored"]),
      .calls = {},
      .model_names = config["models"].is_map() ? config["models"].node().keys : std::vector<std::string>()};
  if (data["generate"]) {
    spec.origin = read_generator(data["generate"], inputs);
  } else {
    const Table& table = inputs.table(data["file"]);
    spec.origin = TableAnalysisSpec::FileRows{table.name(), table.as_columns(),
                                              data["subsample"].count_or(table.rows(), 1, table.rows())};
  }
  spec.calls = read_calls(config["models"], inputs);
  if (!has_analysis) return spec;
  check_own_models(config, inputs, spec);
  spec.analysis_of = reader_of_tables(config, inputs);
  return spec;
}

}  // namespace whittle
