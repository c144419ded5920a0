#pragma once

#include "io/record.hpp"

namespace whittle {

/// One line on whether an analysis can be trusted, with its doubts in plain words and the weightiest first.
std::string verdict_of(const Record& result);

}  // namespace whittle
