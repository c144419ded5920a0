#pragma once

#include "config/yaml/model_reader.hpp"
#include "field/varying_field.hpp"

namespace whittle {

inline constexpr size_t max_simulated_draws = 10'000'000;
/// Their covariance matrix takes 3.2 GB.
inline constexpr size_t max_dense_places = 20'000;

enum class SimulationMethod { dense, spde, spectral };

std::string_view name_of(SimulationMethod method);

/// Where fields are drawn.
struct Places {
  Points points;
  std::optional<Grid> grid;
};

/// One model of a config with `simulate` and no data.
struct SimulationPlan {
  SimulationPlan(std::string model_name, const Setting& model, const Places& places, Inputs& inputs);

  /// For spde. It is generated here, unless it came from files.
  std::shared_ptr<const Mesh> mesh(size_t field) const;
  /// At the nodes of a field's mesh.
  LocalShapes shapes(size_t field, const Mesh& mesh) const;
  bool varies() const { return static_cast<bool>(fields.source["vary"]); }

  std::string name;
  FieldsPlan fields;
  Parameters parameters;
  SimulationMethod method;
  std::optional<Point> covariance_around;
  std::vector<std::optional<MeshDesign>> designs;  ///< For spde, one for each field that has no mesh from files.

 private:
  LocalShapes shapes(size_t field, const Table& nodes) const;
  SimulationMethod choose_method(const Places& places) const;
  void plan_meshes(const Places& places, Inputs& inputs);

  /// The mesh of a stationary field is designed in the field's own metric, and so is as accurate at any ratio as at 1.
  bool is_stretched(size_t field) const;
  MeshDesign design_mesh(size_t field, const Points& cover) const;

  const Table* node_table_ = nullptr;
};

}  // namespace whittle
