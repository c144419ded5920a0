#include <algorithm>

#include "config/config.hpp"
#include "config/yaml/call_reader.hpp"
#include "config/yaml/joint_model_reader.hpp"
#include "config/yaml/map_frame.hpp"
#include "config/yaml/model_reader.hpp"
#include "config/yaml/sections.hpp"
#include "field/joint_structure.hpp"
#include "model/response.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

Setting listed_responses(const Setting& data) {
  return data["simulate"] ? data["simulate"]["responses"] : data["responses"];
}

/// The keys of `data` as one response has them.
ConfigNode data_of_response(const Setting& data, const Setting& own) {
  ConfigNode node = data.node();
  node.erase("responses");
  if (!own.is_map()) {
    own.text();
    node.set("response", own.node());
    return node;
  }
  own.allow({"response", "file", "where", "censored", "known_sd", "skip_lines"})["response"].text();
  if (own["file"]) node.erase("skip_lines");
  for (const auto& [key, value] : own.entries()) {
    if (value) node.set(key, value.node());
  }
  if (own["skip_lines"] && data["skip_lines"] && !own["file"])
    own["skip_lines"].refuse("`data.skip_lines` is given too, for the same table: list the lines under each response");
  return node;
}

/// Those of one response, in all the models.
std::vector<Formula> formulas_of(const std::vector<ModelSpec>& models, size_t response) {
  std::vector<Formula> formulas;
  for (const ModelSpec& model : models) append(formulas, model.responses[response].covariates);
  return formulas;
}

void read_file_responses(const Setting& data, const std::vector<ConfigNode>& nodes, const std::vector<Formula>& of_all,
                         Inputs& inputs, AnalysisSpec& spec) {
  for (const auto& [label, own] : data["responses"].entries()) {
    const size_t r = spec.responses.size();
    std::vector<Formula> covariates = formulas_of(spec.models, r);
    append(covariates, of_all);
    if (spec.validation && !spec.validation->groups.empty() && own["file"])
      spec.validation->source["groups"].refuse("the responses must then come from one table");
    const auto any_model = [&](const auto& test) { return std::ranges::any_of(spec.models, test); };
    const DataUse use{
        any_model([r](const ModelSpec& each) { return minds_copies(each.model.responses[r], each.options); })
            ? Copies::suspect
            : Copies::keep,
        any_model([r](const ModelSpec& each) { return !is_gaussian(each.model.responses[r].response); }), false,
        r > 0 && own["file"] ? Among::other_files : Among::others};
    spec.responses.push_back({label, naming("for " + label, [&] {
                                return read_data(data.replaced_by(nodes[r]), covariates, use, inputs);
                              })});
    if ((spec.responses[r].data.facts.time_format == TimeFormat::number) !=
        (spec.responses[0].data.facts.time_format == TimeFormat::number))
      own.refuse("its times and those of the first response must both be numbers, or both be dates");
  }
}

void read_simulated_responses(const Setting& data, std::vector<Formula> covariates, Inputs& inputs,
                              AnalysisSpec& spec) {
  const Setting simulate = data["simulate"];
  for (const Setting& setting : {simulate["noise_df"], simulate["surfaces"], simulate["random_covariates"],
                                 simulate["censored"], simulate["locations"]["preference"], data["known_sd"]}) {
    if (setting) setting.refuse("a simulation of several responses lacks it: leave it out, or write a generator");
  }
  for (const ModelSpec& model : spec.models) append(covariates, model.covariates);
  spec.data = read_data(data, covariates, {Copies::keep, true, false}, inputs);
  for (const auto& [label, own] : simulate["responses"].entries()) {
    DataFacts facts = spec.data.facts;
    facts.rows = own["rows"].count_or(facts.rows, 3, facts.rows);
    facts.description = fmt::format("{} simulated rows", facts.rows);
    spec.responses.push_back({label, {own.source(), std::move(facts), FileData()}});
  }
}

/// Each response is predicted wherever any has data.
DataFacts facts_for_places(const std::vector<ResponseAtPlaces>& responses, const ResponseAtPlaces& own) {
  DataFacts facts = own.data;
  facts.cover = Points(0, facts.cover.columns());
  for (const ResponseAtPlaces& each : responses) {
    facts.cover = stack(facts.cover, each.data.cover);
    append(facts.times, each.data.times);
    for (size_t j = 0; j < facts.degrees.size(); ++j) {
      facts.degrees.lower[j] = std::min(facts.degrees.lower[j], each.data.degrees.lower[j]);
      facts.degrees.upper[j] = std::max(facts.degrees.upper[j], each.data.degrees.upper[j]);
    }
  }
  facts.times = distinct_times(facts.times);
  return facts;
}

void read_places(const Setting& predict, Inputs& inputs, AnalysisSpec& spec) {
  const auto* simulated = std::get_if<SimulatedData>(&spec.data.origin);
  std::vector<ResponseAtPlaces> asked;
  for (size_t r = 0; r < spec.responses.size(); ++r) {
    ResponseAtPlaces& own = asked.emplace_back(
        ResponseAtPlaces{spec.responses[r].label, spec.responses[r].data.facts, {}, formulas_of(spec.models, r)});
    for (const ModelSpec& model : spec.models) own.models.push_back(model.model.responses[r]);
    if (simulated == nullptr) continue;
    append(own.covariates, simulated->truth.responses[r].covariates);
    own.models.push_back(simulated->truth.model.responses[r]);
  }
  std::vector<PredictionSpec> found = read_predictions(predict, asked, inputs);
  for (size_t r = 0; r < found.size(); ++r) spec.responses[r].prediction = std::move(found[r]);
}

}  // namespace

