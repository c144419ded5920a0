#include "results/varying_record.hpp"

#include "numerics/error.hpp"
#include "prediction/local_parameters.hpp"

namespace whittle {

void put_local_parameters(Record& record, const paths::Scored& to, const LocalParameters& parameters) {
  for (const auto& [name, values] : parameters) {
    record.put(to.local(name).estimate(), values.estimate, Bulk::rows);
    record.put(to.local(name).sd(), values.sd, Bulk::rows);
  }
}

void put_varying(Record& record, const paths::Model& to, const Fit::State& state) {
  const ParameterFit& fit = state.fitted->fit;
  if (fit.estimate.surfaces() == nullptr) return;
  const Varying& varying = state.model->model().varying;
  for (size_t m = 0; m < varying_members.size(); ++m) {
    const VaryingMember& each = varying_members[m];
    const Variation& stated = varying.*each.member;
    const VariationFit& found = state.fitted->variations[m];
    const paths::Variation group = to.variation(each.name);
    if (stated.smooth) {
      record.put(group.amount(), std::sqrt(dot(found.sds, found.sds)));
      record.put(group.amounts(), found.sds, Bulk::rows);
    }
    if (stated.covariates.empty()) continue;
    for (size_t s = 0; s < each.surfaces; ++s) {
      for (const std::string& name : surface_terms(stated, state.data.sites))
        record.append_text(group.coefficient_names(), each.surfaces > 1 ? fmt::format("v{}: {}", s + 1, name) : name);
    }
    record.put(group.coefficient_estimates(), found.coefficients.mean);
    record.put(group.coefficient_sds(), found.coefficients.sd);
  }
  put_local_parameters(
      record, to.at_data(),
      local_parameters(state.team, fit, with_surface_inputs(state.data.sites, varying, state.data.sites)));
  std::vector<Vector> all = {fit.estimate.values()};
  for (const Parameters& draw : fit.posterior.draws) all.push_back(draw.values());
  record.put(to.surface_values(), Matrix::from_columns(all), Bulk::notes);
  all.clear();
  for (const Parameters& draw : fit.local_draws) all.push_back(draw.values());
  if (!all.empty()) record.put(to.surface_errors(), Matrix::from_columns(all), Bulk::notes);
  if (const Matrix& knots = fit.estimate.surfaces()->knots(); !knots.empty())
    record.put(to.surface_knots(), knots, Bulk::notes);
}

void restore_surfaces(const Record& record, const paths::Model& from, const PreparedModel& model, const Data& data,
                      ParameterFit& fit) {
  const auto basis =
      std::make_shared<const SurfaceBasis>(model.model().varying, solver_sites(model.model(), data.sites),
                                           model.covariance().space().on_sphere, record.matrix(from.surface_knots()));
  const std::vector<Item>& held = model.covariance().layout().held();
  const auto draws_at = [&](const Path& path) {
    const Matrix all = record.matrix(path);
    if (all.columns() < 2 || all.rows() != held.size() + basis->size() + local_count)
      fail("it is damaged: {} does not fit its model", path.text());
    std::vector<Parameters> draws;
    for (size_t d = 0; d < all.columns(); ++d) {
      Parameters& draw = draws.emplace_back(fit.estimate.with_surfaces(basis, all.column(d).subspan(held.size())));
      for (const Item item : held) draw.set(item, all(item->slot, d));
    }
    return draws;
  };
  const std::vector<Parameters> all = draws_at(from.surface_values());
  fit.estimate = all[0];
  fit.posterior = {{all.begin() + 1, all.end()}, Vector(all.size() - 1, 1 / real(all.size() - 1))};
  fit.local_draws = record.has(from.surface_errors()) ? draws_at(from.surface_errors()) : fit.posterior.draws;
}

}  // namespace whittle
