#pragma once

#include "config/simulation_spec.hpp"
#include "field/varying_field.hpp"
#include "geometry/mesher.hpp"
#include "model/simulator.hpp"

namespace whittle {

/// How one model of a simulation is drawn: its method, and for spde its meshes.
class SimulationPlan {
 public:
  SimulationPlan(SimulatedField model, const SimulationPlaces& places, const Communicator& ranks);

  /// Such as "spectral", or the name of a solver.
  std::string method_name() const;

  /// For spde. It is generated here, unless it came from files.
  std::shared_ptr<const Mesh> mesh(size_t field) const;
  /// At the nodes of a field's mesh.
  LocalShapes shapes(size_t field, const Mesh& mesh) const;
  /// Of all meshes together; an estimate for those that are generated.
  double nodes() const;

  SimulatedField spec;
  Parameters parameters;
  /// It makes observations of the fields, and draws those that are not plain.
  Simulator simulator;
  std::optional<SimulationMethod> method;          ///< For plain fields.
  std::vector<std::optional<MeshDesign>> designs;  ///< For spde, one for each field that has no mesh from files.
  std::shared_ptr<const SimulationPlan> presence;  ///< Of a hurdle.

 private:
  MeshOptions mesh_options(size_t field) const { return spec.model.fields[field].mesh.value_or(MeshOptions{}); }
  LocalShapes shapes(size_t field, const Table& nodes) const;
  SimulationMethod choose_method(const SimulationPlaces& places) const;
  void plan_meshes(const SimulationPlaces& places);
  /// The mesh of a stationary field is designed in the field's own metric, and so is as accurate at any ratio as at 1.
  bool is_stretched(size_t field) const;
  MeshDesign design_mesh(size_t field, const Points& cover) const;
};

}  // namespace whittle
