#pragma once

#include "field/layout.hpp"

// What a model with several responses states of its parameters.
namespace whittle {

inline constexpr size_t max_responses = 30;

inline bool is_joint(const Model& model) { return !model.responses.empty(); }

/// Those of a joint model, or else the model itself.
inline std::span<const Model> each_response(const Model& model) {
  return is_joint(model) ? std::span(model.responses) : std::span(&model, 1);
}

/// A joint model with a whole model for each label, and with nothing of its own but the fields and what ties the
/// responses together. Throws OptionError for what a joint model cannot have.
Model with_responses(Model model, const std::vector<std::string>& labels);

/// Null unless the model of one response has it.
const Field* field_in(const Model& response, const std::string& label);

/// The noise, or the scale of a family, and then the family's other quantities.
std::vector<Quantity> observation_quantities(const Response& response);
/// Whether the Gaussian noise is 0 although no key says so, as it is under most families.
bool lacks_noise(const Model& model);

/// Of a model from with_responses(). Throws OptionError.
JointStructure structure_of(const Model& model, const Space& space);

/// What is fixed of its sharings, by slot. Throws OptionError for a matrix that cannot serve.
std::map<size_t, double> fixed_sharings(const Model& model, const JointStructure& structure);

}  // namespace whittle
