#include "analyses/simulation_plan.hpp"

#include <algorithm>

#include "field/covariance.hpp"
#include "io/expression.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr size_t places_for_dense = 4000;
constexpr double largest_log_ratio = 12;
// For a mesh that is left to its defaults.
constexpr double edges_per_minor_range = 12;
constexpr double major_ranges_in_margin = 1.5;
constexpr double most_default_edges_across = 500;
constexpr double fewest_default_edges_across = 20;

void require_values(const FieldsPlan& plan) {
  const Setting& model = plan.source;
  for (const char* key : {"solver", "factorisation", "trend", "covariates", "prior"}) {
    if (model[key])
      model[key].refuse("a simulation without data has mean 0 and fixed parameters, and `method` says how it is drawn");
  }
  const Setting vary = model["vary"];
  vary.allow({"kappa", "v1", "v2"});
  if (vary && plan.covariance.fields.size() > 1) vary.refuse("it applies to a single field");
  if (vary["kappa"] && plan.covariance.fields[0].range)
    vary["kappa"].refuse("the range is fixed too: give one of them");
  if ((vary["v1"] || vary["v2"]) && plan.covariance.fields[0].ratio)
    vary.refuse("the anisotropy is fixed too: give one of them");
  for (const FieldModel& field : plan.covariance.fields) {
    if (!field.smoothness) model["smoothness"].refuse("a simulation needs a number");
    if (!field.range && !vary["kappa"]) fail("{}: a simulation needs a range. Give it under `fix`", model.where());
    if (field.ratio.has_value() != field.angle.has_value() && !field.isotropic()) {
      fail("{}: fix both ratio and angle, or neither", model.where());
    }
  }
}

Parameters parameters_of(CovarianceModel model) {
  model.noise_sd = model.noise_sd.value_or(0);
  for (FieldModel& field : model.fields) {
    field.sd = field.sd.value_or(1);
    field.ratio = field.ratio.value_or(1);
    field.angle = field.angle.value_or(0);
  }
  return model.fixed_part();
}

std::optional<Point> read_point(const Setting& point) {
  if (!point) return std::nullopt;
  if (point.items().size() != 2) point.refuse("a point is [x, y]");
  return Point{point.items()[0].number(), point.items()[1].number()};
}

/// By H^(sign / 2), which keeps areas.
Points stretch(Points points, const Field& field, double sign) {
  return mapped(anisotropy_tensor(sign * field.v1 / 2, sign * field.v2 / 2), std::move(points));
}

/// The typical minor and major range.
Interval median_ranges(const LocalShapes& shapes) {
  Vector minor;
  Vector major;
  for (size_t i = 0; i < shapes.kappa.size(); ++i) {
    const Field field = shapes.at(i);
    minor.push_back(field.range * std::exp(-field.log_ratio() / 2));
    major.push_back(field.range * std::exp(field.log_ratio() / 2));
  }
  return {quantile(minor, 0.5), quantile(major, 0.5)};
}

}  // namespace

std::string_view name_of(SimulationMethod method) {
  constexpr std::array<std::string_view, 3> names = {"dense", "spde", "spectral"};
  return names[static_cast<size_t>(method)];
}

SimulationPlan::SimulationPlan(std::string model_name, const Setting& model, const Places& places, Inputs& inputs)
    : name(std::move(model_name)),
      fields(read_fields(model, {"method", "vary", "covariance_around"}, 2, inputs)),
      parameters(parameters_of(fields.covariance)),
      method(choose_method(places)),
      covariance_around(read_point(model["covariance_around"])) {
  require_values(fields);
  if (method == SimulationMethod::spde) plan_meshes(places, inputs);
}

