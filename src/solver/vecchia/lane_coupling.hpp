#pragma once

#include "field/sharing.hpp"
#include "linalg/panel.hpp"
#include "solver/vecchia/set_batch.hpp"

namespace whittle {

/// The factor w_a w_b B(r_a, r_b) between the slots of each set of a batch, for a field or the noise of a joint model.
/// Lanes cannot look it up, so it is a sum over the responses' indicators. Call it inside vectorised<T>.
template <class T>
class LaneCoupling {
 public:
  /// `field` is as for Parameters::between. No weights count as ones.
  void prepare(const Sites& sites, std::span<const double> weights, const Parameters& at, size_t field,
               Draws directions) {
    between_ = at.between(field);
    changes_.clear();
    for (const Parameters& direction : directions) changes_.push_back(direction.between(field));
    indicators_ = Matrix(sites.rows(), between_.rows());
    for (size_t i = 0; i < sites.rows(); ++i) indicators_(i, response_at(sites, i)) = weights.empty() ? 1 : weights[i];
  }

  /// Room for the lower triangle of the correlations, which the rest read.
  Panel<T> correlations(size_t size) {
    correlations_.resize(size * size);
    return {correlations_.data(), size, size};
  }

  /// Adds the covariances to the lower triangle, or replaces it. Each of the `runs` that is not null has a value for
  /// each pair of slots, and is multiplied by the factors too.
  void write(const SetBatch<T>& batch, const Panel<T>& panel, Writing writing, std::span<double* const> runs) {
    const size_t size = batch.size;
    const size_t count = between_.rows();
    slots_.resize(count * size);
    work_.resize((count + 2) * size);
    for (size_t r = 0; r < count; ++r) batch.gather(indicators_.column(r).data(), &slots_[r * size]);
    T* __restrict factors = work_.data();
    for (size_t a = 0, pair = 0; a < size; pair += a++) {
      for (size_t k = 0; k < count; ++k) {
        T with{};
        for (size_t r = 0; r < count; ++r) with += between_(r, k) * slots_[r * size + a];
        const T* own = &slots_[k * size];
        for (size_t b = 0; b <= a; ++b) factors[b] = (k == 0 ? T{} : factors[b]) + with * own[b];
      }
      T* row = panel.row(a);
      const T* rho = &correlations_[a * size];
      for (size_t b = 0; b <= a; ++b) row[b] = (writing == Writing::add ? row[b] : T{}) + factors[b] * rho[b];
      for (double* run : runs) {
        T* values = reinterpret_cast<T*>(run);
        for (size_t b = 0; b < a && run != nullptr; ++b) values[pair + b] = values[pair + b] * factors[b];
      }
    }
  }

  /// After write(), adds what the change of B adds to the derivative of the covariance times x, for each direction.
  void add_changes(size_t size, const T* x, const Panel<T>& sums) {
    const size_t count = between_.rows();
    T* __restrict part = &work_[count * size];
    for (size_t k = 0; k < count; ++k) {
      for (size_t a = 0; a < size; ++a) part[a] = slots_[k * size + a] * x[a];
      T* __restrict product = &work_[k * size];
      for (size_t a = 0; a < size; ++a) {
        const T* rho = &correlations_[a * size];
        T sum = rho[a] * part[a];
        for (size_t b = 0; b < a; ++b) {
          sum += rho[b] * part[b];
          product[b] += rho[b] * part[a];
        }
        product[a] = sum;
      }
    }
    for (size_t r = 0; r < count; ++r) {
      for (size_t k = 0; k <= r; ++k) {
        for (size_t a = 0; a < size; ++a)
          part[a] =
              slots_[r * size + a] * work_[k * size + a] + (k < r ? slots_[k * size + a] * work_[r * size + a] : T{});
        for (size_t j = 0; j < sums.rows; ++j) {
          const double change = changes_[j](r, k);
          for (size_t a = 0; a < size && change != 0; ++a) sums.row(j)[a] += change * part[a];
        }
      }
    }
  }

 private:
  Matrix between_;
  std::vector<Matrix> changes_;
  Matrix indicators_;  ///< For each of the sets' sites and each response, times the weight.
  std::vector<T> slots_;
  std::vector<T> correlations_;
  std::vector<T> work_;
};

/// The noise of the sites that have a unit: a field whose correlation is 1 within a unit, and 0 between units.
template <class T>
class LaneUnits {
 public:
  /// The sites must outlive that.
  void prepare(const Sites& sites, const Parameters& at, Draws directions) {
    units_ = sites.terms.units;
    if (units_.empty()) return;
    Vector weights;
    for (const double unit : units_) weights.push_back(unit == no_unit ? 0 : 1);
    coupling_.prepare(sites, weights, at, at.field_count(), directions);
  }

  void add(const SetBatch<T>& batch, const Panel<T>& panel) {
    if (units_.empty()) return;
    slots_.resize(batch.size);
    batch.gather(units_.data(), slots_.data());
    const Panel<T> same = coupling_.correlations(batch.size);
    for (size_t a = 0; a < batch.size; ++a) {
      for (size_t b = 0; b <= a; ++b) {
        const T nearness = broadcast<T>(1) - lane_abs(slots_[a] - slots_[b]);
        same.row(a)[b] = 0.5 * (nearness + lane_abs(nearness));
      }
    }
    coupling_.write(batch, panel, Writing::add, {});
  }

  void add_changes(size_t size, const T* x, const Panel<T>& sums) {
    if (!units_.empty()) coupling_.add_changes(size, x, sums);
  }

 private:
  std::span<const double> units_;
  std::vector<T> slots_;
  LaneCoupling<T> coupling_;
};

}  // namespace whittle
