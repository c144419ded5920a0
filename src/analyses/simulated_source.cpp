#include "analyses/simulated_source.hpp"

#include "analyses/locations.hpp"
#include "inference/prior.hpp"
#include "linalg/dense.hpp"
#include "model/trend_design.hpp"
#include "numerics/text.hpp"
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
    const ModelSpec& truth = spec_.truth;
    const Source& simulate = truth.source;
    solver_ = simulate.blame([&] {
      require_valid(truth.model.fields, truth.options.solver);
      return choose_solver({.model = covariance_,
                            .fields = truth.model.fields,
                            .options = truth.options.solver,
                            .cover = facts_.cover,
                            .rows = facts_.rows,
                            .times = facts_.times.size(),
                            .ranks = ranks});
    });
    if (!prior_.proper()) simulate["prior"]["bounded"].refuse("an unbounded prior cannot be drawn from");
    for (const Item item : prior_.items()) {
      if (simulate["prior"] || (!item->is_noise() && simulate["fields"][covariance_.layout().label(item)]["prior"]))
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

  Dataset draw(const Seed& seed) override {
    Random truth_stream(seed, Purpose::truth);
    Truth truth{covariance_, prior_.draw(truth_stream), {}};
    Data data{
        draw_locations(spec_.locations, seed), {}, Frame::planar, facts_.coordinates, facts_.response, facts_.time};
    std::tie(data.response, truth.coefficients) = trend(data.sites);
    Random field_stream(seed, Purpose::field);
    const Matrix field = solver_.plan->backend().simulate(truth.parameters, data.sites, {&field_stream, 1});
    Random noise_stream(seed, Purpose::noise);
    std::vector<size_t> rows;
    for (size_t i = 0; i < facts_.rows; ++i) {
      rows.push_back(i);
      data.response[i] += field(i, 0) + truth.parameters.noise_sd() * noise_stream.normal();
    }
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
