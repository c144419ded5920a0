#include "inference/surface_likelihood.hpp"

#include <algorithm>

#include "inference/surface.hpp"
#include "linalg/dense.hpp"
#include "solver/vecchia/vecchia.hpp"

namespace whittle {
namespace {

constexpr size_t helper_neighbours = 20;
// As shares of the fields' sd. A logarithm cannot start from a noise of 0, nor end there.
constexpr double least_starting_noise = 0.05;
constexpr double least_noise = 1e-4;

size_t direction_of(Item item, size_t fields) {
  if (item->is_noise()) return fields * LocalField::directions;
  const size_t own = item->role == Role::range        ? LocalField::by_range
                     : item->role == Role::sd         ? LocalField::by_sd
                     : item->role == Role::shape      ? LocalField::by_shape
                     : item->role == Role::time_range ? LocalField::by_time
                     : item->name == names::v1        ? LocalField::by_v1
                                                      : LocalField::by_v2;
  return item->field * LocalField::directions + own;
}

double coordinate_of(Item item, double value) { return item->is_positive() ? std::log(value) : value; }
double value_of(Item item, double coordinate) { return item->is_positive() ? std::exp(coordinate) : coordinate; }

/// Combines the columns into the GLS residual, and under REML into a root of the trend's covariance beside it.
Matrix residual_weights(const Gls& gls, Criterion criterion) {
  const size_t terms = gls.coefficients.size();
  Matrix weights(terms + 1, criterion == Criterion::reml ? terms + 1 : 1);
  const Matrix root = Cholesky(gls.covariance).colour(Matrix::identity(terms));
  for (size_t k = 0; k < terms; ++k) {
    weights(k, 0) = -gls.coefficients[k];
    for (size_t c = 1; c < weights.columns(); ++c) weights(k, c) = root(k, c - 1);
  }
  weights(terms, 0) = 1;
  return weights;
}

}  // namespace

SurfaceLikelihood::SurfaceLikelihood(Team team, const Problem& problem, const CovarianceModel& model,
                                     Criterion criterion, Parameters start, std::shared_ptr<const SurfaceBasis> basis)
    : team_(std::move(team)),
      problem_(problem),
      criterion_(criterion),
      start_(std::move(start)),
      basis_(std::move(basis)),
      term_means_(basis_->size()) {
  const size_t fields = model.field_count();
  const DataScale scale = scale_of(problem, model);
  const double sd = std::sqrt(start_.field_variance() + square(start_.noise_sd()));
  for (const Item item : model.layout().held()) {
    if (!model.is_free(item) || item->role == Role::response || item->leader != nullptr) continue;
    items_.push_back(item);
    if (item->sets_correlation()) {
      const double unit = item->is_positive() ? std::log(scale.unit(item->role)) : 0;
      box_.add(item->search.lower + unit, item->search.upper + unit);
    } else {
      start_.set(item, std::max(start_[item], least_starting_noise * sd));
      box_.add(std::log(least_noise * sd), infinity);
    }
  }

  to_own_ = Matrix(fields * LocalField::directions + 1, items_.size() + local_count);
  for (const Item item : model.layout().held()) {
    if (item->role == Role::response) continue;
    const size_t direction = direction_of(item, fields);
    const size_t own = std::ranges::find(items_, item->leader != nullptr ? item->leader : item) - items_.begin();
    if (own < items_.size()) to_own_(direction, own) = 1;
    const size_t surface = item->is_noise() ? local_count - 1 : direction % LocalField::directions;
    if (!item->is_noise() && surface > LocalField::by_sd) continue;
    to_own_(direction, items_.size() + surface) = 1;
    if (item->leader == nullptr) intercepts_[surface].push_back(item);
  }
  for (std::vector<Item>& own : intercepts_) {
    if (!std::ranges::all_of(own, [&model](Item item) { return model.is_free(item); })) own.clear();
  }

  const Sites& sites = problem.sample().sites;
  SurfaceBasis::Rows rows(*basis_, sites);
  for (size_t row = 0; row < sites.rows(); ++row) {
    for (const auto& terms : rows.terms(row)) {
      for (const auto& [index, value] : terms) term_means_[index] += value / real(sites.rows());
    }
  }
  if (problem.local() == nullptr) {
    helper_backend_ = make_vecchia_backend(helper_neighbours);
    helper_ = std::make_unique<Problem>(*helper_backend_, problem);
  }
  if (LocalApproximation* local = (helper_ ? *helper_ : problem).local(); !local->anchor()) local->follow(start_);
}

Vector SurfaceLikelihood::origin() const {
  Vector x(size());
  for (size_t k = 0; k < items_.size(); ++k)
    x[k] = std::clamp(coordinate_of(items_[k], start_[items_[k]]), box_.lower[k], box_.upper[k]);
  return x;
}

Parameters SurfaceLikelihood::uncentred(const Vector& x) const {
  Parameters result = start_;
  for (size_t k = 0; k < items_.size(); ++k)
    result.set(items_[k], value_of(items_[k], std::clamp(x[k], box_.lower[k], box_.upper[k])));
  Vector coefficients(x.begin() + std::ssize(items_), x.end());
  coefficients.resize(basis_->size() + local_count);
  return result.with_surfaces(basis_, coefficients);
}

Parameters SurfaceLikelihood::parameters(const Vector& x) const {
  Parameters result = uncentred(x);
  Vector coefficients(result.coefficients().begin(), result.coefficients().end());
  for (size_t q = 0; q < local_count; ++q) {
    const size_t last = q + 1 < local_count ? basis_->surface(static_cast<Local>(q + 1)).first : basis_->size();
    double mean = 0;
    for (size_t k = basis_->surface(static_cast<Local>(q)).first; k < last; ++k)
      mean += term_means_[k] * coefficients[k];
    for (const Item item : intercepts_[q]) result.set(item, value_of(item, coordinate_of(item, result[item]) + mean));
    if (!intercepts_[q].empty()) coefficients[basis_->size() + q] = -mean;
  }
  return result.with_surfaces(basis_, coefficients);
}

double SurfaceLikelihood::reach(const Vector& step) const {
  constexpr size_t most_rows_probed = 2000;
  const Sites& sites = problem_.sample().sites;
  Vector coefficients(step.begin() + std::ssize(items_), step.end());
  coefficients.resize(basis_->size() + local_count);
  double longest = 0;
  for (size_t k = 0; k < items_.size(); ++k) longest = std::max(longest, std::abs(step[k]));
  SurfaceBasis::Rows rows(*basis_, sites);
  for (size_t row = 0; row < sites.rows(); row += ceil_divide(sites.rows(), most_rows_probed)) {
    for (const double change : rows.offsets(row, coefficients)) longest = std::max(longest, std::abs(change));
  }
  return longest;
}

void SurfaceLikelihood::gather(const SiteScores& gradient, const SiteScores& information, Point& point) const {
  const Sites& sites = problem_.sample().sites;
  const size_t base = items_.size();
  const size_t own = to_own_.columns();
  const size_t directions = to_own_.rows();
  const Matrix slopes = cross(to_own_, gradient.gradient);
  std::vector<std::pair<size_t, size_t>> links;
  for (size_t k = 0; k < to_own_.values().size(); ++k) {
    if (to_own_.values()[k] != 0) links.emplace_back(k % directions, k / directions);
  }
  struct Entry {
    size_t index;
    size_t quantity;
    double value;
  };
  std::vector<Entry> entries;
  SurfaceBasis::Rows rows(*basis_, sites);
  for (size_t row = 0; row < sites.rows(); ++row) {
    Matrix local(own, own);
    for (const auto& [from, to] : links) {
      for (const auto& [other_from, other_to] : links)
        local(other_to, to) += information.information(from * directions + other_from, row);
    }
    entries.clear();
    for (size_t k = 0; k < base; ++k) entries.push_back({k, k, 1});
    const SurfaceBasis::Terms& terms = rows.terms(row);
    for (size_t q = 0; q < local_count; ++q) {
      for (const auto& [index, value] : terms[q]) entries.push_back({base + index, base + q, value});
    }
    for (size_t a = 0; a < entries.size(); ++a) {
      const auto [index, quantity, value] = entries[a];
      point.gradient[index] += value * slopes(quantity, row);
      double* column = point.information.column(index).data();
      const double* weights = local.column(quantity).data();
      for (const Entry& other : std::span(entries).subspan(a))
        column[other.index] += value * other.value * weights[other.quantity];
    }
  }
  for (size_t j = 0; j < size(); ++j) {
    for (size_t i = j + 1; i < size(); ++i) point.information(j, i) = point.information(i, j);
  }
}

SurfaceLikelihood::Point SurfaceLikelihood::at(const Vector& x) const {
  const Parameters here = uncentred(x);
  const Sums sums = problem_.derivatives(team_, "fitting the surfaces", {&here, 1}, {{}})[0].sums;
  const std::optional<Gls> gls = problem_.regression().gls(sums);
  if (!gls) return {};
  const Matrix weights = residual_weights(*gls, criterion_);
  const SiteScores own = problem_.solver().site_scores(here, weights);
  const std::optional<SiteScores> helped =
      helper_ ? std::optional(helper_->solver().site_scores(here, weights)) : std::nullopt;
  const SiteScores& local = helped ? *helped : own;
  Point point{problem_.regression().likelihood(sums, criterion_).value(), Vector(size()), Matrix(size(), size())};
  gather(own, local, point);
  if (!std::isfinite(dot(point.gradient, point.gradient) + dot(point.information.values(), point.information.values())))
    return {};
  double fourth = 0;
  for (const double innovation : local.innovations) fourth += square(square(innovation));
  const double kurtosis = fourth * real(local.innovations.size()) / square(dot(local.innovations, local.innovations));
  point.dispersion = std::max(1.0, (kurtosis - 1) / 2);
  return point;
}

}  // namespace whittle
