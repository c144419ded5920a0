#include "analyses/simulation_plan.hpp"

#include <algorithm>

#include "io/expression.hpp"
#include "linalg/petsc_factor.hpp"
#include "numerics/statistics.hpp"
#include "solver/exact/exact.hpp"

namespace whittle {
namespace {

constexpr size_t places_for_dense = 4000;
constexpr double largest_log_ratio = 12;
// For a mesh that is left to its defaults.
constexpr double edges_per_minor_range = 12;
constexpr double major_ranges_in_margin = 1.5;
constexpr double most_default_edges_across = 500;
constexpr double fewest_default_edges_across = 20;

Simulator simulator_of(const SimulatedField& spec, const SimulationPlaces& places, const Communicator& ranks) {
  Model model = spec.model;
  SolverOptions solver;
  if (spec.is_plain) {
    model.fields.clear();
  } else {
    if (spec.method == SimulationMethod::spectral)
      spec.source["method"].refuse("it needs stationary fields in the plane, with no time, `by`, group or smooth");
    solver = spec.options.solver;
    if (spec.method) solver.type = find_solver(spec.method == SimulationMethod::dense ? "exact" : "spde");
  }
  Domain domain = Domain::of(places.rows, places.points());
  domain.ranks = ranks;
  return spec.source.blame([&] {
    Simulator simulator(std::move(model), spec.coefficients, solver, domain, bounding_box(places.points()));
    simulator.coefficients_for(places.rows);
    return simulator;
  });
}

/// By H^(sign / 2), which keeps areas.
Points stretch(Points points, const Ellipse& field, double sign) {
  return mapped(anisotropy_tensor(sign * field.v1 / 2, sign * field.v2 / 2), std::move(points));
}

/// The typical minor and major range.
Interval median_ranges(const LocalShapes& shapes) {
  Vector minor;
  Vector major;
  for (size_t i = 0; i < shapes.kappa.size(); ++i) {
    const Ellipse field = shapes.at(i);
    minor.push_back(field.range * std::exp(-field.log_ratio() / 2));
    major.push_back(field.range * std::exp(field.log_ratio() / 2));
  }
  return {quantile(minor, 0.5), quantile(major, 0.5)};
}

}  // namespace

SimulationPlan::SimulationPlan(SimulatedField model, const SimulationPlaces& places, const Communicator& ranks)
    : spec(std::move(model)),
      parameters(spec.covariance(space_of(places.rows)).fixed_part()),
      simulator(simulator_of(spec, places, ranks)) {
  if (spec.presence) presence = std::make_shared<const SimulationPlan>(*spec.presence, places, ranks);
  if (!spec.is_plain) return;
  method = choose_method(places);
  spec.source.blame([this] { require_valid(spec.model.fields, spec.options.solver); });
  if (const PetscSettings& petsc = spec.options.solver.petsc; !petsc.empty())
    spec.source["petsc"].blame([&petsc] { check_petsc_settings(petsc); });
  if (method == SimulationMethod::spde) plan_meshes(places);
}

std::string SimulationPlan::method_name() const {
  return method ? std::string(name_of(*method)) : simulator.solver().type->name();
}

SimulationMethod SimulationPlan::choose_method(const SimulationPlaces& places) const {
  const Source asked = spec.source["method"];
  const bool meshed = spec.varying || !spec.options.solver.petsc.empty() ||
                      spec.options.solver.ranks_per_factorisation > 1 ||
                      std::ranges::any_of(spec.model.fields, [](const Field& field) { return field.mesh.has_value(); });
  const bool has_elements = spec.covariance().suits_finite_elements();
  const size_t count = places.points().rows();
  SimulationMethod usual = count > places_for_dense && has_elements ? SimulationMethod::spde : SimulationMethod::dense;
  if (places.grid) usual = SimulationMethod::spectral;
  if (meshed) usual = SimulationMethod::spde;
  const SimulationMethod chosen = spec.method.value_or(usual);
  if (chosen != SimulationMethod::spde && meshed) asked.refuse("`mesh`, `vary` and `petsc` need method spde");
  if (chosen == SimulationMethod::spectral && !places.grid) asked.refuse("it needs simulate.grid");
  if (chosen == SimulationMethod::spde && !has_elements) {
    fail("{}: method spde, which `mesh` and `vary` imply, needs the matern covariance with smoothness 1",
         spec.source.where());
  }
  if (chosen == SimulationMethod::dense && count > max_dense_places) {
    fail("{}: dense draws take up to {} places, and there are {}. Use a grid, or smoothness 1 and method spde",
         spec.source.where(), max_dense_places, count);
  }
  return chosen;
}

void SimulationPlan::plan_meshes(const SimulationPlaces& places) {
  const std::optional<Point>& around = spec.covariance_around;
  const Points cover = around ? stack(places.points(), to_points({&*around, 1})) : places.points();
  for (size_t f = 0; f < parameters.field_count(); ++f) {
    if (const std::shared_ptr<const Mesh> given = mesh_options(f).given) {
      spec.source["mesh"].blame([&] { given->locate_all(cover); });
      shapes(f, *given);
      designs.emplace_back();
      continue;
    }
    designs.emplace_back(design_mesh(f, cover));
  }
}

bool SimulationPlan::is_stretched(size_t field) const {
  const MeshOptions options = mesh_options(field);
  return !spec.varying && options.boundary.empty() && options.lattice == Lattice::triangular;
}

MeshDesign SimulationPlan::design_mesh(size_t field, const Points& cover) const {
  MeshOptions options = mesh_options(field);
  const MaternField fixed = matern_field(parameters, field);
  const Points region = is_stretched(field) ? stretch(cover, fixed, -1) : cover;
  const Interval ranges = is_stretched(field) ? Interval{fixed.range, fixed.range}
                                              : median_ranges(shapes(field, Table("the places", {"x", "y"}, cover)));
  const double margin = options.margin.value_or(major_ranges_in_margin * ranges.upper);
  options.margin = margin;
  const Box box = bounding_box(region);
  double side = std::max(longest_side(box), ranges.lower);
  if (!is_stretched(field) && options.boundary.empty()) {
    // Large triangles in the margin would tie an anisotropic field together across its grain, so it is meshed finely.
    const Point low{box.lower[0] - margin, box.lower[1] - margin};
    const Point high{box.upper[0] + margin, box.upper[1] + margin};
    options.boundary = to_points(Polygon{low, {high.x, low.y}, high, {low.x, high.y}});
    options.margin = 0;
    side += 2 * margin;
  }
  const double edge = ranges.lower * (ranges.lower / ranges.upper) / edges_per_minor_range;
  options.max_edge =
      options.max_edge.value_or(std::clamp(edge, side / most_default_edges_across, side / fewest_default_edges_across));
  return spec.source["mesh"].blame([&] { return MeshDesign(options, region, region.rows()); });
}

std::shared_ptr<const Mesh> SimulationPlan::mesh(size_t field) const {
  const std::optional<MeshDesign>& design = designs[field];
  if (!design) return mesh_options(field).given;
  Mesh regular = generate_mesh(*design);
  if (!is_stretched(field)) return std::make_shared<const Mesh>(std::move(regular));
  return std::make_shared<const Mesh>(to_list(stretch(to_points(regular.nodes()), matern_field(parameters, field), 1)),
                                      regular.triangles());
}

double SimulationPlan::nodes() const {
  double count = 0;
  for (size_t f = 0; f < designs.size(); ++f)
    count += designs[f] ? designs[f]->expected_nodes() : real(mesh_options(f).given->nodes().size());
  return count;
}

LocalShapes SimulationPlan::shapes(size_t field, const Mesh& mesh) const {
  return spec.varying && spec.varying->nodes != nullptr
             ? shapes(field, *spec.varying->nodes)
             : shapes(field, Table("the mesh's nodes", {"x", "y"}, to_points(mesh.nodes())));
}

LocalShapes SimulationPlan::shapes(size_t field, const Table& nodes) const {
  const auto values_of = [&](const std::optional<Formula>& formula, double constant, Interval allowed) {
    if (!formula) return Vector(nodes.rows(), constant);
    Vector values = formula->source.blame([&] { return evaluate(nodes, formula->text); });
    for (size_t i = 0; i < values.size(); ++i) {
      if (values[i] > allowed.lower && values[i] < allowed.upper) continue;
      formula->source.refuse(fmt::format(
          "it gives {:g} at ({:g}, {:g}), and must lie between {:g} and {:g} on the whole mesh, margin included",
          values[i], nodes.numbers(0)[i], nodes.numbers(1)[i], allowed.lower, allowed.upper));
    }
    return values;
  };
  const MaternField fixed = matern_field(parameters, field);
  constexpr Interval log_ratios{-largest_log_ratio, largest_log_ratio};
  const VaryingShape varying = spec.varying.value_or(VaryingShape{});
  return {values_of(varying.kappa, fixed.kappa(), {0, infinity}), values_of(varying.v1, fixed.v1, log_ratios),
          values_of(varying.v2, fixed.v2, log_ratios)};
}

}  // namespace whittle
