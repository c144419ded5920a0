#include "model/joint_simulator.hpp"

#include "field/gaussian_noise.hpp"
#include "model/joint_data.hpp"
#include "model/model_design.hpp"
#include "model/response.hpp"
#include "numerics/error.hpp"

namespace whittle {

JointSimulator::JointSimulator(Model model, std::vector<Vector> coefficients, const SolverOptions& solver,
                               const Domain& domain, const Box& sides)
    : model_(std::move(model)),
      covariance_(model_, domain.space),
      prior_(covariance_, model_, scale_of(sides, domain.duration.value_or(0), 1, covariance_)),
      solver_(choose_solver({.model = covariance_,
                             .fields = model_.fields,
                             .options = solver,
                             .cover = domain.cover,
                             .rows = domain.rows,
                             .times = domain.times,
                             .ranks = domain.ranks,
                             .bases = basis_size(model_, domain.levels)})) {
  for (const Model& own : model_.responses)
    each_.emplace_back(own, std::move(coefficients[each_.size()]), own.fields.empty() ? SolverOptions() : solver,
                       domain, sides);
}

JointSimulator::Draw JointSimulator::draw(const Data& rows, const Seed& seed, const std::vector<Sites>& places) const {
  Random of_truth(seed, Purpose::truth);
  Draw result{prior_.draw(of_truth)};
  const Parameters& truth = result.parameters;
  const ModelDesign design(model_, covariance_.layout(), rows);
  const Sites fitted = design.fitted_sites();
  Sites all = fitted;
  for (size_t r = 0; r < places.size(); ++r)
    all = stack(all, design.sites_of(r, places[r], Parts::all(model_.responses[r])));
  Random of_fields(seed, Purpose::field);
  const Matrix random = solver_.plan->simulator(all.rows()).simulate(truth, all, {&of_fields, 1});
  const Vector noise = noise_variances(truth, fitted);
  Random of_noise(seed, Purpose::noise);
  for (size_t r = 0, place = fitted.rows(); r < each_.size(); ++r) {
    const Response& response = model_.responses[r].response;
    const Data& own = rows.responses[r];
    require_possible(response, {}, {own.sites}, [](size_t row) { return fmt::format("simulated row {}", row); });
    const ResponseScale scale(family_of(response, {}, transformation_of(response, {})), response.transform,
                              {{truth}, {1}}, r);
    Vector& values = result.values.emplace_back(each_[r].trend_at(own, own.sites));
    std::vector<Exposure> exposures = exposures_at(response, own.sites);
    for (size_t i = 0, first = first_row_of(rows, r); i < values.size(); ++i)
      values[i] =
          scale.draw(values[i] + random(first + i, 0), noise[first + i], exposures[i], truth.of_family(r), of_noise);
    if (places.empty()) continue;
    Vector& expected = result.expected.emplace_back(each_[r].trend_at(own, places[r]));
    exposures = exposures_at(response, places[r]);
    for (size_t t = 0; t < expected.size(); ++t)
      expected[t] = scale.expected(expected[t] + random(place++, 0), square(truth.noise_sd(r)), exposures[t]);
  }
  return result;
}

}  // namespace whittle
