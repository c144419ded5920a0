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
struct SimulationPlaces {
  Data rows;  ///< On the map, with the covariates of all models, and without a response.
  std::optional<LayeredGrid> grid = {};
  Points degrees = {};  ///< The same places, with `lonlat`.
  Record notes = {};    ///< For the result: the reference system, and how times are written.

  const Points& points() const { return rows.sites.points; }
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
  std::shared_ptr<const SimulatedField> presence = {};  ///< It is then the amount of a hurdle.
  /// Whether its fields are stationary, unweighted and in the plane, with no random term, or follow `vary`. Those have
  /// samplers of their own, and all others are drawn by a solver.
  bool is_plain = true;
};

struct SimulationSpec {
  SimulationPlaces places;
  size_t draws = 1;
  std::vector<SimulatedField> models = {};
};

}  // namespace whittle
