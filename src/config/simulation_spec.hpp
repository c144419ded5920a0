#pragma once

#include "config/analysis_spec.hpp"
#include "numerics/named.hpp"

namespace whittle {

// What a config with `simulate` and no data asks for, with its files read.

enum class SimulationMethod { dense, spde, spectral };

template <>
struct EnumNames<SimulationMethod> {
  static constexpr NameList<3> names = {"dense", "spde", "spectral"};
};

/// Where fields are drawn.
struct Places {
  Points points;
  std::optional<Grid> grid;
};

/// The parameters that vary from place to place, as expressions of x and y or of the columns of a mesh's nodes.
struct VaryingShape {
  std::optional<Formula> kappa;
  std::optional<Formula> v1;
  std::optional<Formula> v2;
  const Table* nodes = nullptr;  ///< If the mesh came from files.
};

struct SimulatedField : ModelSpec {
  std::optional<SimulationMethod> method = {};  ///< Nothing: auto.
  std::optional<VaryingShape> varying = {};
  std::optional<Point> covariance_around = {};
};

struct SimulationSpec {
  Places places;
  size_t draws = 1;
  std::vector<SimulatedField> models = {};
};

}  // namespace whittle
