#include "report/result_parts.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <numeric>

#include "field/hurdle.hpp"
#include "io/dates.hpp"
#include "numerics/option_names.hpp"
#include "whittle/basis.hpp"
#include "whittle/model.hpp"

namespace whittle {

std::vector<std::string> all_model_names(const Record& result) {
  std::vector<std::string> names = result.texts(paths::model_names());
  append(names, result.texts(paths::call_names()));
  return names;
}

std::vector<std::string> coordinate_names(const Record& result) {
  if (is_on_sphere(result)) return {"longitude", "latitude"};
  std::vector<std::string> names = result.texts(paths::data().coordinate_names());
  if (names.empty()) names = {"x", "y"};
  if (result.has(paths::data().projection_centre())) std::tie(names[0], names[1]) = std::pair("x_km", "y_km");
  return names;
}

std::vector<ModelPart> parts_under(const Record& result, const std::string& model, const paths::Part& group) {
  std::vector<ModelPart> parts;
  for (const char* name : result.children(group.parts()).empty() ? std::span<const char* const>() : part_names) {
    const paths::Part own(group.parts() / std::string_view(name));
    for (const ModelPart& part : parts_under(result, model, own))
      parts.push_back({model, fmt::format("{}, {}", name, part.label), part.group, name});
    parts.push_back({model, name, own, name});
  }
  const auto add_owner = [&](const std::string& label, const paths::Part& own) {
    for (const ModelPart& part : parts_under(result, model, own))
      parts.push_back({model, label + ", " + part.label, part.group});
    parts.push_back({model, label, own});
  };
  for (const std::string& label : result.children(group.responses())) add_owner(label, group.response(label));
  for (const std::string& one : result.children(group.pairs())) {
    for (const std::string& other : result.children(group.pairs() / one))
      add_owner(one + " and " + other, group.pair(one, other));
  }
  for (const std::string& label : result.children(group.fields())) parts.push_back({model, label, group.field(label)});
  for (const std::string& label : result.children(group.regions()))
    parts.push_back({model, label, group.region(label)});
  for (const BasisKind& basis : listed_bases()) {
    for (const std::string& label : result.children(group.terms(basis->name())))
      parts.push_back({model, describe({basis, label}), group.term(basis->name(), label)});
  }
  return parts;
}

std::vector<ModelPart> parts_of(const Record& result, const std::string& model) {
  std::vector<ModelPart> parts = parts_under(result, model, paths::model(model));
  parts.push_back({model, "", paths::model(model)});
  return parts;
}

std::vector<ModelPart> all_parts(const Record& result) {
  std::vector<ModelPart> parts;
  for (const std::string& model : result.texts(paths::model_names()))
    std::ranges::move(parts_of(result, model), std::back_inserter(parts));
  return parts;
}

std::vector<ModelPart> blocks_of(const Record& result, const std::string& model) {
  std::vector<ModelPart> blocks = parts_of(result, model);
  std::erase_if(blocks, [](const ModelPart& part) { return part.label != part.block; });
  if (blocks.size() > 1) blocks.pop_back();
  return blocks;
}

bool has_parameter(const Record& result, const paths::Part& part, const std::string& name) {
  const Array* estimate = result.find(part.estimate() / name);
  return estimate != nullptr && !(estimate->shape.size() > 1 && !result.has(paths::study().replicate()));
}

bool is_fixed(const Record& result, const paths::Part& part, const std::string& name) {
  return std::ranges::count(result.texts(part.fixed()), name) > 0;
}

bool is_in_own_units(const Record& result, const std::string& model) {
  return !result.has(paths::model(model).family()) && !result.has(paths::model(model).transform());
}

std::string time_as_written(const Record& result, double time) {
  return stored_time_format(result) != TimeFormat::number ? format_date(time) : fmt::format("{}", time);
}

bool leads_with_medians(const Record& result, const std::string& model) {
  return result.has(paths::model(model).warned() / name_of(Doubt::unstable_mean));
}

bool leads_with_medians(const Record& result) {
  return std::ranges::any_of(result.texts(paths::model_names()),
                             [&result](const std::string& model) { return leads_with_medians(result, model); });
}

std::string describe_scale(const Record& result, const std::string& model) {
  const paths::Scored group = paths::model(model).prediction();
  switch (value_named<PredictionScale>(result.text(group.scale())).value_or(PredictionScale::response)) {
    case PredictionScale::count:
      return result.text(group.expected().scale()) == name_of(PredictionScale::probability)
                 ? "a count in each place's trials; the map's median is a probability"
                 : "a count";
    case PredictionScale::amount: return "an amount";
    case PredictionScale::rate: return "a rate for one unit of effort";
    case PredictionScale::probability: return "a probability";
    case PredictionScale::link: return "the linear predictor";
    default: return "";
  }
}

std::vector<PartialMap> partial_maps(const Record& result, const std::string& model) {
  std::vector<PartialMap> maps;
  for (const ModelPart& block : blocks_of(result, model)) {
    const std::string& name = block.block;
    if (!name.empty()) maps.push_back({name, "the " + name, block.group.prediction()});
    for (const std::string& label : result.children(block.group.fields()))
      maps.push_back({fmt::format("{}{}field_{}", name, name.empty() ? "" : "_", label),
                      fmt::format("the {}{}field {}", name, name.empty() ? "" : "'s ", label),
                      block.group.field(label).prediction()});
  }
  std::erase_if(maps, [&result](const PartialMap& map) { return !result.has(map.group.mean()); });
  return maps;
}

std::vector<TailMap> tail_maps(const Record& result, const std::string& model) {
  std::vector<TailMap> maps;
  const paths::Scored own = paths::model(model).prediction();
  for (const bool expected : {false, true}) {
    const paths::Scored group = expected ? own.expected() : own;
    const char* subject = result.has(paths::places().support()) ? "the cell's average"
                          : expected                            ? "the expected response"
                                                                : "a new observation";
    for (const bool is_probability : {false, true}) {
      const Matrix table = result.matrix(is_probability ? group.exceedance() : group.quantiles());
      const Path labels = is_probability ? paths::places().thresholds() : paths::places().levels();
      const char* kind = is_probability ? "above" : "quantile";
      for (size_t k = 0; k < table.columns(); ++k)
        maps.push_back({fmt::format("{}{}_{}", expected ? "expected_" : "", kind, result.number(labels, k)),
                        fmt::format("{} {}, for {}", kind, result.number(labels, k), subject),
                        is_probability,
                        {table.column(k).begin(), table.column(k).end()}});
    }
  }
  return maps;
}

}  // namespace whittle
