#include "report/result_parts.hpp"

#include <fmt/format.h>
#include <algorithm>
#include <numeric>

namespace whittle {

std::vector<std::string> coordinate_names(const Record& result) {
  if (is_on_sphere(result)) return {"longitude", "latitude"};
  if (result.has(paths::data().lonlat())) return {"x_km", "y_km"};
  const std::vector<std::string>& names = result.texts(paths::data().coordinate_names());
  return names.empty() ? std::vector<std::string>{"x", "y"} : names;
}

std::vector<ModelPart> parts_of(const Record& result, const std::string& model) {
  const paths::Model group = paths::model(model);
  std::vector<ModelPart> parts;
  for (const std::string& label : result.children(group.fields())) parts.push_back({model, label, group.field(label)});
  for (const std::string& label : result.children(group.regions()))
    parts.push_back({model, label, group.region(label)});
  parts.push_back({model, "", group});
  return parts;
}

std::vector<ModelPart> all_parts(const Record& result) {
  std::vector<ModelPart> parts;
  for (const std::string& model : result.texts(paths::model_names()))
    std::ranges::move(parts_of(result, model), std::back_inserter(parts));
  return parts;
}

bool is_fixed(const Record& result, const paths::Part& part, const std::string& name) {
  return std::ranges::count(result.texts(part.fixed()), name) > 0;
}

bool is_in_own_units(const Record& result, const std::string& model) {
  return !result.has(paths::model(model).family()) && !result.has(paths::model(model).transform());
}

std::vector<TailMap> tail_maps(const Record& result, const std::string& model) {
  std::vector<TailMap> maps;
  for (const bool is_probability : {false, true}) {
    const paths::Scored group = paths::model(model).prediction();
    const Matrix table = result.matrix(is_probability ? group.exceedance() : group.quantiles());
    const Path labels = is_probability ? paths::places().thresholds() : paths::places().levels();
    for (size_t k = 0; k < table.columns(); ++k)
      maps.push_back({fmt::format("{}_{}", is_probability ? "above" : "quantile", result.number(labels, k)),
                      is_probability,
                      {table.column(k).begin(), table.column(k).end()}});
  }
  return maps;
}

}  // namespace whittle
