#include "imaging/local_kriging.hpp"

#include <algorithm>

#include "numerics/simd.hpp"

namespace whittle {
namespace {

constexpr size_t most = neighbour_count + 1;

template <class T>
using Column = std::array<T, most>;

/// S = L L', with the reciprocals of L's diagonal on the diagonal.
template <class T>
class SmallFactor {
 public:
  template <class Entry>
  void factor(size_t size, const Entry& entry) {
    size_ = size;
    // By columns, since the sums of one column do not wait for each other.
    for (size_t j = 0; j < size; ++j) {
      for (size_t i = j; i < size; ++i) {
        T sum = entry(i, j);
        for (size_t k = 0; k < j; ++k) sum -= lower_[i][k] * lower_[j][k];
        lower_[i][j] = i == j ? 1.0 / lane_sqrt(sum) : sum * lower_[j][j];
      }
    }
  }
  void whiten(Column<T>& x) const {
    for (size_t j = 0; j < size_; ++j) {
      x[j] = x[j] * lower_[j][j];
      for (size_t i = j + 1; i < size_; ++i) x[i] -= lower_[i][j] * x[j];
    }
  }
  void solve_upper(Column<T>& x) const {
    for (size_t j = size_; j-- > 0;) {
      x[j] = x[j] * lower_[j][j];
      for (size_t i = 0; i < j; ++i) x[i] -= lower_[j][i] * x[j];
    }
  }
  T inner(const Column<T>& a, const Column<T>& b) const {
    T sum{};
    for (size_t k = 0; k < size_; ++k) sum += a[k] * b[k];
    return sum;
  }
  T last_sd() const { return 1.0 / lower_[size_ - 1][size_ - 1]; }

