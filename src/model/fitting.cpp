#include <algorithm>

#include "checks/checks.hpp"
#include "geometry/mesh.hpp"
#include "model/cleaning.hpp"
#include "model/fit_state.hpp"
#include "model/joint_data.hpp"
#include "model/repair.hpp"
#include "model/response.hpp"
#include "numerics/checksum.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

std::string row_name(size_t row) { return fmt::format("row {}", row); }

/// The complete rows, on the map.
Data cleaned(const Data& given, const Model& model, Copies copies, DataOrigin& origin, bool has_gaps = false) {
  Data data = with_sites(given, sites_for(model, given.sites));
  data.units.clear();
  data.coordinate_names = coordinate_names_of(given);
  const size_t count = data.sites.rows();
  if (data.response.size() != count)
    fail("the response has {} values for {} sites: give one for each", data.response.size(), count);
  settle_censored(data.response, data.censored, row_name);
  const UsableRows usable = usable_rows(data.sites, data.response, copies, row_name,
                                        has_gaps ? rows_without(data.response) : std::vector<size_t>(), data.censored);
  origin.rows = usable.rows;
  origin.dropped = usable.incomplete;
  if (origin.rows.size() < 3)
    fail("the data have {} complete rows of {}: at least 3 are needed", origin.rows.size(), count);

  std::optional<Distortion> distortion;
  origin.projection = project_degrees(data, row_name, origin.projection);
  if (origin.projection) {
    origin.degrees = given.sites.points.select_rows(origin.rows);
    if (!origin.projection->is_sphere()) distortion = origin.projection->distortion(origin.degrees);
  }
  data = subset(data, origin.rows);
  if (const std::string fault = fault_of_response(data.response); !fault.empty()) fail("the response: {}", fault);
  if (const std::string fault = fault_of_points(data.sites.points); !fault.empty()) fail("the sites: {}", fault);
  origin.warnings = check_data(
      {data, distortion, [&origin](size_t k) { return row_name(origin.rows[k]); }, {}, !is_gaussian(model.response)});
  append(origin.warnings, usable.warnings());
  return data;
}

/// Each response is cleaned as it would be alone, but on one map, and a missing value is no fault.
Data cleaned_responses(const Data& given, const Model& model, const FitOptions& options, DataOrigin& origin) {
  if (given.sites.rows() > 0 || !given.response.empty())
    fail("data with `responses` have no sites or response of their own");
  std::vector<Data> each;
  for (size_t r = 0; r < given.responses.size(); ++r) {
    Data own = given.responses[r];
    if (own.frame == Frame::unstated) own.frame = given.frame;
    DataOrigin& from = origin.responses.emplace_back(DataOrigin{.projection = origin.projection});
    each.push_back(naming("for " + own.response_name, [&] {
      const Model& stated = model.responses[r];
      return cleaned(own, stated, minds_copies(stated, options) ? Copies::suspect : Copies::keep, from, true);
    }));
    each.back().units = select(repeat_numbers(own.sites), from.rows);
    origin.projection = from.projection;
    append(origin.rows, from.rows);
    append(origin.warnings, of_response(own.response_name, std::exchange(from.warnings, {})));
  }
  return joined(std::move(each));
}

Points on_map(Points points, const DataOrigin& origin, const std::string& name) {
  if (!origin.projection || points.empty()) return points;
  require_degrees(points, [&name](size_t row) { return fmt::format("{}, row {}", name, row); });
  return origin.projection->to_km(std::move(points));
}

Model on_map(Model model, const DataOrigin& origin) {
  for (Model& part : model.parts) part = on_map(std::move(part), origin);
  for (Field& field : model.fields) {
    if (!field.mesh || !origin.projection || origin.projection->is_sphere()) continue;
    if (field.mesh->boundary.columns() == 2)
      field.mesh->boundary = on_map(field.mesh->boundary, origin, "mesh.boundary");
    if (const std::shared_ptr<const Mesh> given = field.mesh->given)
      field.mesh->given = std::make_shared<const Mesh>(to_list(on_map(to_points(given->nodes()), origin, "mesh.given")),
                                                       given->triangles());
  }
  return model;
}

Points cover_of(const Data& data, const Points& places, const DataOrigin& origin) {
  if (places.empty()) return data.sites.points;
  if (places.columns() != data.coordinate_names.size())
    fail("cover has {} coordinates, and the data have {}", places.columns(), data.coordinate_names.size());
  const Sites sites = sites_for({}, {on_map(places, origin, "cover")});
  return stack(data.sites.points, sites.points.select_rows(complete_rows(sites)));
}

