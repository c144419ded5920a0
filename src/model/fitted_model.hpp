#pragma once

#include <variant>

#include "inference/latent/sampled_error.hpp"
#include "inference/sampling/bayes.hpp"
#include "inference/search/exact_gap.hpp"
#include "inference/search/laplace_bias.hpp"
#include "inference/search/maximum_likelihood.hpp"
#include "inference/search/reference_fit.hpp"
#include "inference/search/refinement.hpp"
#include "inference/search/smoothness_trial.hpp"
#include "inference/variograms/variogram_fit.hpp"
#include "inference/varying/surface_fit.hpp"
#include "model/model_design.hpp"
#include "model/prepared_model.hpp"
#include "prediction/kriging.hpp"
#include "whittle/fit.hpp"

namespace whittle {

/// How much of a fit is wanted.
enum class Detail {
  predictions,  ///< Only what it takes to predict, as in a fold.
  full          ///< Also standard errors, profiles, coefficients and the solver's doubts.
};

/// A model with parameters, on some rows. The prepared model and the data must outlive it.
class FittedModel {
 public:
  /// What each method finds beyond the ParameterFit, whose own `fit` has been moved out. Nothing if all is fixed.
  using Findings = std::variant<std::monostate, BayesFit, LikelihoodFit, VariogramFit>;

  /// With parameters that are known already.
  FittedModel(const PreparedModel& model, const Data& data, ParameterFit known);
  /// Collective. Estimates them. `misfit` is that of its solver, if it has been measured.
  FittedModel(const PreparedModel& model, const Data& data, const Team& team, const Seed& seed, Detail detail,
              const std::optional<Misfit>& misfit = {});

  std::vector<std::string> term_names() const { return design_.term_names(); }
  const ModelDesign& design() const { return design_; }
  /// The rows on the solver, which is set up at the first call. Throws InputError if that needs more memory than there
  /// is.
  const Marginal& marginal();

  /// At most `asked` draws, as they are. If none are asked for, `usual` ones that are placed to stand for them all.
  WeightedDraws draws_for(std::optional<size_t> asked, size_t usual) const;

  ParameterFit fit;
  Findings findings;
  std::optional<Prior> prior;
  std::optional<Refinement> refinement;
  std::optional<ExactGap> gap;
  std::optional<SmoothnessTrial> smoothness;
  std::optional<SampledError> sampled_error;  ///< With a family.
  std::optional<LaplaceBias> laplace_bias;
  std::array<VariationFit, varying_members.size()> variations;  ///< If it varies.
  Moments coefficients;                                         ///< Empty without Detail::full.
  std::vector<TermEffect> effects;                              ///< Likewise, and response after response.

 private:
  Sample sample() const;
  void settle_marginal() const;
  void estimate(const Team& team, const Seed& seed, Detail detail);
  void estimate_surfaces(const Team& team, const Seed& seed, Detail detail);
  /// Tries the other approximation, and other values of a smoothness that was left at its default.
  void try_alternatives(const Team& team, const Parameters& stationary);
  void estimate_by_variogram(const Team& team);
  template <class Found>
  void take(Found found);

  const PreparedModel& model_;
  const Data& data_;
  ModelDesign design_;
  std::unique_ptr<Marginal> marginal_;
};

}  // namespace whittle
