#include "analyses/simulated_source.hpp"

#include "analyses/idle_keys.hpp"
#include "analyses/job.hpp"
#include "analyses/locations.hpp"
#include "analyses/random_covariates.hpp"
#include "field/censoring.hpp"
#include "field/hurdle.hpp"
#include "field/row_terms.hpp"
#include "model/response.hpp"
#include "model/simulator.hpp"
#include "numerics/text.hpp"
#include "prediction/areas.hpp"
#include "prediction/local_parameters.hpp"

namespace whittle {
namespace {

Domain domain_of(const DataFacts& facts, const LocationSpec& locations, const Communicator& ranks) {
  return {.rows = locations.count,
          .cover = facts.cover,
          .space = facts.space,
          .times = facts.times.size(),
          .known_errors = !facts.known_sd.empty(),
          .duration = facts.domain_duration,
          .ranks = ranks,
          .levels = level_counts(facts.levels)};
}

Vector standardised(Vector fields, double sd) {
  for (double& value : fields) value = sd > 0 ? value / sd : 0;
  return fields;
}

Simulator simulator_of_block(const ModelSpec& block, const SimulatedData& spec, const DataFacts& facts,
                             const Communicator& ranks) {
  const Source& simulate = block.source;
  Simulator simulator = simulate.blame([&] {
    return Simulator(block.model, block.coefficients, spec.truth.options.solver,
                     domain_of(facts, spec.locations, ranks),
                     spec.locations.projection ? bounding_box(facts.cover) : spec.locations.domain, spec.departures);
  });
  require_stated_truth(simulate, simulator.covariance(), simulator.prior());
  if (const std::vector<size_t> outside = simulator.solver().plan->outside(facts.cover); !outside.empty()) {
    fail("{}: the mesh does not reach ({}, {}), where data can be drawn", simulate["mesh"].where(),
         facts.cover(outside[0], 0), facts.cover(outside[0], 1));
  }
  return simulator;
}

Truth truth_of_block(const Simulator& simulator, const Simulator::Draw& drawn, const Data& all, const Sites& chosen) {
  const Model& model = simulator.model();
  Truth truth{simulator.covariance(),
              model.response,
              drawn.parameters,
              drawn.coefficients,
              TrendDesign(model, all).term_names(),
              drawn.effects};
  if (drawn.parameters.surfaces() != nullptr)
    truth.local = local_parameters(Team(), ParameterFit::at(drawn.parameters, not_a_number),
                                   solver_sites(model, all.sites, chosen, Parts::all(model)));
  if (const Simulator* presence = simulator.presence())
    truth.presence = std::make_shared<const Truth>(truth_of_block(*presence, *drawn.presence, all, chosen));
  return truth;
}

class SimulatedSource final : public DataSource {
 public:
  SimulatedSource(DataFacts facts, SimulatedData spec, const Communicator& ranks)
      : facts_(std::move(facts)),
        spec_(std::move(spec)),
        simulator_(simulator_of_block(spec_.truth.blocks().back(), spec_, facts_, ranks)),
        random_(spec_.random_covariates, domain_of(facts_, spec_.locations, ranks)) {
    if (!spec_.truth.parts.empty())
      simulator_.set_presence(simulator_of_block(spec_.truth.parts[presence_part], spec_, facts_, ranks));
    SolverPlan& plan = *simulator_.solver().plan;
    if (spec_.locations.preference) facts_.description += fmt::format(", preferred among {}", spec_.locations.count);
    facts_.description = fmt::format("{} simulated rows{}; solver {}", facts_.rows, facts_.description,
                                     simulator_.solver().description());
    if (simulator_.prior().size() > 0) facts_.description += "; drawn with " + join(simulator_.prior().describe());
    facts_.group_size = plan.group_size();
    facts_.bytes = plan.cost(spec_.locations.count, 0).simulation_bytes;
    const Data rows = start({}).rows.data;
    for (const ModelSpec& block : spec_.truth.blocks()) {
      const Simulator& own = &block == &spec_.truth.blocks().back() ? simulator_ : *simulator_.presence();
      append(facts_.warnings, idle_keys(block.source, own.model()));
      append(facts_.warnings, idle_priors(block.source, own.model(), own.covariance()));
      block.source.blame([&] { return own.coefficients_for(rows); });
    }
  }

  const DataFacts& facts() const override { return facts_; }
  std::string place(size_t row) const override { return fmt::format("simulated row {}", row); }
  std::string place_in_cover(size_t /*point*/) const override { return spec_.truth.source.where(); }
  Columns table_of(const Dataset& rows) override { return rows.drawn; }

