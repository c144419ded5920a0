#pragma once

#include "solver/spde/noise_floor.hpp"
#include "solver/spde/spde_operator.hpp"

namespace whittle {

/// For many observations: everything follows from the posterior precision Q + A'A / noise_sd^2 of the nodes, with
/// Q = K C^-1 K / (4 pi sd^2). Variances come from its selected inverse.
template <class T>
class PrecisionRoute {
 public:
  /// `targets` are where krige() predicts, if it will be called.
  PrecisionRoute(SpdeOperator<T>& spde, const Projection& observed, const Matrix& columns, const Projection* targets)
      : spde_(spde), observed_(observed), targets_(targets), columns_(columns), sums_{0, Matrix(width(), width())} {
    for (size_t f = 0; f < spde.fields(); ++f) {
      for_each_node(f, [this](size_t node) { log_mass_ += std::log(spde_.elements().mass[node]); });
    }
  }

  void sums(Draws draws, const Solver::VisitSums& visit) {
    for_each_batch(draws, least_noise_for_sums, [&](size_t draw, size_t /*lane*/) { visit(draw, sums_); });
  }

  void precision(Draws draws, const Solver::VisitPrecision& visit) {
    for_each_batch(draws, least_noise_for_variances, [&](size_t draw, size_t l) {
      if (l == 0) invert();
      visit(draw, sums_, {solved(l), inverse_diagonal(l)});
    });
  }

  void krige(Draws draws, size_t first, size_t count, const Kriger::Visit& visit) {
    constexpr size_t targets_per_block = 4096;
    for_each_batch(draws, least_noise_for_variances, [&](size_t draw, size_t l) {
      if (l == 0) invert();
      for (size_t at = first; at < first + count; at += targets_per_block) {
        const size_t size = std::min(targets_per_block, first + count - at);
        Kriged kriged{at, Matrix(size, width()), Vector(size)};
        for (size_t t = 0; t < size; ++t) {
          kriged.variance[t] = variance(*targets_, target_pairs_, at + t, l);
          for (size_t c = 0; c < width(); ++c) kriged.columns(t, c) = lane(mean(*targets_, at + t, c), l);
        }
        visit(draw, sums_, kriged);
      }
    });
  }

  SpdeOperator<T>& spde() { return spde_; }
  const Projection& observed() const { return observed_; }

  // The rest describe the batch that is being visited. `l` is a lane of it.
  PrecisionSystem<T>& system() { return *system_; }
  const T& scale(size_t field) const { return scale_[field]; }
  const T& noise_precision() const { return noise_precision_; }
  /// The posterior means of the nodes: a row for each, with a value for each column.
  const std::vector<T>& means() const { return means_; }

  /// S^-1 times the columns.
  Matrix solved(size_t l) const {
    Matrix result(columns_.rows(), width());
    for (size_t i = 0; i < columns_.rows(); ++i) {
      for (size_t c = 0; c < width(); ++c)
        result(i, c) = lane(noise_precision_, l) * (columns_(i, c) - lane(mean(observed_, i, c), l));
    }
    return result;
  }

  /// Z, the posterior covariance of the nodes, on the system's pattern. Uses its factor up.
  const std::vector<T>& invert() {
    system_->factor->invert_on_pattern(values_);
    return values_;
  }

  /// Of S^-1 = (I - A Z A' / noise_sd^2) / noise_sd^2, after invert().
  Vector inverse_diagonal(size_t l) const {
    const double weight = lane(noise_precision_, l);
    Vector result(columns_.rows());
    for (size_t i = 0; i < result.size(); ++i)
      result[i] = weight * (1 - weight * variance(observed_, observed_pairs_, i, l));
    return result;
  }

 private:
  size_t width() const { return columns_.columns(); }

  template <class Visit>
  void for_each_node(size_t field, const Visit& visit) const {
    const std::vector<size_t>& first = spde_.elements().first_node;
    for (size_t node = first[field]; node < first[field + 1]; ++node) visit(node);
  }

  template <class Visit>
  void for_each_batch(Draws draws, double least_noise, const Visit& visit) {
    system_ = &spde_.precision_system(targets_ ? std::vector{&observed_, targets_} : std::vector{&observed_});
    if (observed_pairs_.empty()) observed_pairs_ = system_->shape.pair_entries(observed_);
    if (targets_ && target_pairs_.empty()) target_pairs_ = system_->shape.pair_entries(*targets_);
    values_.resize(system_->shape.pattern.entries());
    means_.resize(spde_.elements().size() * width());
    for (size_t first = 0; first < draws.size(); first += width_of<T>) {
      const Draws batch = draws.subspan(first, std::min(width_of<T>, draws.size() - first));
      const T log_determinant = condition(batch, least_noise);
      visit_lanes(log_determinant, gram_, batch.size(), sums_,
                  [&](size_t l, const Sums& /*sums*/) { visit(first + l, l); });
    }
  }

