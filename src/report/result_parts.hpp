#pragma once

#include <optional>

#include "geometry/points.hpp"
#include "imaging/raster.hpp"
#include "io/record.hpp"
#include "results/data_record.hpp"
#include "results/paths.hpp"

// Parts of a result that both reports and exports read.
namespace whittle {

/// Of the columns of /data/coordinates and /prediction/coordinates.
std::vector<std::string> coordinate_names(const Record& result);
/// Where a model keeps parameters: its own group, and one for each nested field or image region.
struct ModelPart {
  std::string model;
  std::string label;  ///< Empty for the model's own group.
  paths::Part group;

  std::string title() const { return label.empty() ? model : model + ", " + label; }
};

std::vector<ModelPart> parts_of(const Record& result, const std::string& model);
/// Those of every model.
std::vector<ModelPart> all_parts(const Record& result);
/// Whether the model gave that quantity no freedom.
bool is_fixed(const Record& result, const paths::Part& part, const std::string& name);

}  // namespace whittle