  Warnings watch(PredictionSpec& places) override {
    places_ = &places;
    // Released configs have the data that a draw with these places gives.
    draws_jointly_ = !places.options.areas.empty() && random_.empty() && !spec_.locations.preference;
    if (!draws_jointly_ && random_.empty() && !has_accuracy()) places_ = nullptr;
    if (places_ == nullptr) return {};
    true_places_ = places.sites;
    const Failure failure = Failure::of([this] { read_true_covariates(); });
    if (!failure) return {};
    if (failure.kind != Failure::Kind::input || !random_.empty()) failure.rethrow();
    places_ = nullptr;
    return {
        {Doubt::data, fmt::format("predictions are not scored against the truth, which is unknown at their places: {}",
                                  failure.message)}};
  }

  Dataset draw(const Seed& seed) override {
    Candidates all = start(seed);
    Data& data = all.rows.data;
    // The fields do not depend on such covariates, so the second draw has the same ones.
    if (random_.follow_the_fields()) {
      const Simulator::Draw first = simulator_.draw(data, seed);
      add_covariates(all, standardised(first.fields, field_sd(data, first)));
    }
    const Simulator::Draw drawn =
        draws_jointly_ ? simulator_.draw(data, seed, true_places_.subset(places_->complete), places_->options.without)
                       : simulator_.draw(data, seed);
    data.response = drawn.response;
    if (facts_.is_censored) censor(data);
    Dataset rows = sampled(all.rows, drawn, seed);
    Truth& truth = rows.truth.emplace(truth_of_block(simulator_, drawn, data, rows.data.sites));
    // In the order of Local.
    constexpr std::array roles = {Role::range, Role::anisotropy, Role::anisotropy, Role::sd, Role::noise};
    for (size_t q = 0; q < local_count; ++q) {
      if (!spec_.departures.surfaces[q].empty()) truth.varying.push_back(roles[q]);
    }
    if (places_ == nullptr) return rows;
    const Vector expected = draws_jointly_ ? drawn.expected : expected_at_places(all, drawn, seed);
    if (has_accuracy()) places_->options.truth = spread(expected);
    for (const AreaPart& part : area_parts(places_->options, places_->complete, {}))
      truth.area_means.push_back(part.average(expected));
    return rows;
  }

 private:
  /// The rows, or with a preference those that they are chosen from.
  struct Candidates {
    Dataset rows;
    RandomCovariates::OwnParts own_parts = {};
    std::map<std::string, double> figures = {};  ///< Table::figures() of the random formulas.
  };

  bool has_accuracy() const { return places_->options.trend && places_->options.cell_points.empty(); }

  /// The zeros of a hurdle are absences, and no traces.
  void censor(Data& data) const {
    const auto [least, most] = spec_.detectable;
    for (double& value : data.response) {
      Interval& limits = data.censored.emplace_back();
      if (value < least && (value != 0 || spec_.truth.parts.empty())) limits = {-infinity, least};
      if (value > most) limits = {most, infinity};
      if (is_censored(limits)) value = stand_in(limits);
    }
  }

  double field_sd(const Data& rows, const Simulator::Draw& drawn) const {
    return std::sqrt(typical_variance(drawn.parameters, solver_sites(simulator_.model(), rows.sites)));
  }

  /// Values at the complete places, laid out by all.
  Vector spread(const Vector& values) const {
    Vector all(places_->sites.rows(), not_a_number);
    for (size_t k = 0; k < values.size(); ++k) all[places_->complete[k]] = values[k];
    return all;
  }

  /// With no response, and with the random covariates' own parts in their place.
  Candidates start(const Seed& seed) const {
    Locations located = draw_locations(spec_.locations, seed);
    Dataset rows{.rows = std::vector<size_t>(located.sites.rows()),
                 .data = {std::move(located.sites),
                          {},
                          Frame::planar,
                          facts_.coordinates,
                          facts_.response,
                          facts_.time,
                          facts_.known_sd},
                 .drawn = std::move(located.columns)};
    std::iota(rows.rows.begin(), rows.rows.end(), size_t{0});
    require_known_errors(rows.data.sites.known_sd, [this](size_t row) { return place(row); });
    if (const std::optional<MapProjection>& projection = spec_.locations.projection) {
      rows.degrees = rows.data.sites.points;
      rows.data.sites.points = projection->to_km(rows.degrees);
      rows.data.frame = projection->frame();
    }
    Candidates all{std::move(rows)};
    all.own_parts = random_.at_rows(all.rows.data.sites.points, seed);
    add_covariates(all, {});
    return all;
  }

  void add_covariates(Candidates& all, const Vector& fields) const {
    if (random_.empty()) return;
    for (Column& column : random_.columns(all.own_parts, fields)) set_column(all.rows.drawn, std::move(column));
    const Table table("the simulated rows", Layer{all.rows.drawn});
    for (auto& [name, values] : read_sites(table, {}, spec_.random_formulas).covariates)
      all.rows.data.sites.covariates[name] = std::move(values);
    all.figures = table.figures();
  }

