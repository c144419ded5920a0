#include "prediction/local_parameters.hpp"

#include "field/surfaces.hpp"
#include "geometry/sites.hpp"
#include "numerics/checksum.hpp"

namespace whittle {
namespace {

constexpr std::array local_names = {names::range, names::ratio, names::angle, names::sd, names::noise_sd};
constexpr size_t sites_per_local_task = 2048;

/// In the order of those names.
struct LocalValues {
  std::array<double, local_names.size()> estimates;
  std::array<double, local_names.size()> squares;  ///< Of the draws' departures, summed.

  auto members() { return std::tie(estimates, squares); }
};

std::vector<LocalValues> local_values(const ParameterFit& fit, const Sites& sites) {
  constexpr size_t angle = 2;
  size_t first = 0;
  while (first + 1 < fit.estimate.field_count() && !fit.estimate.layout().fields()[first].varies) ++first;
  const bool has_field = fit.estimate.field_count() > 0;
  const Item sd = has_field ? fit.estimate.layout().item(names::sd, first) : nullptr;
  SurfaceBasis::Rows rows(*fit.estimate.surfaces(), sites);
  std::vector<LocalValues> found;
  for (size_t row = 0; row < sites.rows(); ++row) {
    const SurfaceBasis::Terms& terms = rows.terms(row);
    const auto values_under = [&](const Parameters& at) {
      const Offsets own = fit.estimate.surfaces()->offsets(terms, at.coefficients());
      const Ellipse base = has_field ? Metric::ellipse(at.field(first)) : Ellipse();
      const Ellipse local{base.range * std::exp(own.of(Local::range)), base.v1 + own.of(Local::v1),
                          base.v2 + own.of(Local::v2)};
      return std::array{local.range, std::exp(local.log_ratio()), local.angle(),
                        (has_field ? at[sd] : 0) * std::exp(own.of(Local::sd)),
                        at.noise_sd() * std::exp(own.of(Local::noise))};
    };
    auto& [estimates, squares] = found.emplace_back(LocalValues{values_under(fit.estimate), {}});
    for (const Parameters& draw : fit.local_draws) {
      auto values = values_under(draw);
      values[angle] = unwrap_direction(values[angle], estimates[angle]);
      for (size_t k = 0; k < values.size(); ++k) squares[k] += square(values[k] - estimates[k]);
    }
  }
  return found;
}

}  // namespace

LocalParameters local_parameters(const Team& team, const ParameterFit& fit, const Sites& sites) {
  const Stage stage{"mapping the parameters", ceil_divide(sites.rows(), sites_per_local_task),
                    checksum(bytes_of(sites.points.values()), fingerprint({&fit.estimate, 1}))};
  const auto work = [&](size_t task) {
    const size_t first = task * sites_per_local_task;
    return local_values(fit, site_block(sites, first, std::min(sites_per_local_task, sites.rows() - first)));
  };
  LocalParameters result;
  for (const auto& [estimates, squares] : team.gather(stage, work)) {
    for (size_t k = fit.estimate.field_count() > 0 ? 0 : local_names.size() - 1; k < local_names.size(); ++k) {
      result[local_names[k]].estimate.push_back(estimates[k]);
      result[local_names[k]].sd.push_back(std::sqrt(squares[k] / real(fit.local_draws.size())));
    }
  }
  return result;
}

}  // namespace whittle
