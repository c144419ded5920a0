#pragma once

#include <algorithm>
#include <optional>
#include <stdexcept>
#include <vector>

#include "field/local_field.hpp"
#include "field/radial_covariance.hpp"
#include "field/row_terms.hpp"
#include "linalg/panel.hpp"
#include "numerics/vector_exp.hpp"
#include "solver/vecchia/lane_coupling.hpp"
#include "solver/vecchia/set_kernel.hpp"

namespace whittle {

/// The covariance of one field within each set of a batch, and its derivatives. Call it inside vectorised<T>.
template <class T>
class LaneField {
 public:
  /// Turns to other sets, parameters or directions, which must outlive that.
  void prepare(const SetProblem& problem, size_t f, Draws directions) {
    sites_ = &problem.sets.sites;
    covariance_ = &problem.parameters.covariance(f);
    radial_ = covariance_->radial();
    values_ = problem.parameters.field(f);
    changes_.clear();
    for (const Parameters& direction : directions) changes_.push_back(direction.field(f));
    local_.reset();
    weights_ = weights_of(*sites_, f);
    is_coupled_ = !sites_->terms.responses.empty();
    if (is_coupled_) coupling_.prepare(*sites_, weights_, problem.parameters, f, directions);
    if (problem.parameters.surfaces() != nullptr)
      local_.emplace(problem.parameters, f, *sites_, offsets_at(problem.parameters, *sites_));
    if (radial_ == nullptr || local_) return;
    white_ = radial_->whiten(values_, *sites_);
    variance_ = square(radial_->sd(values_));
    list_terms();
    const size_t width = problem.sets.width;
    points_.resize((white_.columns() + 1) * width);
    pair_stride_ = width * (width - 1) / 2;
    pairs_.resize((terms_.empty() ? 1 : shapes + radial_->shape(values_).size()) * pair_stride_ + 1);
    product_.resize(width);
  }

  /// Adds to the lower triangle, or replaces it.
  void write(const SetBatch<T>& batch, const Panel<T>& panel, Writing writing) {
    if (local_) return write_local(batch, panel, writing);
    if (is_coupled_) {
      write_unweighted(batch, coupling_.correlations(batch.size), Writing::replace);
      return coupling_.write(batch, panel, writing, std::span(written_).first(terms_.empty() ? 0 : written_.size()));
    }
    if (weights_.empty()) return write_unweighted(batch, panel, writing);
    own_.resize(batch.size * batch.size);
    const Panel<T> own{own_.data(), batch.size, batch.size};
    write_unweighted(batch, own, Writing::replace);
    slot_weights_.resize(2 * batch.size);
    batch.gather(weights_.data(), slot_weights_.data());
    for (size_t a = 0; a < batch.size; ++a) {
      T* row = panel.row(a);
      for (size_t b = 0; b <= a; ++b)
        row[b] = (writing == Writing::add ? row[b] : T{}) + slot_weights_[a] * slot_weights_[b] * own.row(a)[b];
    }
  }

  /// After write(), adds the derivative of the covariance times x to a row of `sums` for each direction.
  void add_changes(const SetBatch<T>& batch, const T* x, const Panel<T>& sums) {
    if (local_) throw std::logic_error("a varying field is differentiated by its sites");
    if (is_coupled_) coupling_.add_changes(batch.size, x, sums);
    if (is_coupled_ || weights_.empty()) return add_unweighted_changes(batch, x, sums);
    T* weighted = &slot_weights_[batch.size];
    for (size_t a = 0; a < batch.size; ++a) weighted[a] = slot_weights_[a] * x[a];
    own_.assign(sums.rows * batch.size, T{});
    const Panel<T> own{own_.data(), sums.rows, batch.size};
    add_unweighted_changes(batch, weighted, own);
    for (size_t j = 0; j < sums.rows; ++j) {
      for (size_t a = 0; a < batch.size; ++a) sums.row(j)[a] += slot_weights_[a] * own.row(j)[a];
    }
  }