  /// The same for the places, both as the truth and as the models see them.
  void add_covariates(const Candidates& all, const RandomCovariates::OwnParts& own, const Vector& fields) {
    if (random_.empty()) return;
    for (Column& column : random_.columns(own, fields))
      set_column(places_->columns, {column.name, spread(column.numbers)});
    const Table table("the places", Layer{places_->columns});
    table.adopt_figures(all.figures);
    for (const auto& [name, values] : read_sites(table, {}, spec_.random_formulas).covariates)
      true_places_.covariates[name] = places_->sites.covariates[name] = values;
  }

  Dataset sampled(Dataset all, const Simulator::Draw& drawn, const Seed& seed) const {
    if (const Vector& known = all.data.sites.known_sd; spec_.locations.keeps_columns && !known.empty())
      set_column(all.drawn, {"known_sd", known});
    Vector sides;
    for (const Interval& limits : all.data.censored)
      sides.push_back(std::isinf(limits.lower) ? -1 : std::isinf(limits.upper) ? 1 : 0);
    if (spec_.locations.keeps_columns && !sides.empty()) set_column(all.drawn, {censored_column, sides});
    if (spec_.locations.keeps_columns) set_column(all.drawn, {spec_.response_column, all.data.response});
    if (!spec_.locations.preference) return all;
    Vector log_weights = standardised(drawn.fields, field_sd(all.data, drawn));
    for (double& value : log_weights) value *= *spec_.locations.preference;
    const std::vector<size_t> chosen = choose_by_weight(facts_.rows, log_weights, seed);
    all.rows.resize(chosen.size());
    return {all.rows,
            subset(all.data, chosen),
            {},
            all.degrees.empty() ? Points() : all.degrees.select_rows(chosen),
            select_rows(all.drawn, chosen)};
  }

  /// Those that the truth reads, and no model does.
  void read_true_covariates() {
    const Model& model = spec_.truth.model;
    const PredictionOptions& options = places_->options;
    const std::vector<std::string> needed = covariates_of(model, true, own_parts(model, options.without));
    const Table table("the places of `predict`", Layer{places_->columns});
    for (const Formula& formula : spec_.truth.covariates) {
      const bool is_wanted = formula.is_effort() ? !options.unit_effort && can_read(table, formula)
                                                 : std::ranges::count(needed, formula.text) > 0;
      if (!is_wanted || true_places_.covariates.contains(formula.name()) ||
          std::ranges::count(spec_.random_formulas, formula.text, &Formula::text) > 0)
        continue;
      true_places_.covariates.merge(read_sites(table, {}, {formula}).covariates);
      if (!table.figures().empty())
        formula.source.refuse("it reads a figure of a whole column, which the rows do not share");
    }
  }

  /// At each complete place. It is NaN where the truth lacks a covariate or a level, or its mesh does not reach.
  Vector expected_at_places(const Candidates& all, const Simulator::Draw& drawn, const Seed& seed) {
    const Data& rows = all.rows.data;
    const std::vector<std::string>& without = places_->options.without;
    const RandomCovariates::OwnParts own =
        random_.at_places(rows.sites.points, all.own_parts, places_->complete_points(), seed);
    add_covariates(all, own, {});
    Sites places = true_places_.subset(places_->complete);
    std::vector<size_t> outside = simulator_.solver().plan->outside(places.points);
    if (const Simulator* presence = simulator_.presence())
      append(outside, presence->solver().plan->outside(places.points));
    for (const size_t k : outside) places.points(k, 0) = not_a_number;
    const std::vector<size_t> known = complete_rows(places);
    const auto among_complete = [&](const Vector& values) {
      Vector found(places.rows(), not_a_number);
      for (size_t k = 0; k < values.size(); ++k) found[known[k]] = values[k];
      return found;
    };
    Vector expected;
    const Failure failure = Failure::of([&] {
      if (known.empty()) return;
      const Vector fields = simulator_.fields_at(rows, drawn, places.subset(known), without, seed);
      if (random_.follow_the_fields()) {
        add_covariates(all, own, among_complete(standardised(fields, field_sd(rows, drawn))));
        places = true_places_.subset(places_->complete);
      }
      expected = simulator_.expected_at(rows, drawn, places.subset(known), without, fields, seed);
    });
    // The data stand without it, unless the models need its covariates.
    if (!is_failure_of_draw(failure) || !random_.empty()) failure.rethrow();
    return among_complete(expected);
  }

  PredictionSpec* places_ = nullptr;
  Sites true_places_;  ///< With the truth's covariates.
  bool draws_jointly_ = false;
  DataFacts facts_;
  SimulatedData spec_;
  Simulator simulator_;
  RandomCovariates random_;
};

}  // namespace

std::unique_ptr<DataSource> make_simulated_source(DataFacts facts, SimulatedData spec, const Communicator& ranks) {
  return std::make_unique<SimulatedSource>(std::move(facts), std::move(spec), ranks);
}

void require_stated_truth(const Source& simulate, const CovarianceModel& covariance, const Prior& prior) {
  for (const Item item : prior.items()) {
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
}

}  // namespace whittle
