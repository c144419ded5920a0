#pragma once

#include "io/record.hpp"

namespace whittle {

/// One line on whether an analysis can be trusted, with its doubts in plain words and the weightiest first.
std::string verdict_of(const Record& result);

/// The place of a kind of doubt, by its name, in the order of weight. The gravest has 0.
size_t rank_of_doubt(std::string_view name);

}  // namespace whittle