 private:
  void write_unweighted(const SetBatch<T>& batch, const Panel<T>& panel, Writing writing) {
    if (radial_ == nullptr) return write_by_lane(batch, panel, writing);
    correlate(batch);
    const T* pair = run(terms_.empty() ? squares : correlations);
    const T variance = broadcast<T>(variance_);
    for (size_t a = 0; a < batch.size; pair += a++) {
      T* row = panel.row(a);
      if (writing == Writing::replace) {
        for (size_t b = 0; b < a; ++b) row[b] = variance * pair[b];
        row[a] = variance;
      } else {
        for (size_t b = 0; b < a; ++b) row[b] += variance * pair[b];
        row[a] += variance;
      }
    }
  }

  void add_unweighted_changes(const SetBatch<T>& batch, const T* x, const Panel<T>& sums) {
    if (radial_ == nullptr) return add_changes_by_lane(batch, x, sums);
    const size_t size = batch.size;
    if (by_lags_) divide_slopes(size * (size - 1) / 2 * width_of<T>);
    for (const Term& term : terms_) {
      const T* pairs = run(term.run);
      const T* p = &points_[term.axes[0] * size];
      const T* q = &points_[term.axes[1] * size];
      switch (term.factor) {
        case Factor::none:
          multiply(size, x, term.run == correlations, [=](size_t, size_t, size_t k) { return pairs[k]; });
          break;
        case Factor::lags:
          multiply(size, x, false,
                   [=](size_t a, size_t b, size_t k) { return (p[a] - p[b]) * (q[a] - q[b]) * pairs[k]; });
          break;
        case Factor::time_lag:
          multiply(size, x, false, [=](size_t a, size_t b, size_t k) { return lane_abs(p[a] - p[b]) * pairs[k]; });
          break;
      }
      for (size_t j = 0; j < sums.rows; ++j) {
        for (size_t a = 0; a < size && term.weights[j] != 0; ++a) sums.row(j)[a] += term.weights[j] * product_[a];
      }
    }
  }

  /// Arrays with a value for each pair of slots: the strict lower triangle, row by row.
  enum Run : size_t { squares, correlations, slopes, shapes };
  enum class Factor { none, lags, time_lag };

  /// A derivative along any direction is a weighted sum of a few matrices: a run, times a factor.
  struct Term {
    size_t run;
    Factor factor;
    std::array<size_t, 2> axes;
    Vector weights;  ///< For each direction.
  };

  T* run(size_t index) { return &pairs_[index * pair_stride_]; }
  double* numbers(size_t index) { return reinterpret_cast<double*>(run(index)); }

  template <class Weight>
  void add_term(size_t of_run, Factor factor, std::array<size_t, 2> axes, const Weight& weight) {
    Vector weights(changes_.size());
    for (size_t j = 0; j < weights.size(); ++j) weights[j] = variance_ * weight(j);
    if (std::ranges::count(weights, 0.0) < std::ssize(weights))
      terms_.push_back({of_run, factor, axes, std::move(weights)});
  }

  void list_terms() {
    terms_.clear();
    const Metric& metric = radial_->metric();
    const size_t dimensions = white_.columns();
    add_term(correlations, Factor::none, {},
             [&](size_t j) { return 2 * radial_->sd(changes_[j]) / radial_->sd(values_); });
    add_term(correlations, Factor::time_lag, {dimensions},
             [&](size_t j) { return -metric.time_rate_change(values_, changes_[j]); });
    for (size_t k = 0; k < radial_->shape(values_).size(); ++k)
      add_term(shapes + k, Factor::none, {}, [&](size_t j) { return radial_->shape(changes_[j])[k]; });
    std::vector<Matrix> stretches;
    for (const Values change : changes_) stretches.push_back(metric.stretch(values_, change, sites_->points.columns()));
    // What stretches all axes alike needs no lags.
    add_term(slopes, Factor::none, {}, [&](size_t j) { return stretches[j](0, 0); });
    const size_t without_lags = terms_.size();
    for (size_t p = 1; p < dimensions; ++p) {
      add_term(squares, Factor::lags, {p, p}, [&](size_t j) { return stretches[j](p, p) - stretches[j](0, 0); });
      for (size_t q = 0; q < p; ++q)
        add_term(squares, Factor::lags, {p, q}, [&](size_t j) { return 2 * stretches[j](p, q); });
    }
    by_lags_ = terms_.size() > without_lags;
  }

