#include <algorithm>

#include "checks/checks.hpp"
#include "geometry/mesh.hpp"
#include "model/cleaning.hpp"
#include "model/fit_state.hpp"
#include "model/repair.hpp"
#include "model/response.hpp"
#include "numerics/checksum.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

std::string row_name(size_t row) { return fmt::format("row {}", row); }

/// The complete rows, on the map.
Data cleaned(const Data& given, const Model& model, Copies copies, DataOrigin& origin) {
  Data data = with_rows(given, sites_for(model, given.sites), given.response);
  data.coordinate_names = coordinate_names_of(given);
  const size_t count = data.sites.rows();
  if (data.response.size() != count)
    fail("the response has {} values for {} sites: give one for each", data.response.size(), count);
  const UsableRows usable = usable_rows(data.sites, data.response, copies, row_name);
  origin.rows = usable.rows;
  origin.dropped = usable.incomplete;
  if (origin.rows.size() < 3)
    fail("the data have {} complete rows of {}: at least 3 are needed", origin.rows.size(), count);

  std::optional<Distortion> distortion;
  origin.projection = project_degrees(data, row_name);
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

Points on_map(Points points, const DataOrigin& origin, const std::string& name) {
  if (!origin.projection || points.empty()) return points;
  require_degrees(points, [&name](size_t row) { return fmt::format("{}, row {}", name, row); });
  return origin.projection->to_km(std::move(points));
}

Model on_map(Model model, const DataOrigin& origin) {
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

std::shared_ptr<Fit::State> state_for(const Data& data, std::shared_ptr<const PreparedModel> model, const Team& team,
                                      const Seed& seed) {
  Data own = with_rows(data, sites_for(model->model(), data.sites), data.response);
  const Team grouped = model->team_for(team);
  return std::make_shared<Fit::State>(Fit::State{std::move(model), std::move(own), grouped, seed});
}

Fit fit(const Data& data, std::shared_ptr<const PreparedModel> model, const Team& team, const Seed& seed) {
  std::shared_ptr<Fit::State> state = state_for(data, std::move(model), team, seed);
  fit_and_repair(*state);
  return Fit(std::move(state));
}

Fit fit(const Data& data, const Model& model, const FitOptions& options) {
  const auto executor = std::make_shared<Executor>(options.execution);
  const Team team = executor->team();
  DataOrigin origin;
  Data complete;
  std::shared_ptr<const PreparedModel> prepared;
  team.ranks().agree(Failure::of([&] {
    require_well_formed(model);
    complete = cleaned(data, model, minds_copies(model, options) ? Copies::suspect : Copies::keep, origin);
    const Points cover = cover_of(complete, options.cover, origin);
    Domain domain = Domain::of(complete, cover);
    domain.ranks = team.ranks();
    prepared = std::make_shared<const PreparedModel>(on_map(model, origin), options, domain);
    const RowName name = [&origin](size_t k) { return row_name(origin.rows[k]); };
    require_whole_groups(team.ranks(), prepared->solver().plan->group_size());
    prepared->require_covered(complete.sites.points, name);
    prepared->check(complete, name);
  }));
  require_same_data(team.ranks(), complete);
  Fit result = fit(complete, std::move(prepared), team, {options.seed});
  result.state().origin = std::move(origin);
  result.state().executor = executor;
  return result;
}

}  // namespace whittle
