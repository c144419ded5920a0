#include "solver/site_scores.hpp"

namespace whittle {

std::vector<LocalField> local_fields(const Parameters& at, const Sites& sites, const std::vector<Offsets>& offsets) {
  std::vector<LocalField> fields;
  for (size_t f = 0; f < at.field_count(); ++f) fields.emplace_back(at, f, sites, offsets);
  return fields;
}

SiteScores dense_site_scores(const Parameters& at, const Sites& sites, const Matrix& by_covariance) {
  SiteScores scores(sites.rows(), at.field_count());
  const std::vector<Offsets> offsets = offsets_at(at, sites);
  std::vector<LocalField::Slopes> slopes;
  for (size_t f = 0; f < at.field_count(); ++f) {
    const LocalField field(at, f, sites, offsets);
    std::vector<LocalField::Slopes> sums(sites.rows());
    std::vector<LocalField::Pair> pairs;
    for (size_t a = 0; a < sites.rows(); ++a) {
      pairs.push_back({0, static_cast<Index>(a)});
      for (LocalField::Pair& pair : pairs) pair.first = static_cast<Index>(a);
      field.find_slopes(pairs, slopes);
      for (size_t b = 0; b <= a; ++b) {
        const double weight = by_covariance(b, a) / (a == b ? 2 : 1);
        for (size_t k = 0; k < slopes[b].size(); ++k) {
          sums[a][k] += weight * slopes[b][k];
          sums[b][k] += weight * slopes[b][k];
        }
      }
    }
    for (size_t a = 0; a < sites.rows(); ++a)
      std::ranges::copy(field.changes(a, sums[a]), &scores.gradient(f * LocalField::directions, a));
  }
  for (size_t a = 0; a < sites.rows(); ++a)
    scores.gradient(scores.directions() - 1, a) =
        by_covariance(a, a) * square(at.noise_sd() * std::exp(offsets[a].of(Local::noise)));
  return scores;
}

}  // namespace whittle
