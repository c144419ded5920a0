#pragma once

#include "model/prepared_model.hpp"
#include "prediction/response_scale.hpp"

namespace whittle {

/// How a truth departs from the models that can be fitted.
struct Departures {
  /// The noise is then Student's t with these degrees of freedom, above 2, and keeps its sd.
  std::optional<double> noise_degrees = {};
  /// In the order of Local: the covariate that is added to each quantity, or an empty text. The model's `varying` must
  /// list them. With none, surfaces are drawn from their prior.
  std::array<std::string, local_count> surfaces = {};

  bool has_surfaces() const { return surfaces != decltype(surfaces){}; }
};

/// Draws data from a model: for the public simulate(), for `data.simulate` and for a config that only simulates.
class Simulator {
 public:
  /// `coefficients` are those of the trend, or empty for zeros. `sides` is the box that default priors are scaled to.
  /// Throws InputError, and OptionError where one member is at fault.
  Simulator(Model model, Vector coefficients, const SolverOptions& solver, const Domain& domain, const Box& sides,
            Departures departures = {});

  /// Makes it the amount of a hurdle. Responses and expected responses are then those of the whole.
  void set_presence(Simulator presence) { presence_ = std::make_shared<const Simulator>(std::move(presence)); }
  /// Null unless it has one.
  const Simulator* presence() const { return presence_.get(); }
  /// Under which a presence is drawn.
  static Seed seed_of_presence(Seed seed) {
    seed.seed ^= 0x9E3779B97F4A7C15U;
    return seed;
  }

  const Model& model() const { return model_; }
  const CovarianceModel& covariance() const { return covariance_; }
  /// Of the parameters that the model does not fix.
  const Prior& prior() const { return prior_; }
  const SolverChoice& solver() const { return solver_; }

  struct Draw {
    Parameters parameters;
    Vector coefficients;
    Vector response;
    Vector fields;                     ///< Their sum at each row.
    Random terms_stream;               ///< Gives the same random terms at any sites.
    Vector expected = {};              ///< At the places.
    std::vector<Vector> effects = {};  ///< Of each random term, as in TermEffect.
    std::shared_ptr<const Draw> presence = {};
  };
  /// The response at the sites of `rows`, and under the same fields the expected response at any further `places`,
  /// less the parts that PredictionOptions::without names.
  Draw draw(const Data& rows, const Seed& seed, const Sites& places = {},
            const std::vector<std::string>& without = {}) const;

  /// The sum of the fields at further places, drawn given their values at the rows. Unlike places that are given to
  /// draw(), these leave the rows' own values as they are. The solver must reach them.
  Vector fields_at(const Data& rows, const Draw& drawn, const Sites& places, const std::vector<std::string>& without,
                   const Seed& seed) const;
  /// The expected response at places where the fields have that sum.
  Vector expected_at(const Data& rows, const Draw& drawn, const Sites& places, const std::vector<std::string>& without,
                     Vector fields, const Seed& seed) const;

  /// The fixed ones, with the others and any surfaces drawn from their priors. The sites are solver_sites().
  Parameters parameters_for(const Sites& sites, const Seed& seed) const;
  /// The coefficients, one for each term. Throws OptionError if they are too few or too many for these sites.
  Vector coefficients_for(const Data& rows) const;
  /// The trend of `rows`, at some sites.
  Vector trend_at(const Data& rows, const Sites& sites) const;
  /// Turns the trend plus the fields at each site into an observation.
  void observe(const Parameters& parameters, const Sites& sites, std::span<double> values, Random& random) const;

 private:
  ResponseScale scale_at(const Parameters& parameters) const;
  Parameters with_stated_surfaces(const Parameters& base) const;
  Sites further_sites(const Data& rows, const Sites& places, const std::vector<std::string>& without) const;
  /// `random` is the sum of the fields and the random terms at the places, whose solver_sites() are `further`.
  Vector expected_of(const Data& rows, const Parameters& truth, const Sites& places, const Sites& further,
                     std::span<const double> random) const;

  Model model_;
  Vector coefficients_;
  CovarianceModel covariance_;
  Prior prior_;
  SolverChoice solver_;
  Departures departures_;
  std::shared_ptr<const Simulator> presence_;
};

}  // namespace whittle