  void square_distances(size_t size) {
    // Two axes at a time, so that the usual cases pass over the pairs once or twice.
    for (size_t axis = 0; axis < white_.columns(); axis += 2) {
      const T* x = &points_[axis * size];
      const T* y = x + size;
      const bool both = axis + 1 < white_.columns();
      T* pair = run(squares);
      for (size_t a = 1; a < size; pair += a++) {
        const T xa = x[a];
        const T ya = y[a];
        if (both && axis == 0) {
          for (size_t b = 0; b < a; ++b) pair[b] = (xa - x[b]) * (xa - x[b]) + (ya - y[b]) * (ya - y[b]);
        } else if (both) {
          for (size_t b = 0; b < a; ++b) pair[b] += (xa - x[b]) * (xa - x[b]) + (ya - y[b]) * (ya - y[b]);
        } else {
          for (size_t b = 0; b < a; ++b) pair[b] = (axis == 0 ? T{} : pair[b]) + (xa - x[b]) * (xa - x[b]);
        }
      }
    }
  }

  void correlate(const SetBatch<T>& batch) {
    const size_t size = batch.size;
    const size_t count = size * (size - 1) / 2 * width_of<T>;
    for (size_t axis = 0; axis < white_.columns(); ++axis)
      batch.gather(white_.column(axis).data(), &points_[axis * size]);
    square_distances(size);
    const Shape shape = radial_->shape(values_);
    written_.assign(2 + shape.size(), nullptr);
    written_[0] = numbers(terms_.empty() ? squares : correlations);
    for (const Term& term : terms_) {
      const size_t source = term.factor == Factor::lags ? slopes : term.run;
      written_[source - correlations] = numbers(source);
    }
    radial_->correlation().correlate_with_slopes(shape, {numbers(squares), count},
                                                 {written_[0], written_[1], std::span(written_).subspan(2)});
    if (radial_->metric().is_product()) decay_in_time(batch);
  }

  void decay_in_time(const SetBatch<T>& batch) {
    T* time = &points_[white_.columns() * batch.size];
    batch.gather(sites_->time.data(), time);
    const double rate = radial_->metric().time_rate(values_);
    double* factors = reinterpret_cast<double*>(product_.data());
    for (size_t a = 1, first = 0; a < batch.size; first += a++ * width_of<T>) {
      for (size_t b = 0; b < a; ++b) product_[b] = -rate * lane_abs(time[a] - time[b]);
#pragma omp simd
      for (size_t i = 0; i < a * width_of<T>; ++i) factors[i] = exp_of_negative(factors[i]);
      for (double* values : written_) {
        if (values == nullptr) continue;
#pragma omp simd
        for (size_t i = 0; i < a * width_of<T>; ++i) values[first + i] *= factors[i];
      }
    }
  }

  /// Replaces each z^2 by rho'(z) / z.
  void divide_slopes(size_t count) {
    double* z2 = numbers(squares);
    const double* slope = numbers(slopes);
#pragma omp simd
    for (size_t i = 0; i < count; ++i) z2[i] = z2[i] > 1e-200 ? slope[i] / z2[i] : 0;
  }

