#pragma once

#include "config/held_inputs.hpp"
#include "io/record.hpp"

namespace whittle {

/// What passes between a host language and the engine, either way.
struct Parcel {
  std::vector<std::pair<std::string, Array>> arrays;
  std::string result;  ///< The content of a result file, or empty.

  void put(std::string name, std::vector<std::string> texts);
  void put(std::string name, Vector numbers);

  /// Empty if there is no such array.
  std::vector<std::string> texts(std::string_view name) const;
  std::string text(std::string_view name) const;
  std::optional<double> number(std::string_view name) const;
};

/// From the arrays with these names, where NAME is what a setting calls the input:
///
///     NAME/column/COLUMN   numbers or texts
///     NAME/levels/COLUMN   the order of those texts
///     NAME/points          (rows, 2 or 3)
///     NAME/outlines        (vertices, 3): the row, from 0, then x and y. Each ring is closed.
///     NAME/system          the reference system of either
///     NAME/image           (rows, columns, bands)
///     NAME/function        the serialised function, and its fingerprint
///
/// `python` or `rscript` is the host's own program.
/// Throws InputError if they do not belong together.
HeldInputs held_inputs(const Parcel& request);

}  // namespace whittle
