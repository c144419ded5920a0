#include "prediction/local_parameters.hpp"

#include "field/surfaces.hpp"

namespace whittle {

LocalParameters local_parameters(const ParameterFit& fit, const Sites& sites) {
  constexpr std::array listed = {names::range, names::ratio, names::angle, names::sd, names::noise_sd};
  constexpr size_t angle = 2;
  size_t first = 0;
  while (first + 1 < fit.estimate.field_count() && !fit.estimate.layout().fields()[first].varies) ++first;
  const bool has_field = fit.estimate.field_count() > 0;
  const Item sd = has_field ? fit.estimate.layout().item(names::sd, first) : nullptr;
  SurfaceBasis::Rows rows(*fit.estimate.surfaces(), sites);
  LocalParameters result;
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
    const auto estimates = values_under(fit.estimate);
    std::array<double, listed.size()> squares{};
    for (const Parameters& draw : fit.local_draws) {
      auto values = values_under(draw);
      values[angle] = unwrap_direction(values[angle], estimates[angle]);
      for (size_t k = 0; k < listed.size(); ++k) squares[k] += square(values[k] - estimates[k]);
    }
    for (size_t k = has_field ? 0 : listed.size() - 1; k < listed.size(); ++k) {
      result[listed[k]].estimate.push_back(estimates[k]);
      result[listed[k]].sd.push_back(std::sqrt(squares[k] / real(fit.local_draws.size())));
    }
  }
  return result;
}

}  // namespace whittle
