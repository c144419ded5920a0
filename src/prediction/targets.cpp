#include "prediction/targets.hpp"

#include "numerics/checksum.hpp"
#include "numerics/statistics.hpp"

namespace whittle {

Targets Targets::block(size_t first, size_t count) const {
  const std::span<const Exposure> own = std::span(exposures).subspan(first, count);
  Targets part{site_block(sites, first, count),
               design.row_block(first, count),
               {},
               {own.begin(), own.end()},
               has_trend,
               levels,
               thresholds};
  if (presence)
    part.presence = std::make_shared<const Presence>(
        Presence{presence->solver, presence->marginal, presence->posterior, presence->targets.block(first, count)});
  return part;
}

Targets Targets::of_fields() const {
  Targets fields{sites, Matrix(design.rows(), design.columns()), {}, std::vector<Exposure>(sites.rows()), false};
  for (BasisRows& basis : fields.sites.terms.bases) std::ranges::fill(basis.values.values(), 0);
  return fields;
}

std::uint32_t Targets::fingerprint(Draws draws) const {
  return checksum(bytes_of(sites.points.values()), whittle::fingerprint(draws));
}

Matrix CellTargets::averaged(Matrix values) const {
  if (each == 1) return values;
  Matrix means(count(), values.columns());
  for (size_t k = 0; k < means.values().size(); ++k) means.values()[k] = mean(values.values().subspan(k * each, each));
  return means;
}

Vector CellTargets::averaged(const Vector& values) const {
  const Matrix means = averaged(Matrix::from_columns({values}));
  return {means.values().begin(), means.values().end()};
}

}  // namespace whittle
