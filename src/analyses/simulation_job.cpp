#include "analyses/simulation_job.hpp"

#include <algorithm>
#include <numeric>

#include "analyses/idle_keys.hpp"
#include "analyses/simulation_sampler.hpp"
#include "field/spectral.hpp"
#include "model/terms.hpp"
#include "numerics/statistics.hpp"
#include "results/data_record.hpp"
#include "results/score_record.hpp"
#include "results/warning_record.hpp"

namespace whittle {
namespace {

// Rough, from the benchmark.
constexpr double seconds_per_flop = 5e-11;
constexpr double seconds_per_cell = 1e-7;
constexpr double seconds_per_node_drawn = 2e-7;
constexpr double seconds_per_node_factorised = 1e-5;
constexpr double bytes_per_node = 1500;
constexpr double bytes_per_torus_cell = 24;

/// Draws the observations of one predictor.
class BlockDraws {
 public:
  BlockDraws(const SimulationPlan& plan, const SimulationPlaces& places, const Seed& seed)
      : simulator_(plan.simulator),
        seed_(seed),
        sampler_(make_sampler(plan, places, seed)),
        sites_(solver_sites(simulator_.model(), places.rows.sites)),
        parameters_(simulator_.parameters_for(sites_, seed)),
        trend_(simulator_.trend_at(places.rows, places.rows.sites)) {}

  FieldSampler& sampler() const { return *sampler_; }

  /// A column for each of the draws from `first` up to `end`.
  Matrix draw(size_t first, size_t end) const {
    std::vector<Random> streams;
    for (size_t d = first; d < end; ++d) streams.emplace_back(seed_, Purpose::field, d);
    Matrix values = sampler_->draw(streams);
    for (size_t s = 0; s < streams.size(); ++s) {
      std::ranges::transform(values.column(s), trend_, values.column(s).begin(), std::plus());
      simulator_.observe(parameters_, sites_, values.column(s), streams[s]);
    }
    return values;
  }

 private:
  const Simulator& simulator_;
  Seed seed_;
  std::unique_ptr<FieldSampler> sampler_;
  Sites sites_;
  Parameters parameters_;
  Vector trend_;
};

class SimulationJob final : public Job {
 public:
  SimulationJob(SimulationSpec spec, const Communicator& ranks, Occasion occasion)
      : places_(std::move(spec.places)), draws_(spec.draws), occasion_(occasion) {
    for (SimulatedField& model : spec.models) plans_.emplace_back(std::move(model), places_, ranks);
  }

  Outline outline() const override {
    Outline outline;
    outline.lines.push_back(fmt::format("simulation: {} draw(s) at {} places", draws_, places_.points().rows()));
    outline.memory_remedy = "Take fewer draws or places, or raise mesh.max_edge";
    for (const SimulationPlan& plan : plans_) outline_model(plan, outline);
    outline.bytes += real(places_.points().rows()) * (100 + 8 * real((draws_ + 1) * (plans_.size() + 1)));
    return outline;
  }

  Record run(const Team& team, const Seed& seed) override {
    Record record = places_.notes;
    put_places(record, places_.points(), places_.grid);
    if (!places_.degrees.empty()) put_degrees(record, paths::places(), places_.degrees);
    if (!places_.rows.sites.time.empty()) record.put(paths::places().time(), places_.rows.sites.time, Bulk::rows);
    if (places_.points().columns() != 2 || !places_.degrees.empty())
      record.put_texts(paths::data().coordinate_names(), places_.rows.coordinate_names, Bulk::notes);
    std::vector<std::string> names;
    for (const SimulationPlan& plan : plans_) {
      const paths::Model to = paths::model(names.emplace_back(plan.spec.name));
      run_model(record, to, occasion_, [&] { simulate(team.named(plan.spec.name), plan, seed, record, to); });
    }
    record.put_texts(paths::model_names(), names, Bulk::notes);
    return record;
  }

 private:
  void outline_model(const SimulationPlan& plan, Outline& outline) const {
    const double places = real(places_.points().rows());
    const double nodes = plan.nodes();
    outline.models.push_back(plan.spec.name);
    outline.lines.push_back(fmt::format("model {}: {}{}", plan.spec.name, plan.method_name(),
                                        nodes > 0 ? fmt::format(", about {:.0f} nodes", nodes) : ""));
    outline.tasks += real(draws_);
    outline.seconds[{}] += nodes * (seconds_per_node_factorised + real(draws_) * seconds_per_node_drawn);
    double bytes = nodes * bytes_per_node;
    if (!plan.method) {
      SolverPlan& solver = *plan.simulator.solver().plan;
      outline.team_multiple = std::lcm(outline.team_multiple, solver.group_size());
      bytes = solver.cost(places_.points().rows(), 0).simulation_bytes;
    } else if (plan.method == SimulationMethod::dense) {
      outline.seconds[{}] += seconds_per_flop * square(places) * (places / 3 + 2 * real(draws_));
      bytes = 8 * square(places);
    } else if (plan.method == SimulationMethod::spectral && places_.grid) {
      outline.seconds[{}] += seconds_per_cell * places * real(draws_ + 1);
      bytes = bytes_per_torus_cell * SpectralSampler::largest_torus(places_.grid->plane);
    }
    outline.bytes = std::max(outline.bytes, bytes);
  }

  void simulate(const Team& team, const SimulationPlan& plan, const Seed& seed, Record& record,
                const paths::Model& to) const {
    std::vector<BlockDraws> blocks;
    team.ranks().agree(Failure::of([&] {
      blocks.emplace_back(plan, places_, seed);
      if (plan.presence) blocks.emplace_back(*plan.presence, places_, Simulator::seed_of_presence(seed));
    }));
    const size_t chunk = blocks[0].sampler().draws_per_task();
    const auto work = [&](size_t task) {
      const size_t end = std::min(draws_, (task + 1) * chunk);
      Matrix values = blocks[0].draw(task * chunk, end);
      if (plan.presence) {
        const Matrix present = blocks[1].draw(task * chunk, end);
        std::ranges::transform(values.values(), present.values(), values.values().begin(), std::multiplies());
      }
      return Vector(values.values().begin(), values.values().end());
    };
    Array draws = Array::blank(Array::Type::number, {draws_, places_.points().rows()});
    team.run({"drawing fields", ceil_divide(draws_, chunk)}, work, [&](size_t task, std::span<const double> values) {
      std::ranges::copy(values, &draws.numbers[task * chunk * places_.points().rows()]);
    });
    record.put_text(to.method(), plan.method_name(), Bulk::notes);
    put_warnings(record, to, idle_keys(plan.spec.source, plan.spec.model));
    for (const BlockDraws& block : blocks) put_warnings(record, to, block.sampler().warnings());
    if (draws_ > 0) {
      record.put(to.simulated_mean(), mean(draws.numbers));
      record.put(to.simulated_sd(), standard_deviation(draws.numbers));
      record.put(to.simulated_draws(), std::move(draws), Bulk::draws);
    }
    if (const std::optional<Point>& around = plan.spec.covariance_around) {
      record.put(to.simulated_covariance(), blocks[0].sampler().covariance(*around), Bulk::rows)
          .attributes[paths::around] = {around->x, around->y};
    }
  }

  SimulationPlaces places_;
  size_t draws_;
  Occasion occasion_;
  std::vector<SimulationPlan> plans_;
};

}  // namespace

std::unique_ptr<Job> make_simulation_job(SimulationSpec spec, const Communicator& ranks, Occasion occasion) {
  return std::make_unique<SimulationJob>(std::move(spec), ranks, occasion);
}

}  // namespace whittle
