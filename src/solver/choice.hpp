#pragma once

#include "config/yaml/model_reader.hpp"

namespace whittle {

/// How much of a model will be asked, which decides between solvers.
struct Workload {
  size_t rows;
  bool many_evaluations;  ///< Thousands of likelihoods, as sampling needs.
};

/// A model's solver: the choice, its reason, and the meshes and backend, which are made when first used.
class Engine {
 public:
  /// Generated meshes hold all of `cover`. Throws InputError if the plan asks for a solver that cannot serve it.
  Engine(const FieldsPlan& plan, const Points& cover, const Workload& workload, Lengths lengths = Lengths::one);

  SolverKind kind() const { return kind_; }
  Factorisation factorisation() const { return options_.factorisation; }
  /// How many ranks share each factorisation.
  size_t group_size() const { return group_size_; }
  /// Such as "exact (chosen for 155 rows)".
  std::string description() const;
  /// Of all meshes together; an estimate for those not yet generated.
  double nodes() const;
  /// The same, for each field.
  Vector nodes_by_field() const;

  const Meshes& meshes();
  Backend& backend();
  /// Frees the backend, whose solvers must be gone.
  void release() { backend_.reset(); }
  /// The first of the points that lies outside a mesh. A mesh generated around the points needs no check.
  std::optional<size_t> first_outside(const Points& points);

 private:
  SolverKind kind_ = SolverKind::exact;
  std::string reason_;
  Setting source_;
  SpdeOptions options_;
  std::vector<std::optional<MeshDesign>> designs_;
  Meshes meshes_;
  bool surely_covers_ = true;
  size_t group_size_ = 1;
  Communicator group_;
  std::unique_ptr<Backend> backend_;
};

}  // namespace whittle