SimulationMethod SimulationPlan::choose_method(const Places& places) const {
  const Setting asked = fields.source["method"];
  const bool meshed = varies() || !fields.petsc.empty() || std::ranges::any_of(fields.meshes, &MeshPlan::given);
  const bool has_elements = std::ranges::all_of(fields.covariance.fields, &FieldModel::suits_finite_elements);
  const size_t count = places.points.rows();
  SimulationMethod usual = count > places_for_dense && has_elements ? SimulationMethod::spde : SimulationMethod::dense;
  if (places.grid) usual = SimulationMethod::spectral;
  if (meshed) usual = SimulationMethod::spde;
  const SimulationMethod chosen = !asked ? usual
                                         : asked.choice<SimulationMethod>({{"auto", usual},
                                                                           {"dense", SimulationMethod::dense},
                                                                           {"spde", SimulationMethod::spde},
                                                                           {"spectral", SimulationMethod::spectral}});
  if (chosen != SimulationMethod::spde && meshed) asked.refuse("`mesh`, `vary` and `petsc` need method spde");
  if (chosen == SimulationMethod::spectral && !places.grid) asked.refuse("it needs simulate.grid");
  if (chosen == SimulationMethod::spde && !has_elements) {
    fail("{}: method spde, which `mesh` and `vary` imply, needs the matern covariance with smoothness 1",
         fields.source.where());
  }
  if (chosen == SimulationMethod::dense && count > max_dense_places) {
    fail("{}: dense draws take up to {} places, and there are {}. Use a grid, or smoothness 1 and method spde",
         fields.source.where(), max_dense_places, count);
  }
  return chosen;
}

void SimulationPlan::plan_meshes(const Places& places, Inputs& inputs) {
  const Setting mesh = fields.source["mesh"];
  const Points cover = covariance_around ? stack(places.points, to_points({&*covariance_around, 1})) : places.points;
  for (size_t f = 0; f < fields.meshes.size(); ++f) {
    if (const std::shared_ptr<const Mesh>& given = fields.meshes[f].from_files) {
      if (varies() && !mesh["nodes"]) fields.source["vary"].refuse("with it, give `mesh` under the model itself");
      if (varies()) node_table_ = &inputs.table(mesh["nodes"]);
      mesh.blame([&] { given->locate_all(cover); });
      shapes(f, *given);
      designs.emplace_back();
      continue;
    }
    designs.emplace_back(design_mesh(f, cover));
  }
}

bool SimulationPlan::is_stretched(size_t field) const {
  const MeshOptions& options = fields.meshes[field].options;
  return !varies() && options.boundary.empty() && options.lattice == Lattice::triangular;
}

MeshDesign SimulationPlan::design_mesh(size_t field, const Points& cover) const {
  MeshOptions options = fields.meshes[field].options;
  const Field& fixed = parameters.fields[field];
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
    options.boundary = {low, {high.x, low.y}, high, {low.x, high.y}};
    options.margin = 0;
    side += 2 * margin;
  }
  const double edge = ranges.lower * (ranges.lower / ranges.upper) / edges_per_minor_range;
  options.max_edge =
      options.max_edge.value_or(std::clamp(edge, side / most_default_edges_across, side / fewest_default_edges_across));
  return fields.source["mesh"].blame([&] { return MeshDesign(options, region, region.rows()); });
}

std::shared_ptr<const Mesh> SimulationPlan::mesh(size_t field) const {
  const std::optional<MeshDesign>& design = designs[field];
  if (!design) return fields.meshes[field].from_files;
  Mesh regular = generate_mesh(*design);
  if (!is_stretched(field)) return std::make_shared<const Mesh>(std::move(regular));
  return std::make_shared<const Mesh>(to_list(stretch(to_points(regular.nodes()), parameters.fields[field], 1)),
                                      regular.triangles());
}

LocalShapes SimulationPlan::shapes(size_t field, const Mesh& mesh) const {
  return node_table_ != nullptr ? shapes(field, *node_table_)
                                : shapes(field, Table("the mesh's nodes", {"x", "y"}, to_points(mesh.nodes())));
}

LocalShapes SimulationPlan::shapes(size_t field, const Table& nodes) const {
  const auto values_of = [&](const char* key, double constant, Interval allowed) {
    const Setting formula = fields.source["vary"][key];
    if (!formula) return Vector(nodes.rows(), constant);
    Vector values = formula.blame([&] { return evaluate(nodes, formula.text()); });
    for (size_t i = 0; i < values.size(); ++i) {
      if (values[i] > allowed.lower && values[i] < allowed.upper) continue;
      formula.refuse(fmt::format(
          "it gives {:g} at ({:g}, {:g}), and must lie between {:g} and {:g} on the whole mesh, margin included",
          values[i], nodes.numbers(0)[i], nodes.numbers(1)[i], allowed.lower, allowed.upper));
    }
    return values;
  };
  const Field& fixed = parameters.fields[field];
  constexpr Interval log_ratios{-largest_log_ratio, largest_log_ratio};
  return {values_of("kappa", fixed.kappa(), {0, infinity}), values_of("v1", fixed.v1, log_ratios),
          values_of("v2", fixed.v2, log_ratios)};
}

}  // namespace whittle
