#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "whittle/matrix.hpp"

namespace whittle {

/// A named column of numbers or of texts.
struct Column {
  /// The type that its numbers have in Python and R.
  enum class Numbers : char { real, integer, logical };

  std::string name;
  Vector numbers = {};                   ///< NaN where one is missing.
  std::vector<std::string> texts = {};   ///< In place of the numbers. Empty where one is missing.
  std::vector<std::string> levels = {};  ///< The order of the texts as a factor, if they have one.
  Numbers type = Numbers::real;

  std::size_t size() const { return numbers.size() + texts.size(); }
};

/// A table. All its columns have one size.
using Columns = std::vector<Column>;

/// Throws InputError if there is none of that name.
const Column& column_named(const Columns& table, std::string_view name);

}  // namespace whittle
