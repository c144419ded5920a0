#include "field/surfaces.hpp"

#include <algorithm>
#include <numeric>

#include "geometry/factors.hpp"
#include "geometry/kd_tree.hpp"
#include "geometry/sampled_extent.hpp"
#include "numerics/error.hpp"
#include "numerics/simd.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

/// No name of a column holds a line break.
constexpr std::string_view input_mark = "\nsurface ";
constexpr size_t rows_per_knot = 12;
constexpr size_t most_knots_of_one_radius = 192;
constexpr size_t least_knots = 4;
constexpr size_t knots_per_coarser_knot = 4;
constexpr size_t most_candidates = 20'000;
/// In units of the distance between knots.
constexpr double bump_radius = 2.3;
constexpr double covariate_margin = 0.25;

enum KnotColumn : size_t { radius = 3, height, knot_columns };

std::string coordinate_input(size_t axis) { return fmt::format("{}coordinate {}", input_mark, axis); }
std::string covariate_input(const std::string& name) { return fmt::format("{}covariate {}", input_mark, name); }

double bump(double squared) { return squared < 1 ? (1 - squared) * square(1 - squared) : 0; }

}  // namespace

bool varies(const Varying& varying) {
  return std::ranges::any_of(varying_members,
                             [&varying](const VaryingMember& each) { return varies(varying.*each.member); });
}

std::vector<std::string> covariates_of(const Varying& varying) {
  std::vector<std::string> names;
  for (const VaryingMember& each : varying_members) append(names, (varying.*each.member).covariates);
  return names;
}

std::vector<std::string> surface_terms(const Variation& variation, const Sites& fitted) {
  std::vector<std::string> terms;
  for (const std::string& name : variation.covariates) {
    const std::vector<std::string> levels = levels_present(fitted.covariates.at(name));
    if (levels.size() < 2) terms.push_back(name);
    for (size_t k = 1; k < levels.size(); ++k) terms.push_back(name + levels[k]);
  }
  return terms;
}

Sites with_surface_inputs(Sites sites, const Varying& varying, const Sites& fitted) {
  if (!varies(varying)) return sites;
  for (size_t axis = 0; axis < sites.points.columns(); ++axis) {
    const std::span<const double> column = sites.points.column(axis);
    sites.covariates[coordinate_input(axis)] = {{column.begin(), column.end()}};
  }
  for (const std::string& name : covariates_of(varying)) {
    const Covariate own = sites.covariates.at(name);
    const std::vector<std::string> levels = levels_present(fitted.covariates.at(name));
    require_known_levels(name, own, levels);
    if (levels.size() < 2) sites.covariates[covariate_input(name)] = {own.values};
    for (size_t k = 1; k < levels.size(); ++k)
      sites.covariates[covariate_input(name + levels[k])] = {indicator(own, levels[k])};
  }
  return sites;
}

bool is_surface_input(const std::string& covariate) { return covariate.starts_with(input_mark); }

Matrix place_knots(const Points& points) {
  const std::vector<size_t> strays = stray_rows(points);
  std::vector<size_t> rows;
  for (size_t row = 0; row < points.rows(); row += ceil_divide(points.rows(), most_candidates)) {
    if (!std::ranges::binary_search(strays, row)) rows.push_back(row);
  }
  const Points candidates = points.select_rows(rows);
  const auto squared_distance = [&candidates](size_t a, size_t b) {
    double sum = 0;
    for (size_t axis = 0; axis < candidates.columns(); ++axis) sum += square(candidates(a, axis) - candidates(b, axis));
    return sum;
  };

  // Each knot is the farthest from those before it.
  const size_t wanted = std::clamp(points.rows() / rows_per_knot, least_knots, most_knots_of_one_radius);
  std::vector<size_t> chosen;
  Vector spacings;
  Vector nearest(rows.size(), infinity);
  for (size_t next = 0; chosen.size() < wanted && nearest[next] > 0;) {
    chosen.push_back(next);
    spacings.push_back(std::sqrt(nearest[next]));
    for (size_t i = 0; i < rows.size(); ++i) nearest[i] = std::min(nearest[i], squared_distance(i, next));
    next = std::ranges::max_element(nearest) - nearest.begin();
  }

  std::vector<Vector> knots;
  for (size_t count = chosen.size(); count >= least_knots; count /= knots_per_coarser_knot) {
    const double reach = bump_radius * spacings[count - 1];
    double sum = 0;
    for (size_t k = 0; k < count * rows.size(); ++k)
      sum += square(bump(squared_distance(k / count, chosen[k % count]) / square(reach)));
    // Coefficients of unit variance then give a surface of unit variance.
    for (size_t k = 0; k < count; ++k) {
      Vector knot = {0, 0, 0, reach, std::sqrt(real(rows.size()) / sum)};
      for (size_t axis = 0; axis < candidates.columns(); ++axis) knot[axis] = candidates(chosen[k], axis);
      knots.push_back(std::move(knot));
    }
  }
  std::ranges::reverse(knots);
  return knots.empty() ? Matrix(0, knot_columns) : Matrix::from_columns(knots).transposed();
}

