#include "inference/varying/varying_likelihood.hpp"

#include <algorithm>

#include "field/row_terms.hpp"
#include "inference/search/objective.hpp"
#include "linalg/dense.hpp"
#include "numerics/checksum.hpp"
#include "solver/fieldless/fieldless.hpp"
#include "solver/vecchia/vecchia.hpp"

namespace whittle {
namespace {

constexpr size_t helper_neighbours = 20;
// As shares of the fields' sd. A logarithm cannot start from a noise of 0, nor end there.
constexpr double least_first_noise = 0.05;
constexpr double least_noise = 1e-4;

bool is_searched(Item item) { return !item->is_of_family() && item->role != Role::term_sd; }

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

VaryingLikelihood::VaryingLikelihood(Team team, const Marginal& marginal, const CovarianceModel& model,
                                     Criterion criterion, Parameters start, std::shared_ptr<const SurfaceBasis> basis)
    : team_(std::move(team)),
      marginal_(marginal),
      criterion_(criterion),
      start_(std::move(start)),
      basis_(std::move(basis)),
      term_means_(basis_->size()) {
  const size_t fields = model.field_count();
  const DataScale scale = scale_of(marginal, model);
  const double sd = std::sqrt(typical_variance(start_, marginal.sample().sites) + square(start_.noise_sd()));
  for (const Item item : model.layout().held()) {
    if (!model.is_free(item) || !is_searched(item) || item->leader != nullptr) continue;
    items_.push_back(item);
    if (item->sets_correlation()) {
      const double unit = item->is_positive() ? std::log(scale.unit(item)) : 0;
      box_.add(item->search.lower + unit, item->search.upper + unit);
    } else {
      const double unit = sd * scale.unit(item) / scale.sd;
      start_.set(item, std::max(start_[item], least_first_noise * unit));
      box_.add(std::log(least_noise * unit), infinity);
    }
  }

  to_own_ = Matrix(fields * LocalField::directions + 1, items_.size() + local_count);
  for (const Item item : model.layout().held()) {
    if (!is_searched(item) || (item->role == Role::shape && !model.is_free(item))) continue;
    const size_t direction = direction_of(item, fields);
    const size_t own = std::ranges::find(items_, item->leader != nullptr ? item->leader : item) - items_.begin();
    if (own < items_.size()) to_own_(direction, own) = 1;
    const size_t surface = item->is_noise() ? local_count - 1 : direction % LocalField::directions;
    if (!item->is_noise() && (surface > LocalField::by_sd || !model.layout().fields()[item->field].varies)) continue;
    to_own_(direction, items_.size() + surface) = 1;
    if (item->leader == nullptr) intercepts_[surface].push_back(item);
  }
  for (std::vector<Item>& own : intercepts_) {
    if (!std::ranges::all_of(own, [&model](Item item) { return model.is_free(item); })) own.clear();
  }

  const Sites& sites = marginal.sample().sites;
  chain_.emplace(*basis_, to_own_, sites);
  for (size_t row = 0; row < sites.rows(); ++row) {
    for (const auto& [feature, value] : chain_->terms(row)) {
      for (size_t q = 0; q < local_count; ++q) {
        if (const std::optional<size_t> index = basis_->coefficient(feature, q))
          term_means_[*index] += value / real(sites.rows());
      }
    }
  }
  if (!marginal.is_local()) {
    helper_backend_ = fields == 0 ? make_fieldless_backend() : make_vecchia_backend(helper_neighbours);
    helper_ = marginal.on(*helper_backend_);
  }
  if (const Marginal& local = helper_ ? *helper_ : marginal; !local.anchor()) local.follow(start_);
}

Vector VaryingLikelihood::origin() const {
  Vector x(size());
  for (size_t k = 0; k < items_.size(); ++k)
    x[k] = std::clamp(coordinate_of(items_[k], start_[items_[k]]), box_.lower[k], box_.upper[k]);
  return x;
}

Parameters VaryingLikelihood::uncentred(const Vector& x) const {
  Parameters result = start_;
  for (size_t k = 0; k < items_.size(); ++k)
    result.set(items_[k], value_of(items_[k], std::clamp(x[k], box_.lower[k], box_.upper[k])));
  Vector coefficients(x.begin() + std::ssize(items_), x.end());
  coefficients.resize(basis_->size() + local_count);
  return result.with_surfaces(basis_, coefficients);
}

Parameters VaryingLikelihood::parameters(const Vector& x) const {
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

double VaryingLikelihood::reach(const Vector& step) const {
  constexpr size_t most_rows_probed = 2000;
  const Sites& sites = marginal_.sample().sites;
  Vector coefficients(step.begin() + std::ssize(items_), step.end());
  coefficients.resize(basis_->size() + local_count);
  double longest = 0;
  for (size_t k = 0; k < items_.size(); ++k) longest = std::max(longest, std::abs(step[k]));
  for (size_t row = 0; row < sites.rows(); row += ceil_divide(sites.rows(), most_rows_probed)) {
    for (const double change : basis_->offsets(chain_->terms(row), coefficients))
      longest = std::max(longest, std::abs(change));
  }
  return longest;
}

VaryingLikelihood::Point VaryingLikelihood::at(const Vector& x, const std::vector<bool>& wanted) const {
  const Parameters here = uncentred(x);
  const Sums sums = marginal_.derivatives(team_, "fitting the surfaces", {&here, 1}, {{}})[0].sums;
  if (!sums.ok()) return {};
  const std::optional<Gls> gls = marginal_.regression().gls(sums);
  if (!gls) return {};
  const Matrix weights = residual_weights(*gls, criterion_);
  const Vector is_wanted(wanted.begin(), wanted.end());
  const Stage stage{"scoring the rows", shares(), checksum(bytes_of<double>(is_wanted), fingerprint({&here, 1}))};
  const std::vector<Scores> found = team_.gather(stage, [&](size_t task) {
    return std::vector{scored(here, weights, wanted, {task, shares()})};
  });
  Scores total = found[0];
  for (const Scores& each : std::span(found).subspan(1)) {
    add_multiple(1, each.gradient, total.gradient.data());
    add_multiple(1, each.information, total.information.data());
    add_multiple(1, each.powers, total.powers.data());
  }
  if (!std::isfinite(dot(total.gradient, total.gradient) + dot(total.information, total.information))) return {};

  Point point{marginal_.regression().likelihood(sums, criterion_).value(), std::move(total.gradient),
              Matrix(wanted.size(), wanted.size())};
  for (size_t j = 0, k = 0; j < wanted.size(); ++j) {
    for (size_t i = j; i < wanted.size(); ++i)
      point.information(i, j) = point.information(j, i) = total.information[k++];
  }
  const auto [count, squares, fourths] = total.powers;
  if (!wanted.empty()) point.dispersion = std::max(1.0, (fourths * count / square(squares) - 1) / 2);
  return point;
}

/// Each share passes a whole information matrix to all ranks and to the journal, so there are few.
size_t VaryingLikelihood::shares() const {
  const bool splits = marginal_.is_local() && marginal_.sample().sites.terms.bases.empty();
  return !splits || rows() < 1000 ? 1 : rows() < 50'000 ? 2 : rows() < 400'000 ? 4 : 8;
}

VaryingLikelihood::Scores VaryingLikelihood::scored(const Parameters& here, const Matrix& weights,
                                                    const std::vector<bool>& wanted, Share share) const {
  OuterProducts information(wanted);
  InformationSink sink;
  if (!wanted.empty())
    sink = [&](std::span<const size_t> rows, const Matrix& root) { chain_->add(rows, root, information.next()); };
  const SiteScores own = marginal_.common_solver()->site_scores(here, weights, sink, share);
  const std::optional<SiteScores> helped =
      helper_ && sink ? std::optional(helper_->common_solver()->site_scores(here, weights, sink, {})) : std::nullopt;
  Scores scores{Vector(size()), std::move(information).lower_triangle(), {}};
  chain_->add(own.gradient, scores.gradient);
  if (!own.node_gradient.empty()) SurfaceChain(*basis_, to_own_, own.nodes).add(own.node_gradient, scores.gradient);
  for (const double innovation : (helped ? *helped : own).innovations)
    add_multiple(1, std::array{1.0, square(innovation), square(square(innovation))}, scores.powers.data());
  return scores;
}

}  // namespace whittle
