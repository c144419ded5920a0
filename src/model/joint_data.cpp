#include "model/joint_data.hpp"

#include <algorithm>
#include <map>

#include "field/censoring.hpp"
#include "geometry/repeats.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// It has a mean, an sd, a noise and two correlations at least.
constexpr size_t least_rows_of_response = 6;
/// Fewer pairs, of counts above all, may lie on a line by chance.
constexpr size_t least_pairs_of_copies = 20;
/// What rounding to six digits leaves of a copy in other units.
constexpr double least_unshared_variance = 1e-9;

bool lie_on_a_line(Vector one, Vector other) {
  for (Vector* values : {&one, &other}) {
    const double centre = mean(*values);
    for (double& x : *values) x -= centre;
  }
  return 1 - square(dot(one, other)) / (dot(one, one) * dot(other, other)) < least_unshared_variance;
}

}  // namespace

Vector repeat_numbers(const Sites& sites) {
  const Sites places{sites.points, sites.time};
  Vector counts(sites.rows());
  Vector numbers;
  for (const std::uint32_t first : first_alike(columns_of(places))) numbers.push_back(counts[first]++);
  return numbers;
}

Data joined(std::vector<Data> responses) {
  const Data& first = responses[0];
  Data whole{
      {Points(0, first.sites.points.columns())}, {}, first.frame, first.coordinate_names, "responses", first.time_name};
  const bool has_errors = std::ranges::any_of(responses, [](const Data& own) { return !own.sites.known_sd.empty(); });
  const bool is_censored = std::ranges::any_of(responses, [](const Data& own) { return !own.censored.empty(); });
  for (const Data& own : responses) {
    if (own.sites.points.columns() != whole.sites.points.columns() ||
        own.sites.time.empty() != first.sites.time.empty() || own.frame != first.frame)
      fail("{} and {} need the same frame and as many coordinates, and both a time or neither", first.response_name,
           own.response_name);
    whole.sites.points = stack(whole.sites.points, own.sites.points);
    append(whole.sites.time, own.sites.time);
    append(whole.sites.known_sd, own.sites.known_sd);
    append(whole.response, own.response);
    append(whole.censored, own.censored);
    append(whole.units, own.units);
    if (has_errors) whole.sites.known_sd.resize(whole.response.size());
    if (is_censored) whole.censored.resize(whole.response.size());
  }
  const Sites places{whole.sites.points, whole.sites.time};
  ColumnSpans columns = columns_of(places);
  columns.emplace_back(whole.units);
  const std::vector<std::uint32_t> alike = first_alike(columns);
  double count = 0;
  for (size_t i = 0; i < alike.size(); ++i) whole.units[i] = alike[i] == i ? count++ : whole.units[alike[i]];
  auto next = whole.units.begin();
  for (Data& own : responses) {
    for (double& unit : own.units) unit = *next++;
  }
  whole.responses = std::move(responses);
  return whole;
}

std::vector<std::string> labels_of(const Data& joint) {
  std::vector<std::string> labels;
  for (const Data& own : joint.responses) labels.push_back(own.response_name);
  return labels;
}

std::pair<std::vector<size_t>, std::vector<size_t>> common_rows(const Data& one, const Data& other) {
  constexpr size_t none = std::numeric_limits<size_t>::max();
  std::vector<size_t> row_of_unit;
  for (size_t i = 0; i < one.units.size(); ++i) {
    const auto unit = static_cast<size_t>(one.units[i]);
    row_of_unit.resize(std::max(row_of_unit.size(), unit + 1), none);
    row_of_unit[unit] = i;
  }
  std::pair<std::vector<size_t>, std::vector<size_t>> rows;
  for (size_t j = 0; j < other.units.size(); ++j) {
    const auto unit = static_cast<size_t>(other.units[j]);
    if (unit >= row_of_unit.size() || row_of_unit[unit] == none) continue;
    rows.first.push_back(row_of_unit[unit]);
    rows.second.push_back(j);
  }
  return rows;
}

std::set<std::pair<size_t, size_t>> responses_apart(const Data& joint) {
  std::set<std::pair<size_t, size_t>> apart;
  for (size_t b = 0; b < joint.responses.size(); ++b) {
    for (size_t a = 0; a < b; ++a) {
      if (common_rows(joint.responses[a], joint.responses[b]).first.empty()) apart.emplace(a, b);
    }
  }
  return apart;
}

void require_distinct_responses(const Data& joint) {
  for (const Data& own : joint.responses) {
    if (own.response.size() < least_rows_of_response)
      fail("the response {} has only {} rows, and needs at least {} for its own sds and correlations: leave it out",
           own.response_name, own.response.size(), least_rows_of_response);
    for (const Data* earlier = joint.responses.data(); earlier != &own; ++earlier) {
      const auto [one, other] = common_rows(*earlier, own);
      const bool is_enough =
          one.size() >= std::min({least_pairs_of_copies, own.response.size(), earlier->response.size()});
      if (is_enough && lie_on_a_line(select(earlier->response, one), select(own.response, other)))
        fail(
            "the responses {} and {} are copies, but for their units, in all the {} rows that have both: keep one of "
            "them",
            earlier->response_name, own.response_name, one.size());
    }
  }
}

RowName names_within(const Data& joint, size_t response, const RowName& name) {
  return [name, first = first_row_of(joint, response)](size_t row) { return name(first + row); };
}

Warnings of_response(const std::string& label, Warnings warnings) {
  for (Warning& warning : warnings)
    warning.text = label.empty() ? warning.text : fmt::format("for {}, {}", label, warning.text);
  return warnings;
}

}  // namespace whittle
