#include "model/cross_variograms.hpp"

#include "field/covariance_matrix.hpp"
#include "model/fit_state.hpp"
#include "model/joint_data.hpp"

namespace whittle {
namespace {

constexpr size_t least_common_rows = 15;
constexpr size_t most_common_rows = 4000;
constexpr size_t directions_averaged = 200;

double semivariance(const Parameters& at, size_t dimensions, std::pair<size_t, size_t> pair, double distance) {
  if (!(distance >= 0)) return not_a_number;
  Sites around{Points(1 + directions_averaged, dimensions)};
  Random random({}, Purpose::probe);
  for (size_t k = 1; k < around.rows(); ++k) {
    Vector direction(dimensions);
    for (double& x : direction) x = random.normal();
    for (size_t j = 0; j < dimensions; ++j)
      around.points(k, j) = distance * direction[j] / std::sqrt(dot(direction, direction));
  }
  around.terms.responses.assign(around.rows(), real(pair.first));
  const Matrix covariance =
      cross_covariance(at, around, {.points = Points(1, dimensions), .terms = {.responses = {real(pair.second)}}});
  double sum = at.between(at.field_count())(pair.first, pair.second) + covariance(0, 0);
  for (size_t k = 1; k < around.rows(); ++k) sum -= covariance(k, 0) / directions_averaged;
  return sum;
}

bool has_variogram(const Model& model, const Data& data) {
  return !model.response.family && model.terms.empty() && data.censored.empty() && data.sites.time.empty() &&
         std::ranges::all_of(model.fields, &std::string::empty, &Field::by);
}

}  // namespace

std::vector<CrossVariogram> cross_variograms(const Fit& joint) {
  const Fit::State& state = joint.state();
  const std::vector<Data>& each = state.data.responses;
  const Sample sample = state.fitted->design().sample();
  const Regression regression(sample);
  std::vector<CrossVariogram> all;
  for (size_t a = 0; a < each.size(); ++a) {
    for (size_t b = a; b < each.size(); ++b) {
      if (!has_variogram(joint.model().responses[a], each[a]) || !has_variogram(joint.model().responses[b], each[b]))
        continue;
      const auto [of_a, of_b] = common_rows(each[a], each[b]);
      if (of_a.size() < least_common_rows) continue;
      const std::vector<size_t> chosen =
          Random({}, Purpose::subsample).choose(std::min(of_a.size(), most_common_rows), of_a.size());
      const Points points = each[a].sites.points.select_rows(select(of_a, chosen));
      const Vector units = {regression.unit_of(sample, a), regression.unit_of(sample, b)};
      // 4 x y = (x + y)^2 - (x - y)^2, in units that lose no digits.
      const auto of_sum = [&, &one = of_a, &other = of_b](double sign) {
        Vector values;
        for (const size_t k : chosen)
          values.push_back(regression.residual()[first_row_of(state.data, a) + one[k]] / units[0] +
                           sign * regression.residual()[first_row_of(state.data, b) + other[k]] / units[1]);
        return empirical_variogram(state.team.alone(), points, values, {});
      };
      CrossVariogram& found = all.emplace_back(CrossVariogram{a, b, of_sum(1), {}});
      const Variogram of_difference = of_sum(-1);
      found.fitted = found.variogram.distance;
      for (size_t k = 0; k < found.fitted.values().size(); ++k) {
        double& gamma = found.variogram.gamma.values()[k];
        gamma = units[0] * units[1] * (gamma - of_difference.gamma.values()[k]) / 4;
        found.fitted.values()[k] =
            semivariance(state.fitted->fit.estimate, points.columns(), {a, b}, found.fitted.values()[k]);
      }
    }
  }
  return all;
}

}  // namespace whittle
