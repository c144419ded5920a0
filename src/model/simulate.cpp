#include "whittle/simulate.hpp"

#include "field/hurdle.hpp"
#include "field/joint_structure.hpp"
#include "model/cleaning.hpp"
#include "model/joint_data.hpp"
#include "model/joint_simulator.hpp"
#include "model/trend_design.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

Data rows_at(const Model& model, const Sites& sites, Frame frame) {
  Data rows{sites_for(model, sites), {}, frame};
  if (sites.rows() == 0 || complete_rows(rows.sites).size() < sites.rows())
    fail("a simulation needs some sites, and every coordinate and covariate of each");
  rows.coordinate_names = coordinate_names_of(rows);
  project_degrees(rows, [](size_t row) { return fmt::format("site {}", row); });
  return rows;
}

Data simulate_responses(const Model& model, const Sites& sites, const SimulationOptions& options) {
  std::vector<std::string> labels;
  for (const Model& own : model.responses) labels.push_back(own.label);
  const Model whole = with_responses(model, labels);
  require_well_formed(whole);
  std::vector<Data> each;
  std::vector<Vector> coefficients;
  std::span<const double> rest = options.coefficients;
  for (const Model& own : whole.responses) {
    Data& rows = each.emplace_back(rows_at(own, sites, options.frame));
    rows.response.resize(sites.rows());
    rows.units = repeat_numbers(sites);
    const size_t count =
        each.size() == labels.size() ? rest.size() : std::min(TrendDesign(own, rows).terms(), rest.size());
    append(coefficients.emplace_back(), rest.first(count));
    rest = rest.subspan(count);
  }
  const Data rows = joined(std::move(each));
  Domain domain = Domain::of(rows, rows.sites.points);
  domain.duration = duration_of(sites);
  const JointSimulator::Draw drawn =
      JointSimulator(whole, std::move(coefficients), options.solver, domain, bounding_box(rows.sites.points))
          .draw(rows, {options.seed});
  Data data;
  for (size_t r = 0; r < labels.size(); ++r)
    data.responses.push_back({sites, drawn.values[r], options.frame, {}, labels[r]});
  return data;
}

}  // namespace

Data simulate(const Model& model, const Sites& sites, const SimulationOptions& options) {
  if (is_joint(model)) return simulate_responses(model, sites, options);
  const Model whole = with_parts(model);
  require_well_formed(whole);
  const Data rows = rows_at(whole, sites, options.frame);
  Domain domain = Domain::of(rows, rows.sites.points);
  domain.duration = duration_of(sites);
  const Box sides = bounding_box(rows.sites.points);
  // A hurdle's coefficients are those of its presence, and then those of its amount.
  const size_t first =
      is_hurdle(whole) ? std::min(TrendDesign(whole.parts[presence_part], rows).terms(), options.coefficients.size())
                       : 0;
  const auto middle = options.coefficients.begin() + static_cast<std::ptrdiff_t>(first);
  Simulator simulator(is_hurdle(whole) ? whole.parts[amount_part] : whole, {middle, options.coefficients.end()},
                      options.solver, domain, sides);
  if (is_hurdle(whole))
    simulator.set_presence(
        {whole.parts[presence_part], {options.coefficients.begin(), middle}, options.solver, domain, sides});
  return {sites, simulator.draw(rows, {options.seed}).response, options.frame};
}

}  // namespace whittle