/// Ranks that were given different rows would take different branches, and wait for each other for ever.
void require_same_data(const Communicator& ranks, const Data& data) {
  if (ranks.size() == 1) return;
  std::uint32_t sum = checksum(bytes_of(data.sites.points.values()), checksum(bytes_of<double>(data.response)));
  sum = checksum(bytes_of<double>(data.sites.time), checksum(bytes_of<double>(data.sites.known_sd), sum));
  for (const auto& [name, covariate] : data.sites.covariates) sum = checksum(bytes_of<double>(covariate.values), sum);
  const double mine = sum;
  if (ranks.minimum(mine) != -ranks.minimum(-mine))
    fail("the ranks were given different data: every rank needs all the rows");
}

}  // namespace

Executor::Executor(Execution execution) : execution_(std::move(execution)) {
  if (!execution_.ranks) return;
  if (!mpi_is_running()) fail("execution.ranks is given, and MPI is not running: call MPI_Init first");
  ranks_ = Communicator(MPI_Comm_f2c(execution_.ranks->fortran_handle));
}

bool Executor::stop_requested() { return execution_.stop_requested && execution_.stop_requested(); }

void Executor::progress(std::string_view stage, size_t done, size_t total) {
  if (execution_.progress) execution_.progress(stage, done, total);
}

void require_whole_groups(const Communicator& ranks, size_t size) {
  if (ranks.size() % size == 0) return;
  fail("ranks_per_factorisation needs a multiple of {0} ranks, and there are {1}. Start it with mpirun -n {0}", size,
       ranks.size());
}

std::vector<Fit::State*> Fit::State::blocks() {
  if (parts.empty()) return {this};
  return {&parts[presence_part].state(), &parts[amount_part].state()};
}

std::shared_ptr<Fit::State> state_for(const Data& data, const Blocks& model, const Team& team, const Seed& seed) {
  const auto of_block = [&](size_t block, const Team& own) {
    return std::make_shared<Fit::State>(
        Fit::State{model.each[block], data_of_block(model.whole, block, data), model.each[block]->team_for(own), seed});
  };
  if (!is_hurdle(model.whole)) return of_block(0, team);
  auto state = std::make_shared<Fit::State>(Fit::State{nullptr, with_sites(data, sites_for(model.whole, data.sites)),
                                                       model.each.back()->team_for(team), seed});
  state->hurdle = model.whole;
  for (size_t part = 0; part < model.each.size(); ++part)
    state->parts.emplace_back(of_block(part, team.named(part_names[part]))).state().origin.rows =
        rows_of_block(model.whole, part, data);
  return state;
}

Fit fit(const Data& data, const Blocks& model, const Team& team, const Seed& seed) {
  std::shared_ptr<Fit::State> state = state_for(data, model, team, seed);
  for (Fit::State* block : state->blocks()) fit_and_repair(*block);
  return Fit(std::move(state));
}

void set_origin(Fit::State& state, const DataOrigin& origin, const std::shared_ptr<Executor>& executor) {
  state.origin = origin;
  state.executor = executor;
  for (const Fit& part : state.parts) {
    const std::vector<size_t> own = part.rows();
    set_origin(part.state(),
               {select(origin.rows, own),
                0,
                {},
                origin.projection,
                origin.degrees.empty() ? Points() : origin.degrees.select_rows(own)},
               executor);
  }
}

Fit fit(const Data& data, const Model& model, const FitOptions& options) {
  const auto executor = std::make_shared<Executor>(options.execution);
  const Team team = executor->team();
  DataOrigin origin;
  Data complete;
  Blocks prepared;
  team.ranks().agree(Failure::of([&] {
    if (is_joint(model) && data.responses.empty()) fail("the model has `responses`, and the data have none");
    const Model whole = data.responses.empty() ? with_parts(model) : with_responses(model, labels_of(data));
    require_well_formed(whole);
    complete = is_joint(whole)
                   ? cleaned_responses(data, whole, options, origin)
                   : cleaned(data, whole, minds_copies(whole, options) ? Copies::suspect : Copies::keep, origin);
    const Points cover = cover_of(complete, options.cover, origin);
    Domain domain = Domain::of(complete, cover);
    domain.ranks = team.ranks();
    prepared = Blocks::of(on_map(whole, origin), options, domain);
    const RowName name = [&origin](size_t k) { return row_name(origin.rows[k]); };
    for (const std::shared_ptr<const PreparedModel>& block : prepared.each) {
      require_whole_groups(team.ranks(), block->solver().plan->group_size());
      block->require_covered(complete.sites.points, name);
    }
    prepared.check(complete, name);
  }));
  require_same_data(team.ranks(), complete);
  Fit result = fit(complete, prepared, team, {options.seed});
  set_origin(result.state(), origin, executor);
  return result;
}

}  // namespace whittle
