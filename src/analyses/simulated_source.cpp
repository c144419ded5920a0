#include "analyses/simulated_source.hpp"

#include "analyses/locations.hpp"
#include "field/gaussian_noise.hpp"
#include "geometry/sites.hpp"
#include "inference/prior.hpp"
#include "inference/surface_fit.hpp"
#include "linalg/dense.hpp"
#include "model/response.hpp"
#include "model/trend_design.hpp"
#include "model/varying.hpp"
#include "numerics/text.hpp"
#include "prediction/areas.hpp"
#include "prediction/response_scale.hpp"
#include "solver/choice.hpp"

namespace whittle {
namespace {

class SimulatedSource final : public DataSource {
 public:
  SimulatedSource(DataFacts facts, SimulatedData spec, const Communicator& ranks)
      : facts_(std::move(facts)),
        spec_(std::move(spec)),
        covariance_(spec_.truth.covariance(facts_.space)),
        prior_(spec_.truth.source.blame([this] {
          require_prior_form(covariance_, spec_.truth.model, "a simulation");
          return Prior(covariance_, spec_.truth.model,
                       scale_of(spec_.locations.domain, facts_.domain_duration.value_or(0), 1, covariance_));
        })) {
    drop_what_is_absent(spec_.truth.model, facts_.space);
    const ModelSpec& truth = spec_.truth;
    const Source& simulate = truth.source;
    solver_ = simulate.blame([&] {
      require_valid(truth.model.varying, covariance_, Method::ml);
      require_valid(truth.model.response, Method::ml, false);
      if (estimates_power(truth.model.response))
        throw OptionError("transform", "box-cox", "a simulation needs its `fix.power`");
      require_valid(truth.model.fields, truth.options.solver);
      return choose_solver({.model = covariance_,
                            .fields = truth.model.fields,
                            .options = truth.options.solver,
                            .cover = facts_.cover,
                            .rows = facts_.rows,
                            .times = facts_.times.size(),
                            .ranks = ranks,
                            .varies = varies(truth.model.varying)});
    });
    if (!prior_.proper()) simulate["prior"]["bounded"].refuse("an unbounded prior cannot be drawn from");
    for (const Item item : prior_.items()) {
      if (simulate["prior"] ||
          (!item->is_of_observations() && simulate["fields"][covariance_.layout().label(item)]["prior"]))
        continue;
      const bool anisotropy = item->role == Role::anisotropy;
      fail("{}: {} is neither in `fix` nor drawn from a `prior`: give one of them{}", simulate.where(),
           anisotropy ? "the anisotropy" : covariance_.describe(item), anisotropy ? ", or `anisotropy: false`" : "");
    }
    facts_.description = fmt::format("{} simulated rows; solver {}", facts_.rows, solver_.description());
    if (prior_.size() > 0) facts_.description += "; drawn with " + join(prior_.describe());
    facts_.group_size = solver_.plan->group_size();
    facts_.bytes = solver_.plan->cost(facts_.rows, 0).simulation_bytes;
    if (const std::vector<size_t> outside = solver_.plan->outside(facts_.cover); !outside.empty()) {
      fail("{}: the mesh does not reach ({}, {}), where data can be drawn", simulate["mesh"].where(),
           facts_.cover(outside[0], 0), facts_.cover(outside[0], 1));
    }
    trend(draw_locations(spec_.locations, {}));
  }

  const DataFacts& facts() const override { return facts_; }
  std::string place(size_t row) const override { return fmt::format("simulated row {}", row); }

  std::string place_in_cover(size_t /*point*/) const override { return spec_.truth.source.where(); }

  void watch(const PredictionSpec& places) override { places_ = &places; }

