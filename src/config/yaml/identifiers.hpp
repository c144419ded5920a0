#pragma once

#include "io/table.hpp"

namespace whittle {

/// The first few columns whose names say that they identify the rows, such as `station`, with each code as written.
Columns identifiers_of(const Table& table);

}  // namespace whittle