  /// Factorises, finds the posterior mean of the nodes for each column, and returns log|S|.
  T condition(Draws batch, double least_noise) {
    T log_prior = 2.0 * spde_.factor(batch) - broadcast<T>(log_mass_);
    for (size_t f = 0; f < spde_.fields(); ++f) {
      const T variance =
          across_draws<T>(batch, [f](const Parameters& draw) { return square(matern_field(draw, f).sd); });
      scale_[f] = 1.0 / (4 * pi * variance * spde_.kappa_squared(f));
      log_prior += real(spde_.elements().meshes[f]->nodes().size()) * lane_log(scale_[f]);
    }
    vectorised<T>([&] {
      assemble_prior();
      set_noise(batch, least_noise);
      add_observations();
    });
    const T log_posterior = system_->factor->factor(values_);
    system_->factor->solve(means_, width());
    vectorised<T>([&] { sum_gram(); });
    return log_posterior - log_prior - real(columns_.rows()) * lane_log(noise_precision_);
  }

  void assemble_prior() {
    const PrecisionPattern& shape = system_->shape;
    const std::vector<T>& k = spde_.values();
    std::fill(values_.begin(), values_.end(), T{});
    const Index* target = shape.product_entry.data();
    for (size_t f = 0; f < spde_.fields(); ++f) {
      for_each_node(f, [&](size_t node) {
        const T weight = (1 / spde_.elements().mass[node]) * scale_[f];
        for (size_t a = shape.first_neighbour[node]; a < shape.first_neighbour[node + 1]; ++a) {
          const T left = weight * k[shape.neighbour_entry[a]];
          for (size_t b = shape.first_neighbour[node]; b <= a; ++b)
            values_[*target++] += left * k[shape.neighbour_entry[b]];
        }
      });
    }
  }

  void set_noise(Draws batch, double least_noise) {
    const T unit =
        node_variance<T>(observed_, [this](Index node) { return values_[system_->shape.pattern.start(node)]; });
    const T noise = across_draws<T>(batch, [](const Parameters& draw) { return square(draw.noise_sd()); });
    noise_precision_ =
        from_lanes<T>([&](size_t l) { return 1 / std::max(lane(noise, l), square(least_noise) * lane(unit, l)); });
  }

  void add_observations() {
    std::fill(means_.begin(), means_.end(), T{});
    const Index* target = observed_pairs_.data();
    for (size_t i = 0; i < observed_.rows(); ++i) {
      const std::span<const double> weights = observed_.weights_of(i);
      for (size_t a = 0; a < weights.size(); ++a) {
        const T left = weights[a] * noise_precision_;
        for (size_t b = 0; b <= a; ++b) values_[*target++] += weights[b] * left;
        for (size_t c = 0; c < width(); ++c) means_[observed_.nodes_of(i)[a] * width() + c] += columns_(i, c) * left;
      }
    }
  }

  /// Z' S^-1 Z as misfit plus roughness: two sums of squares, where the usual form is a difference that cancels.
  void sum_gram() {
    gram_.assign(width() * (width() + 1) / 2, T{});
    std::vector<T> row(width());
    const auto add_row = [&](const T& weight) {
      for (size_t i = 0, k = 0; i < row.size(); ++i) {
        for (size_t j = 0; j <= i; ++j) gram_[k++] += weight * row[i] * row[j];
      }
    };
    for (size_t i = 0; i < observed_.rows(); ++i) {
      for (size_t c = 0; c < row.size(); ++c) row[c] = broadcast<T>(columns_(i, c)) - mean(observed_, i, c);
      add_row(noise_precision_);
    }
    const PrecisionPattern& shape = system_->shape;
    for (size_t f = 0; f < spde_.fields(); ++f) {
      for_each_node(f, [&](size_t node) {
        for (size_t c = 0; c < row.size(); ++c) {
          T sum{};
          for (size_t a = shape.first_neighbour[node]; a < shape.first_neighbour[node + 1]; ++a) {
            sum += spde_.values()[shape.neighbour_entry[a]] * means_[shape.neighbour[a] * width() + c];
          }
          row[c] = sum;
        }
        add_row((1 / spde_.elements().mass[node]) * scale_[f]);
      });
    }
  }

  T mean(const Projection& at, size_t row, size_t column) const {
    T sum{};
    for (size_t a = 0; a < at.width; ++a) sum += at.weights_of(row)[a] * means_[at.nodes_of(row)[a] * width() + column];
    return sum;
  }

  /// a' Z a, once values_ holds the selected inverse.
  double variance(const Projection& at, const std::vector<Index>& pairs, size_t row, size_t l) const {
    const std::span<const double> weights = at.weights_of(row);
    const Index* entry = &pairs[row * at.width * (at.width + 1) / 2];
    double sum = 0;
    for (size_t a = 0; a < at.width; ++a) {
      for (size_t b = 0; b <= a; ++b) sum += (a == b ? 1 : 2) * weights[a] * weights[b] * lane(values_[*entry++], l);
    }
    return sum;
  }

  std::array<T, max_fields> scale_{};  ///< 1 / (4 pi sd^2 kappa^2)
  T noise_precision_{};
  SpdeOperator<T>& spde_;
  const Projection& observed_;
  const Projection* targets_;
  const Matrix& columns_;
  PrecisionSystem<T>* system_ = nullptr;
  double log_mass_ = 0;
  std::vector<Index> observed_pairs_;
  std::vector<Index> target_pairs_;
  std::vector<T> values_;
  std::vector<T> means_;
  std::vector<T> gram_;
  Sums sums_;
};

}  // namespace whittle
