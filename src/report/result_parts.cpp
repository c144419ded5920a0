#include "report/result_parts.hpp"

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

}  // namespace whittle
