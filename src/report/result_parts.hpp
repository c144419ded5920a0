#pragma once

#include <optional>

#include "geometry/points.hpp"
#include "imaging/raster.hpp"
#include "io/record.hpp"
#include "results/data_record.hpp"
#include "results/paths.hpp"

// Parts of a result that both reports and exports read.
namespace whittle {

/// Of a single analysis: our models, and then the user's estimators.
std::vector<std::string> all_model_names(const Record& result);

/// Of the columns of /data/coordinates and /prediction/coordinates.
std::vector<std::string> coordinate_names(const Record& result);
/// Where a model keeps parameters: its own group, and one for each nested field, random term or image region.
struct ModelPart {
  std::string model;
  std::string label;  ///< Empty for the model's own group.
  paths::Part group;
  std::string block = {};  ///< The part of a hurdle that it belongs to, if any.

  /// What has its weights and its likelihood.
  paths::Model fit() const { return paths::model(model).part(block); }
  std::string title() const { return label.empty() ? model : model + ", " + label; }
};

/// The parts of a hurdle, the responses and their pairs, and the nested fields, regions and random terms, under a
/// model's group in a result or in a study's summary. A term is labelled as "group(vessel)", or in a hurdle as
/// "presence, group(vessel)".
std::vector<ModelPart> parts_under(const Record& result, const std::string& model, const paths::Part& group);
/// Those, and then the model's own.
std::vector<ModelPart> parts_of(const Record& result, const std::string& model);
/// Those of every model.
std::vector<ModelPart> all_parts(const Record& result);
/// The presence and the amount of a hurdle, or else the model's own group.
std::vector<ModelPart> blocks_of(const Record& result, const std::string& model);
/// The matrices of a joint model do not count: each pair of responses has its own entry of them.
bool has_parameter(const Record& result, const paths::Part& part, const std::string& name);
/// Whether the model gave that quantity no freedom.
bool is_fixed(const Record& result, const paths::Part& part, const std::string& name);

/// False if the model has a family or a transform, so that its fields are on another scale than the response.
bool is_in_own_units(const Record& result, const std::string& model);

/// A date, or a number with all its digits.
std::string time_as_written(const Record& result, double time);

/// Whether a far tail decides some of its means, so that medians must lead.
bool leads_with_medians(const Record& result, const std::string& model);
/// The same for any model.
bool leads_with_medians(const Record& result);

/// What a model's predictions are, such as "a rate for one unit of effort". Empty if they are just the response.
std::string describe_scale(const Record& result, const std::string& model);

/// A field or a part of a hurdle, mapped alone. It has a mean and an sd.
struct PartialMap {
  std::string name;   ///< Such as "field_short" or "presence".
  std::string title;  ///< Such as "the field short".
  paths::Scored group;
};

std::vector<PartialMap> partial_maps(const Record& result, const std::string& model);

/// A map of one quantile or one exceedance probability.
struct TailMap {
  std::string name;   ///< Such as "quantile_0.05", "above_500" or "expected_above_500".
  std::string title;  ///< Such as "above 500, for a new observation".
  bool is_probability;
  Vector values;
};

/// Those of one model.
std::vector<TailMap> tail_maps(const Record& result, const std::string& model);

}  // namespace whittle
