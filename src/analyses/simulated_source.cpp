#include "analyses/simulated_source.hpp"

#include "analyses/locations.hpp"
#include "cli/memory.hpp"
#include "linalg/dense.hpp"
#include "numerics/text.hpp"
#include "solver/choice.hpp"

namespace whittle {
namespace {

std::vector<Setting> joined(std::vector<Setting> a, const std::vector<Setting>& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

class SimulatedSource final : public DataSource {
 public:
  SimulatedSource(const Setting& simulate, std::vector<Setting> covariates, Inputs& inputs)
      : plan_(read_fields(simulate, {"domain", "locations", "coefficients"}, 2, inputs)),
        locations_(simulate, joined(std::move(covariates), plan_.covariates), inputs),
        engine_(plan_, locations_.cover(), {locations_.count(), false}) {
    require_prior_form(plan_, "a simulation");
    const Prior& prior = prior_.emplace(plan_.covariance, plan_.prior, DataScale{longest_side(locations_.domain()), 1});
    if (!prior.proper()) simulate["prior"]["bounded"].refuse("an unbounded prior cannot be drawn from");
    for (const Item item : prior.items()) {
      const std::string& label = plan_.covariance.fields[item.field].label;
      if (simulate["prior"] || (!item.is_noise() && simulate["fields"][label]["prior"])) continue;
      fail("{}: {} is neither in `fix` nor drawn from a `prior`: give one of them{}", simulate.where(),
           item.quantity == Quantity::v1 ? "the anisotropy" : plan_.covariance.describe(item),
           item.quantity == Quantity::v1 ? ", or `anisotropy: false`" : "");
    }
    for (const Setting& item : simulate["coefficients"].items()) coefficients_.push_back(item.number());
    facts_.coordinates = locations_.coordinates();
    facts_.response = "simulated";
    facts_.rows = locations_.count();
    facts_.cover = locations_.cover();
    facts_.domain_length = longest_side(locations_.domain());
    facts_.description = fmt::format("{} simulated rows; solver {}", facts_.rows, engine_.description());
    if (prior.size() > 0) facts_.description += "; drawn with " + join(prior.describe());
    facts_.group_size = engine_.group_size();
    facts_.bytes = simulation_bytes(engine_, facts_.rows);
    if (const std::optional<size_t> outside = engine_.first_outside(facts_.cover)) {
      fail("{}: the mesh does not reach ({}, {}), where data can be drawn", simulate["mesh"].where(),
           facts_.cover(*outside, 0), facts_.cover(*outside, 1));
    }
    trend(locations_.draw({}));
  }

  const DataFacts& facts() const override { return facts_; }
  std::string place(size_t row) const override { return fmt::format("simulated row {}", row); }

  Dataset draw(const Seed& seed) override {
    Random truth_stream(seed, Purpose::truth);
    const Parameters truth = prior_ ? prior_->draw(truth_stream) : Parameters{};
    Dataset data{{}, locations_.draw(seed), {}, {}};
    Truth known{plan_.covariance, truth, {}};
    std::tie(data.response, known.coefficients) = trend(data.sites);
    Random field_stream(seed, Purpose::field);
    const Matrix field = engine_.backend().simulate(truth, data.sites.points, {&field_stream, 1});
    Random noise_stream(seed, Purpose::noise);
    for (size_t i = 0; i < facts_.rows; ++i) {
      data.rows.push_back(i);
      data.response[i] += field(i, 0) + truth.noise_sd * noise_stream.normal();
    }
    data.truth = std::move(known);
    return data;
  }

 private:
  /// Its values at the sites, and its coefficients.
  std::pair<Vector, Vector> trend(const Sites& sites) const {
    const Sample sample = TrendDesign(plan_.trend, plan_.covariates, sites).sample(sites, {}, locations_.coordinates());
    const size_t terms = sample.terms.size();
    if (!coefficients_.empty() && coefficients_.size() != terms) {
      plan_.source["coefficients"].refuse(
          fmt::format("the trend has {} terms ({}), and each needs one", terms, join(sample.terms)));
    }
    Vector user = coefficients_;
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

  FieldsPlan plan_;
  Locations locations_;
  Engine engine_;
  std::optional<Prior> prior_;
  Vector coefficients_;
  DataFacts facts_;
};

}  // namespace

std::unique_ptr<DataSource> make_simulated_source(const Setting& simulate, std::vector<Setting> covariates,
                                                  Inputs& inputs) {
  return std::make_unique<SimulatedSource>(simulate, std::move(covariates), inputs);
}

}  // namespace whittle