  Dataset draw(const Seed& seed) override {
    Random truth_stream(seed, Purpose::truth);
    Truth truth{covariance_, prior_.draw(truth_stream), {}};
    Data data{
        draw_locations(spec_.locations, seed), {}, Frame::planar, facts_.coordinates, facts_.response, facts_.time};
    std::tie(data.response, truth.coefficients) = trend(data.sites);
    const Varying& varying = spec_.truth.model.varying;
    const Sites sites = with_surface_inputs(data.sites, varying);
    if (varies(varying)) truth.parameters = draw_surfaces(truth.parameters, varying, sites, truth_stream);
    const Sites places =
        places_ != nullptr ? with_surface_inputs(places_->sites.subset(places_->complete), varying) : Sites();
    const Vector noise = noise_variances(truth.parameters, sites);
    Random field_stream(seed, Purpose::field);
    const Matrix field = solver_.plan->backend().simulate(
        truth.parameters, places_ != nullptr ? stack(sites, places) : sites, {&field_stream, 1});
    const Response& response = spec_.truth.model.response;
    const Transformation transformation = Transformation::of(
        response.transform, {}, response.fix.contains(names::power) ? response.fix.at(names::power) : 1);
    const std::vector<Exposure> exposures = exposures_at(response, data.sites);
    require_possible(response, data.sites, {}, [this](size_t row) { return place(row); });
    Random noise_stream(seed, Purpose::noise);
    std::vector<size_t> rows;
    for (size_t i = 0; i < facts_.rows; ++i) {
      rows.push_back(i);
      const double latent = data.response[i] + (field(i, 0) + std::sqrt(noise[i]) * noise_stream.normal());
      const auto [offset, trials] = exposures[i];
      data.response[i] = response.family ? response.family->draw(response.family->mean(latent + offset, trials), trials,
                                                                 truth.parameters.of_family(), noise_stream)
                                         : transformation.back(latent);
    }
    if (places_ != nullptr)
      truth.area_means = area_means(places, field.column(0).last(places.rows()), truth.parameters, transformation);
    return {std::move(rows), std::move(data), std::move(truth)};
  }

 private:
  /// Its values at the sites, and its coefficients.
  std::pair<Vector, Vector> trend(const Sites& sites) const {
    const Data data{.sites = sites, .coordinate_names = facts_.coordinates};
    const Sample sample = TrendDesign(spec_.truth.model.trend, spec_.truth.model.covariates, data).sample(data);
    const size_t terms = sample.terms.size();
    if (!spec_.coefficients.empty() && spec_.coefficients.size() != terms) {
      spec_.truth.source["coefficients"].refuse(
          fmt::format("the trend has {} terms ({}), and each needs one", terms, join(sample.terms)));
    }
    Vector user = spec_.coefficients;
    user.resize(terms);
    // to_user is unit upper triangular.
    Matrix centred(terms, 1);
    for (size_t i = terms; i-- > 0;) {
      centred(i, 0) = user[i];
      for (size_t k = i + 1; k < terms; ++k) centred(i, 0) -= sample.to_user(i, k) * centred(k, 0);
    }
    const Matrix values = multiply(sample.design, centred);
    return {{values.values().begin(), values.values().end()}, user};
  }

  Vector area_means(const Sites& places, std::span<const double> field, const Parameters& truth,
                    const Transformation& transformation) const {
    const Response& response = spec_.truth.model.response;
    const ResponseScale scale(response.family.get(), transformation, {{truth}, {1}});
    const std::vector<Exposure> exposures =
        places_->options.unit_effort ? std::vector<Exposure>(places.rows()) : exposures_at(response, places);
    Vector expected = trend(places).first;
    const Vector noise = noise_variances(truth, places);
    for (size_t t = 0; t < expected.size(); ++t)
      expected[t] = scale.expected(expected[t] + field[t], noise[t], exposures[t]);
    Vector means;
    for (const AreaPart& part : area_parts(places_->options, places_->complete, {}))
      means.push_back(part.average(expected));
    return means;
  }

  const PredictionSpec* places_ = nullptr;
  DataFacts facts_;
  SimulatedData spec_;
  CovarianceModel covariance_;
  Prior prior_;
  SolverChoice solver_;
};

}  // namespace

std::unique_ptr<DataSource> make_simulated_source(DataFacts facts, SimulatedData spec, const Communicator& ranks) {
  return std::make_unique<SimulatedSource>(std::move(facts), std::move(spec), ranks);
}

}  // namespace whittle
