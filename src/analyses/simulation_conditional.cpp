#include "analyses/simulation_conditional.hpp"

#include <algorithm>

#include "analyses/analysis.hpp"
#include "analyses/simulation_plan.hpp"
#include "cli/memory.hpp"
#include "prediction/conditional.hpp"

namespace whittle {
namespace {

class ConditionalJob final : public Analysis {
 public:
  ConditionalJob(const Setting& config, Inputs& inputs, Occasion occasion)
      : Analysis(config, inputs, occasion),
        simulate_(config["simulate"]),
        places_(places_of(prediction(), simulate_)),
        draws_(simulate_.allow({"draws"})["draws"].count(1, max_simulated_draws)) {
    if (dense_size() > max_dense_places) {
      simulate_.refuse(
          fmt::format("conditional draws with the exact solver take up to {} rows and places together, and there are "
                      "{}. Use `solver: spde`, or fewer places",
                      max_dense_places, dense_size()));
    }
    add_step(
        [this](const Team& team, const Seed& seed, Model& model, const FittedModel& fitted, const Destination& to) {
          const Targets targets = fitted.targets(places_.sites, {}, places_.with_trend);
          const Matrix values = conditional_draws(team, model.engine().backend(), *fitted.problem, fitted.fit.posterior,
                                                  targets, draws_, seed);
          Array all = Array::blank(Array::Type::number, {draws_, places_.coordinates.rows()});
          all.numbers.clear();
          for (size_t d = 0; d < draws_; ++d) append(all.numbers, places_.spread(values.column(d)));
          to.record.put(to.group + "/simulation/draws", std::move(all), Bulk::draws);
        });
  }

  Outline outline() const override {
    Outline outline = Analysis::outline();
    outline.lines.push_back(fmt::format("simulation: {} conditional draws from each model", draws_));
    outline.bytes +=
        8 * real(draws_ * places_.coordinates.rows() * (2 + outline.models.size())) + 8 * square(real(dense_size()));
    for (const Model& model : models()) {
      const double factorisations = real(model.samples() ? draws_ : ceil_divide(draws_, draws_sharing));
      outline.seconds += factorisations * solver_cost(model.engine(), rows() + places_.rows.size(), 0).seconds;
    }
    return outline;
  }

 private:
  /// The exact solver factorises observations and places together. 0 if no model uses it.
  size_t dense_size() const {
    const auto is_exact = [](const Model& model) { return model.engine().kind() == SolverKind::exact; };
    return std::any_of(models().begin(), models().end(), is_exact) ? rows() + places_.rows.size() : 0;
  }

  static const PredictionPlan& places_of(const std::optional<PredictionPlan>& prediction, const Setting& simulate) {
    if (!prediction) simulate.refuse("conditional draws are made at the places of `predict`: add that section");
    return *prediction;
  }

  Setting simulate_;
  const PredictionPlan& places_;
  size_t draws_;
};

}  // namespace

std::unique_ptr<Job> make_conditional_job(const Setting& config, Inputs& inputs, Occasion occasion) {
  return std::make_unique<ConditionalJob>(config, inputs, occasion);
}

}  // namespace whittle
