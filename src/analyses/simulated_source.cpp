#include "analyses/simulated_source.hpp"

#include "analyses/idle_keys.hpp"
#include "analyses/locations.hpp"
#include "model/simulator.hpp"
#include "numerics/text.hpp"
#include "prediction/areas.hpp"

namespace whittle {
namespace {

class SimulatedSource final : public DataSource {
 public:
  SimulatedSource(DataFacts facts, SimulatedData spec, const Communicator& ranks)
      : facts_(std::move(facts)), spec_(std::move(spec)), simulator_(spec_.truth.source.blame([&] {
          const Domain domain{.rows = facts_.rows,
                              .cover = facts_.cover,
                              .space = facts_.space,
                              .times = facts_.times.size(),
                              .known_errors = !facts_.known_sd.empty(),
                              .duration = facts_.domain_duration,
                              .ranks = ranks,
                              .levels = level_counts(facts_.levels)};
          return Simulator(spec_.truth.model, spec_.coefficients, spec_.truth.options.solver, domain,
                           spec_.locations.projection ? bounding_box(facts_.cover) : spec_.locations.domain);
        })) {
    const Source& simulate = spec_.truth.source;
    const CovarianceModel& covariance = simulator_.covariance();
    for (const Item item : simulator_.prior().items()) {
      if (const Term* term = covariance.layout().term_of(item)) {
        if (term->prior) continue;
        fail("{}: {} needs its sd: give `{}`, or `{}` to draw it", simulate.where(), describe(*term),
             key_of(*term, "fix.sd"), key_of(*term, "prior.sd"));
      }
      if (simulate["prior"] ||
          (!item->is_of_observations() && simulate["fields"][covariance.layout().label(item)]["prior"]))
        continue;
      const bool anisotropy = item->role == Role::anisotropy;
      fail("{}: {} is neither in `fix` nor drawn from a `prior`: give one of them{}", simulate.where(),
           anisotropy ? "the anisotropy" : covariance.describe(item), anisotropy ? ", or `anisotropy: false`" : "");
    }
    append(facts_.warnings, idle_keys(simulate, simulator_.model()));
    append(facts_.warnings, idle_priors(simulate, simulator_.model(), covariance));
    SolverPlan& plan = *simulator_.solver().plan;
    facts_.description = fmt::format("{} simulated rows{}; solver {}", facts_.rows, facts_.description,
                                     simulator_.solver().description());
    if (simulator_.prior().size() > 0) facts_.description += "; drawn with " + join(simulator_.prior().describe());
    facts_.group_size = plan.group_size();
    facts_.bytes = plan.cost(facts_.rows, 0).simulation_bytes;
    if (const std::vector<size_t> outside = plan.outside(facts_.cover); !outside.empty()) {
      fail("{}: the mesh does not reach ({}, {}), where data can be drawn", simulate["mesh"].where(),
           facts_.cover(outside[0], 0), facts_.cover(outside[0], 1));
    }
    const Data rows = locations({}).data;
    simulate.blame([&] { return simulator_.coefficients_for(rows); });
  }

  const DataFacts& facts() const override { return facts_; }
  std::string place(size_t row) const override { return fmt::format("simulated row {}", row); }
  std::string place_in_cover(size_t /*point*/) const override { return spec_.truth.source.where(); }
  void watch(const PredictionSpec& places) override { places_ = &places; }

  Dataset draw(const Seed& seed) override {
    Dataset rows = locations(seed);
    Simulator::Draw drawn =
        places_ == nullptr
            ? simulator_.draw(rows.data, seed)
            : simulator_.draw(rows.data, seed, places_->sites.subset(places_->complete), places_->options.without);
    rows.data.response = std::move(drawn.response);
    Truth& truth = rows.truth.emplace(
        Truth{simulator_.covariance(), drawn.parameters, drawn.coefficients, std::move(drawn.effects)});
    if (places_ == nullptr) return rows;
    for (const AreaPart& part : area_parts(places_->options, places_->complete, {}))
      truth.area_means.push_back(part.average(drawn.expected));
    return rows;
  }

 private:
  Dataset locations(const Seed& seed) const {
    Dataset rows{std::vector<size_t>(facts_.rows),
                 {draw_locations(spec_.locations, seed),
                  {},
                  Frame::planar,
                  facts_.coordinates,
                  facts_.response,
                  facts_.time,
                  facts_.known_sd}};
    std::iota(rows.rows.begin(), rows.rows.end(), size_t{0});
    require_known_errors(rows.data.sites.known_sd, [this](size_t row) { return place(row); });
    if (const std::optional<MapProjection>& projection = spec_.locations.projection) {
      rows.degrees = rows.data.sites.points;
      rows.data.sites.points = projection->to_km(rows.degrees);
      rows.data.frame = projection->frame();
    }
    return rows;
  }

  const PredictionSpec* places_ = nullptr;
  DataFacts facts_;
  SimulatedData spec_;
  Simulator simulator_;
};

}  // namespace

std::unique_ptr<DataSource> make_simulated_source(DataFacts facts, SimulatedData spec, const Communicator& ranks) {
  return std::make_unique<SimulatedSource>(std::move(facts), std::move(spec), ranks);
}

}  // namespace whittle
