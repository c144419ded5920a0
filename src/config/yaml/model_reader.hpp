#pragma once

#include "config/yaml/inputs.hpp"
#include "geometry/mesher.hpp"
#include "inference/bayes.hpp"
#include "inference/maximum_likelihood.hpp"
#include "inference/variogram_fit.hpp"
#include "solver/spde/spde.hpp"

namespace whittle {

enum class Method { bayes, ml, reml, variogram };
enum class SolverKind { exact, spde };

constexpr std::string_view name_of(Method method) {
  constexpr std::array<std::string_view, 4> names = {"bayes", "ml", "reml", "variogram"};
  return names[static_cast<size_t>(method)];
}

struct MeshPlan {
  bool given = false;
  std::shared_ptr<const Mesh> from_files;
  MeshOptions options;
};

/// What a fitted model and a simulated one have in common.
struct FieldsPlan {
  explicit FieldsPlan(Setting where) : source(std::move(where)) {}

  Setting source;
  CovarianceModel covariance;
  PriorOptions prior;
  Trend trend = Trend::constant;
  std::vector<Setting> covariates;
  std::optional<SolverKind> solver;  ///< Nothing: auto.
  std::vector<MeshPlan> meshes;      ///< One for each field.
  std::optional<Factorisation> factorisation;
  PetscSettings petsc;
  size_t ranks_per_factorisation = 1;
  Vector smoothness_choices;
};

struct ModelPlan {
  std::string name;
  FieldsPlan fields;
  Method method = Method::bayes;
  BayesOptions bayes = {};
  size_t starts = LikelihoodOptions().starts;
  std::optional<bool> profile = {};  ///< Nothing: where it is cheap.
  VariogramFitOptions variogram = {};
  std::vector<std::string> ignored = {};  ///< Keys that its method does not read.
};

/// `other_keys` are the further keys that the caller reads from the same mapping.
FieldsPlan read_fields(const Setting& model, std::vector<std::string> other_keys, size_t dimensions, Inputs& inputs);
ModelPlan read_model(const std::string& name, const Setting& model, const VariogramOptions& bins, size_t dimensions,
                     Inputs& inputs);

/// Reads range, sd, ratio and angle. An isotropic field gets a ratio of 1.
void read_fixed(const Setting& fix, const Setting& anisotropy, size_t dimensions, FieldModel& field);

/// Refuses what a prior cannot describe. `user` is the subject of the message.
void require_prior_form(const FieldsPlan& plan, std::string_view user);

/// Reads cutoff, bins, estimator, directions and tolerance over `options`.
VariogramOptions read_bins(const Setting& variogram, VariogramOptions options, size_t dimensions);
Trend read_trend(const Setting& trend, Trend otherwise);

}  // namespace whittle