 private:
  std::array<Column<T>, most> lower_{};
  size_t size_ = 0;
};

/// Factorises a neighbourhood in each lane. Smaller ones are padded with the identity.
template <class T>
void factor_each(std::span<const Neighbourhood> group, const LagTable& observed, SmallFactor<T>& factor) {
  std::array<std::array<std::ptrdiff_t, width_of<T>>, most> places{};
  std::array<size_t, width_of<T>> sizes{};
  for (size_t l = 0; l < group.size(); ++l) {
    sizes[l] = group[l].size;
    for (size_t k = 0; k < sizes[l]; ++k) places[k][l] = observed.place(group[l].pixels[k] - group[l].centre);
  }
  const size_t shortest = *std::ranges::min_element(sizes);
  const double* table = observed.centre();
  factor.factor(most, [&](size_t i, size_t j) {
    const auto look_up = [&](size_t l) { return table[places[i][l] - places[j][l]]; };
    if (i < shortest) return from_lanes<T>(look_up);
    return from_lanes<T>([&](size_t l) { return i < sizes[l] ? look_up(l) : i == j ? 1.0 : 0.0; });
  });
}

/// With no `crossed`, the last row of L^-1; else S^-1 k.
template <class T>
void weigh_in_lanes(std::span<const Neighbourhood> centres, const LagTable& observed, const LagTable* crossed,
                    std::span<LocalWeights> result) {
  SmallFactor<T> factor;
  for (size_t first = 0; first < centres.size(); first += width_of<T>) {
    const auto group = centres.subspan(first, std::min(width_of<T>, centres.size() - first));
    factor_each(group, observed, factor);
    Column<T> x{};
    for (size_t l = 0; l < group.size(); ++l) {
      if (crossed == nullptr) set_lane(x[group[l].size - 1], l, 1);
      for (size_t k = 0; crossed != nullptr && k < group[l].size; ++k) {
        set_lane(x[k], l, (*crossed)[group[l].pixels[k] - group[l].centre]);
      }
    }
    if (crossed != nullptr) factor.whiten(x);
    const T explained = factor.inner(x, x);
    factor.solve_upper(x);
    for (size_t l = 0; l < group.size(); ++l) {
      result[first + l].explained = lane(explained, l);
      for (size_t k = 0; k < most; ++k) result[first + l].weights[k] = lane(x[k], l);
    }
  }
}

void weigh(std::span<const Neighbourhood> centres, const LagTable& observed, const LagTable* crossed,
           std::span<LocalWeights> result) {
  with_native_lanes([&](auto tag) {
    using T = typename decltype(tag)::type;
    vectorised<T>([&] { weigh_in_lanes<T>(centres, observed, crossed, result); });
  });
}

}  // namespace

LocalCovariance local_covariance(Torus& torus, std::span<const double> field, std::span<const Fourier::Complex> blur,
                                 double noise, Pixel reach) {
  const auto lags_with = [&](const auto& gain) {
    const std::span<Fourier::Complex> amplitudes = torus.fourier().amplitudes();
    for (size_t k = 0; k < field.size(); ++k) amplitudes[k] = field[k] * gain(blur[k]);
    torus.fourier().transform_back();
    return torus.lags(reach);
  };
  const double variance = torus.lags(field, {})[{}];
  LocalCovariance result{lags_with([](Fourier::Complex b) { return b * std::conj(b); }),
                         lags_with([](Fourier::Complex b) { return b; }), variance};
  result.observed[{}] += noise;
  return result;
}

void innovation_weights(std::span<const Neighbourhood> centres, const LagTable& observed,
                        std::span<LocalWeights> result) {
  weigh(centres, observed, nullptr, result);
}

void prediction_weights(std::span<const Neighbourhood> centres, const LocalCovariance& covariance,
                        std::span<LocalWeights> result) {
  weigh(centres, covariance.observed, &covariance.crossed, result);
}

CovarianceBank::CovarianceBank(const std::vector<LocalCovariance>& covariances)
    : layout_(covariances[0].observed), stride_(ceil_divide(covariances.size(), widest_lanes) * widest_lanes) {
  for (const LocalCovariance& covariance : covariances) variances_.push_back(covariance.variance);
  for (size_t lag = 0; lag < layout_.values().size(); ++lag) {
    for (size_t k = 0; k < stride_; ++k) {
      observed_.push_back(covariances[k % covariances.size()].observed.values()[lag]);
      crossed_.push_back(covariances[k % covariances.size()].crossed.values()[lag]);
    }
  }
}

template <class T>
void CovarianceBank::judge_in_lanes(const Neighbourhood& around, const Raster& values,
                                    std::span<Verdict> verdicts) const {
  const auto load = [](const double* from) {
    T loaded{};
    __builtin_memcpy(&loaded.value, from, sizeof(T));
    return loaded;
  };
  const auto stride = static_cast<std::ptrdiff_t>(stride_);
  std::array<std::ptrdiff_t, most> places{};
  for (size_t k = 0; k < around.size; ++k) places[k] = stride * layout_.place(around.pixels[k] - around.centre);
  SmallFactor<T> factor;
  Column<T> data{};
  Column<T> link{};
  for (size_t first = 0; first < verdicts.size(); first += width_of<T>) {
    const size_t centre = stride_ * (layout_.values().size() / 2) + first;
    factor.factor(around.size, [&](size_t i, size_t j) { return load(&observed_[centre + places[i] - places[j]]); });
    for (size_t k = 0; k < around.size; ++k) {
      data[k] = broadcast<T>(values[around.pixels[k]]);
      link[k] = load(&crossed_[centre + places[k]]);
    }
    factor.whiten(data);
    factor.whiten(link);
    const T prediction = factor.inner(data, link);
    const T explained = factor.inner(link, link);
    const T sd = factor.last_sd();
    for (size_t l = 0; l < width_of<T> && first + l < verdicts.size(); ++l) {
      verdicts[first + l] = {lane(prediction, l), std::max(0.0, variances_[first + l] - lane(explained, l)),
                             lane(data[around.size - 1], l), lane(sd, l)};
    }
  }
}

void CovarianceBank::judge(const Neighbourhood& around, const Raster& values, std::span<Verdict> verdicts) const {
  if (around.size == 0) return static_cast<void>(std::ranges::fill(verdicts, Verdict{}));
  with_native_lanes([&](auto tag) {
    using T = typename decltype(tag)::type;
    vectorised<T>([&] { judge_in_lanes<T>(around, values, verdicts); });
  });
}

}  // namespace whittle