  /// Leaves in `product_` a symmetric matrix times x. entry(a, b, index of the pair) gives it below the diagonal.
  template <class Entry>
  void multiply(size_t size, const T* x, bool unit_diagonal, const Entry& entry) {
    T* __restrict out = product_.data();
    // Two rows at a time halve the loads and stores of the product.
    size_t a = size % 2;
    out[0] = unit_diagonal ? x[0] : T{};
    for (; a < size; a += 2) {
      const size_t upper = a * (a - 1) / 2;
      const size_t lower = upper + a;
      const T between = entry(a + 1, a, lower + a);
      const T first_x = x[a];
      const T second_x = x[a + 1];
      T first = between * second_x + (unit_diagonal ? first_x : T{});
      T second = between * first_x + (unit_diagonal ? second_x : T{});
      for (size_t b = 0; b < a; ++b) {
        const T one = entry(a, b, upper + b);
        const T other = entry(a + 1, b, lower + b);
        first += one * x[b];
        second += other * x[b];
        out[b] = out[b] + one * first_x + other * second_x;
      }
      out[a] = first;
      out[a + 1] = second;
    }
  }

  [[gnu::noinline]] void write_local(const SetBatch<T>& batch, const Panel<T>& panel, Writing writing) const {
    std::vector<LocalField::Pair> pairs;

    for (size_t a = 0; a < batch.size; ++a) {
      if (writing == Writing::replace) std::fill_n(panel.row(a), a + 1, T{});
      pairs.resize((a + 1) * width_of<T>);
      for (size_t k = 0; k < pairs.size(); ++k)
        pairs[k] = {batch.members[k % width_of<T>][a], batch.members[k % width_of<T>][k / width_of<T>]};
      local_->add_covariances(*local_, pairs, reinterpret_cast<double*>(panel.row(a)));
    }
  }

  // A covariance that is not radial fills one lane after another.

  Sites sites_of(const SetBatch<T>& batch, size_t l) const {
    return sites_->subset(std::vector<size_t>(batch.members[l], batch.members[l] + batch.size));
  }

  [[gnu::noinline]] void write_by_lane(const SetBatch<T>& batch, const Panel<T>& panel, Writing writing) const {
    Matrix matrix(batch.size, batch.size);
    for (size_t l = 0; l < width_of<T>; ++l) {
      const Sites sites = sites_of(batch, l);
      covariance_->write(values_, sites, sites, Entries::below_diagonal, Writing::replace, matrix);
      Vector variances(batch.size);
      covariance_->add_variances(values_, sites, variances);
      for (size_t a = 0; a < batch.size; ++a) {
        matrix(a, a) = variances[a];
        for (size_t b = 0; b <= a; ++b)
          set_lane(panel.row(a)[b], l, matrix(a, b) + (writing == Writing::add ? lane(panel.row(a)[b], l) : 0));
      }
    }
  }

  [[gnu::noinline]] void add_changes_by_lane(const SetBatch<T>& batch, const T* x, const Panel<T>& sums) const {
    for (size_t l = 0; l < width_of<T>; ++l) {
      const Sites sites = sites_of(batch, l);
      for (size_t j = 0; j < sums.rows; ++j) {
        Matrix change(batch.size, batch.size);
        covariance_->add_derivative(values_, changes_[j], sites, change);
        for (size_t a = 0; a < batch.size; ++a) {
          double sum = lane(sums.row(j)[a], l);
          for (size_t b = 0; b < batch.size; ++b) sum += change(std::max(a, b), std::min(a, b)) * lane(x[b], l);
          set_lane(sums.row(j)[a], l, sum);
        }
      }
    }
  }

  const Sites* sites_ = nullptr;
  const Covariance* covariance_ = nullptr;
  const RadialCovariance* radial_ = nullptr;
  Values values_;
  std::vector<Values> changes_;
  std::optional<LocalField> local_;  ///< If it varies.
  std::span<const double> weights_;
  std::vector<T> slot_weights_;  ///< Then room for a vector times them.
  std::vector<T> own_;
  bool is_coupled_ = false;
  LaneCoupling<T> coupling_;  ///< It has the weights too, and multiplies the runs by its factors.
  Points white_;
  double variance_ = 0;
  std::vector<Term> terms_;
  bool by_lags_ = false;
  std::vector<T> points_;  ///< Axis after axis, then any time that is not one of them.
  size_t pair_stride_ = 0;
  std::vector<T> pairs_;
  std::vector<double*> written_;  ///< The runs that hold correlations or their derivatives.
  std::vector<T> product_;
};

}  // namespace whittle
