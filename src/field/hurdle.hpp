#pragma once

#include <array>

#include "whittle/model.hpp"

namespace whittle {

/// In the order of Model::parts.
inline constexpr std::array<const char*, 2> part_names = {"presence", "amount"};
enum HurdlePart : std::size_t { presence_part, amount_part };

/// What the whole calls a term of one part's trend.
inline std::string term_of_part(std::size_t part, const std::string& term) { return part_names[part] + (": " + term); }

bool is_hurdle(const ResponseFamily& family);
inline bool is_hurdle(const Model& model) { return is_hurdle(model.response.family); }

/// The model itself, or for a hurdle one that has its parts, their offset and nothing else. Throws OptionError if its
/// parts do not suit its family.
Model with_parts(Model model);

}  // namespace whittle