SurfaceBasis::SurfaceBasis(const Varying& varying, const Sites& data, bool on_sphere, Matrix knots)
    : knots_(std::move(knots)), on_sphere_(on_sphere) {
  if (knots_.rows() > 0 && knots_.columns() != knot_columns) fail("the knots of the surfaces are damaged");
  for (const VaryingMember& each : varying_members) {
    Surface surface{.smooth = (varying.*each.member).smooth};
    for (const std::string& name : surface_terms(varying.*each.member, data)) {
      const whittle::Covariate& column = data.covariates.at(covariate_input(name));
      const auto [least, most] = std::ranges::minmax(column.values);
      if (least == most)
        throw OptionError(fmt::format("varying.{}", each.name), "",
                          fmt::format("the covariate {} is constant: remove it", name));
      known_.points = data.points;
      known_.covariates[covariate_input(name)] = column;
      const double margin = covariate_margin * (most - least);
      surface.covariates.push_back(
          {name, mean(column.values), standard_deviation(column.values), {least - margin, most + margin}});
    }
    for (size_t k = 0; k < each.surfaces; ++k) {
      surface.first = std::exchange(size_, size_ + surface.covariates.size() + (surface.smooth ? knots_.rows() : 0));
      surfaces_[static_cast<size_t>(each.first) + k] = surface;
    }
  }
  coefficients_.resize(knots_.rows());
  for (size_t q = 0; q < local_count; ++q) {
    const Surface& surface = surfaces_[q];
    for (size_t k = 0; k < surface.covariates.size(); ++k) coefficients_.emplace_back()[q] = surface.first + k;
    for (size_t k = 0; surface.smooth && k < knots_.rows(); ++k)
      coefficients_[k][q] = surface.first + surface.covariates.size() + k;
  }
}

std::vector<size_t> SurfaceBasis::levels() const {
  std::vector<size_t> starts;
  for (size_t k = 0; k <= knots_.rows(); ++k) {
    if (k == 0 || k == knots_.rows() || knots_(k, radius) != knots_(k - 1, radius)) starts.push_back(k);
  }
  return starts;
}

Sites SurfaceBasis::inputs_at(const Points& points) const {
  constexpr size_t interpolated_rows = 8;
  Sites sites{points};
  for (size_t axis = 0; axis < points.columns(); ++axis)
    append(sites.covariates[coordinate_input(axis)].values, points.column(axis));
  if (known_.covariates.empty()) return sites;
  KdTree tree(known_.points);
  std::vector<Index> rows(known_.rows());
  std::iota(rows.begin(), rows.end(), Index{0});
  tree.rank(rows);
  const Matrix by_column = points.transposed();
  for (size_t k = 0; k < points.rows(); ++k) {
    const double farthest =
        tree.nearest({by_column.column(k), std::min(interpolated_rows, tree.size()), tree.size()}, rows);
    Vector weights;
    for (const Index row : rows) {
      double squared = 0;
      for (size_t axis = 0; axis < points.columns(); ++axis)
        squared += square(points(k, axis) - known_.points(row, axis));
      weights.push_back(farthest > 0 ? 1 / (squared / farthest + 1e-12) : 1);
    }
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    for (const auto& [name, covariate] : known_.covariates) {
      double sum = 0;
      for (size_t j = 0; j < rows.size(); ++j) sum += weights[j] * covariate.values[rows[j]];
      sites.covariates[name].values.push_back(sum / total);
    }
  }
  return sites;
}

SurfaceBasis::Rows::Rows(const SurfaceBasis& basis, const Sites& sites) : basis_(basis), heights_(basis.knots_.rows()) {
  for (size_t axis = 0; axis < sites.points.columns(); ++axis)
    coordinates_.push_back(sites.covariates.at(coordinate_input(axis)).values.data());
  for (size_t q = 0; q < local_count; ++q) {
    for (const Covariate& each : basis.surfaces_[q].covariates)
      covariates_[q].push_back(sites.covariates.at(covariate_input(each.name)).values.data());
  }
}

std::array<double, 3> SurfaceBasis::Rows::place(size_t row) const {
  std::array<double, 3> x{};
  for (size_t axis = 0; axis < coordinates_.size(); ++axis) x[axis] = coordinates_[axis][row];
  return x;
}

const SurfaceBasis::Terms& SurfaceBasis::Rows::terms(size_t row) {
  const Matrix& knots = basis_.knots_;
  const std::array<double, 3> x = place(row);
  vectorised_natively([&, count = heights_.size(), squares = heights_.data(), knot = knots.data()] {
#pragma omp simd
    for (size_t k = 0; k < count; ++k)
      squares[k] = (square(x[0] - knot[k]) + square(x[1] - knot[count + k]) + square(x[2] - knot[2 * count + k])) /
                   square(knot[radius * count + k]);
  });
  // Without a branch, which could not be predicted.
  terms_.resize(heights_.size() + 1);
  size_t reached = 0;
  for (size_t k = 0; k < heights_.size(); reached += heights_[k++] < 1 ? 1 : 0) terms_[reached].feature = k;
  terms_.resize(reached);
  for (Term& term : terms_) term.value = knots(term.feature, height) * bump(heights_[term.feature]);
  for (size_t q = 0, feature = heights_.size(); q < local_count; ++q) {
    for (size_t k = 0; k < covariates_[q].size(); ++k) {
      const Covariate& each = basis_.surfaces_[q].covariates[k];
      terms_.push_back(
          {feature++,
           (std::clamp(covariates_[q][k][row], each.limits.lower, each.limits.upper) - each.centre) / each.unit});
    }
  }
  return terms_;
}

Offsets SurfaceBasis::offsets(std::span<const Term> terms, Values coefficients) const {
  Offsets sums{};
  for (const auto& [feature, value] : terms) {
#pragma GCC unroll 8
    for (size_t q = 0; q < local_count; ++q) {
      if (const std::optional<size_t>& index = coefficients_[feature][q]) sums[q] += value * coefficients[*index];
    }
  }
  for (size_t q = 0; q < local_count; ++q) sums[q] += coefficients[size_ + q];
  return sums;
}

}  // namespace whittle