std::vector<std::string> response_labels(const Setting& data) {
  const Setting listed = listed_responses(data);
  std::vector<std::string> labels;
  for (const auto& entry : named_entries(listed)) labels.push_back(entry.first);
  if (listed && (labels.size() < 2 || labels.size() > max_responses))
    listed.refuse(
        fmt::format("it must label 2 to {} responses, as in {{cd: log(Cd), zn: log(Zn)}}. For one, give `response`",
                    max_responses));
  return labels;
}

AnalysisSpec read_joint_analysis(const Setting& config, Inputs& inputs, bool is_generated) {
  const Setting data = config["data"];
  const size_t dimensions = dimensions_of(data);
  const std::vector<std::string> labels = response_labels(data);
  for (const char* key : {"response", "censored", "known_sd"}) {
    if (data[key] && data["responses"])
      data[key].refuse("with `responses`, give it under the response that it belongs to");
  }
  if (data["subsample"])
    data["subsample"].refuse("it cannot yet keep the rows of several responses together: leave it out");
  if (config["variogram"])
    config["variogram"].refuse("a joint model has its variograms and cross-variograms unasked: leave it out");
  std::vector<ConfigNode> nodes;
  for (const auto& entry : data["responses"].entries()) nodes.push_back(data_of_response(data, entry.second));
  settle_frame(config, data["simulate"] ? data : data.replaced_by(nodes[0]), inputs);
  AnalysisSpec spec;
  spec.is_generated = is_generated;
  spec.data.source = data.source();
  for (const auto& [name, model] : named_entries(config["models"])) {
    if (is_call(model)) model["call"].refuse("beside several responses, your own estimators need `data.generate`");
    spec.models.push_back(read_joint_model(model, labels, [&, &own = name](const Setting& keys) {
      return read_model(own, keys, {}, dimensions, inputs);
    }));
    spec.model_names.push_back(name);
  }
  if (spec.models.empty() && (!data["simulate"] || config["validate"] || config["predict"]))
    config["models"].refuse("name at least one model, such as `models: {joint: {}}`");
  std::vector<Formula> of_all;
  if (config["validate"]) spec.validation = read_validation(config["validate"], of_all);
  data["simulate"] ? read_simulated_responses(data, of_all, inputs, spec)
                   : read_file_responses(data, nodes, of_all, inputs, spec);
  if (config["predict"]) read_places(config["predict"], inputs, spec);
  if (config["simulate"]) spec.conditional = read_conditional(config["simulate"], spec.responses[0].prediction);
  return spec;
}

std::vector<PredictionSpec> read_predictions(const Setting& predict, const std::vector<ResponseAtPlaces>& responses,
                                             Inputs& inputs) {
  std::vector<std::string> labels;
  std::vector<Model> models;
  for (const ResponseAtPlaces& own : responses) {
    labels.push_back(own.label);
    append(models, own.models);
  }
  if (predict["exceed"].is_map()) predict["exceed"].allow(labels);
  std::vector<PredictionSpec> specs;
  for (const ResponseAtPlaces& own : responses) {
    ConfigNode node = predict.node();
    if (predict["exceed"].is_map())
      node.set("exceed", predict["exceed"][own.label] ? predict["exceed"][own.label].node() : ConfigNode());
    const auto has_effort = [](const ResponseAtPlaces& each) {
      return std::ranges::any_of(each.covariates, &Formula::is_effort);
    };
    if (!has_effort(own) && std::ranges::any_of(responses, has_effort)) node.erase("effort");
    PredictionSpec& spec = specs.emplace_back(
        read_prediction(predict.replaced_by(node), facts_for_places(responses, own), models, own.covariates, inputs));
    const auto is_alike = [&own](const ResponseAtPlaces& each) { return each.data.response == own.data.response; };
    if (spec.options.observed.empty() || std::ranges::count_if(responses, is_alike) == 1) continue;
    spec.options.observed.clear();
    spec.options.censored.clear();
    spec.warnings.push_back({Doubt::data, fmt::format("the places are not scored, since {} could be another response "
                                                      "too: give each response's column a name of its own",
                                                      own.data.response)});
  }
  // Their draws are joint only if they are at the same places.
  for (PredictionSpec& spec : specs) {
    std::vector<size_t> lost;
    for (size_t k = 0; k < spec.complete.size(); ++k) {
      const auto lacks = [&](const PredictionSpec& other) {
        return !std::ranges::binary_search(other.complete, spec.complete[k]);
      };
      if (std::ranges::any_of(specs, lacks)) lost.push_back(k);
    }
    spec.mask(lost);
    if (!lost.empty())
      spec.warnings.push_back({Doubt::data, fmt::format("{} places lack a covariate of another response, and so have "
                                                        "no prediction and count in no area: fill those gaps",
                                                        lost.size())});
  }
  return specs;
}

}  // namespace whittle
