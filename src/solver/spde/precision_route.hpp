#pragma once

#include <optional>
#include <utility>
#include "field/gaussian_noise.hpp"
#include "geometry/sites.hpp"
#include "linalg/dense.hpp"
#include "solver/spde/noise_floor.hpp"
#include "solver/spde/spde_operator.hpp"

namespace whittle {

/// For many observations: everything follows from the posterior precision Q + A'A / noise_sd^2 of the nodes, with
/// Q = K C^-1 K / (4 pi sd^2). Variances come from its selected inverse.
template <class T>
class PrecisionRoute {
 public:
  /// `targets` are where krige() predicts, if it will be called. The sites and the columns must outlive it.
  PrecisionRoute(SpdeOperator<T>& spde, const Sites& sites, const Matrix& columns, const Sites* targets,
                 Variances variances = Variances::wanted)
      : spde_(spde),
        sites_(sites),
        target_sites_(targets),
        pairs_targets_(targets != nullptr && variances == Variances::wanted),
        slices_(spde.slices_at(targets == nullptr || sites.time.empty() ? sites.time : stack(sites, *targets).time)),
        observed_(spde.project(slices_, sites)),
        columns_(columns),
        sums_{0, Matrix(width(), width())} {
    if (targets != nullptr) targets_ = spde.project(slices_, *targets);
    sum_log_mass();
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

  Solution solve(const Parameters& at) {
    Solution found;
    for_each_batch({&at, 1}, least_noise_for_sums, [&](size_t /*draw*/, size_t l) {
      found = {sums_, {solved(l), {}}};
    });
    return found;
  }

  void krige(Draws draws, size_t first, size_t count, const Kriger::Visit& visit) {
    constexpr size_t targets_per_block = 500;
    std::vector<T> row(width());
    for_each_batch(draws, least_noise_for_variances, [&](size_t draw, size_t l) {
      if (l == 0 && pairs_targets_) invert();
      const Vector unseen = unseen_variances(draws[draw], *target_sites_);
      for (size_t at = first; at < first + count; at += targets_per_block) {
        const size_t size = std::min(targets_per_block, first + count - at);
        Kriged kriged{at, Matrix(size, width()), Vector(size)};
        for (size_t t = 0; t < size; ++t) {
          if (pairs_targets_) kriged.variance[t] = variance(*targets_, target_pairs_, at + t, l) + unseen[at + t];
          means_at(*targets_, at + t, row);
          for (size_t c = 0; c < row.size(); ++c) kriged.columns(t, c) = lane(row[c], l);
        }
        visit(draw, sums_, kriged);
      }
    });
  }

  SpdeOperator<T>& spde() { return spde_; }
  const Sites& sites() const { return sites_; }
  const TimeSlices& slices() const { return slices_; }
  const Projection& observed() const { return observed_; }

  // The rest describe the batch that is being visited. `l` is a lane of it.
  PrecisionSystem<T>& system() { return *system_; }
  const T& scale(size_t field) const { return scale_[field]; }
  const T& noise_precision(size_t row) const { return noise_precisions_[noise_precisions_.size() == 1 ? 0 : row]; }
  /// In time, the prior precision of one slice.
  const std::vector<T>& in_space() const { return in_space_; }
  /// The posterior means of the nodes: a row for each, with a value for each column.
  const std::vector<T>& means() const { return means_; }

  /// S^-1 times the columns.
  Matrix solved(size_t l) const {
    Matrix result(columns_.rows(), width());
    for (size_t i = 0; i < columns_.rows(); ++i) {
      for (size_t c = 0; c < width(); ++c)
        result(i, c) = lane(noise_precision(i), l) * (columns_(i, c) - lane(mean(observed_, i, c), l));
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
    Vector result(columns_.rows());
    for (size_t i = 0; i < result.size(); ++i) {
      const double weight = lane(noise_precision(i), l);
      result[i] = weight * (1 - weight * variance(observed_, observed_pairs_, i, l));
    }
    return result;
  }

  /// W K Z on the rows of K, where Q = K W K, and Z is on the pattern of that in space.
  std::vector<T> weighted_product(const std::vector<T>& z) const {
    const PrecisionPattern& shape = system_->shape;
    std::vector<T> product(shape.neighbour.size());
    const Index* pair = shape.product_entry.data();
    for (size_t f = 0; f < spde_.fields(); ++f) {
      for_each_node(f, [&](size_t node) {
        for (size_t a = shape.first_neighbour[node]; a < shape.first_neighbour[node + 1]; ++a) {
          for (size_t b = shape.first_neighbour[node]; b <= a; ++b) {
            const T value = (1 / mass()[node]) * scale_[f] * z[*pair++];
            product[a] += value * spde_.values()[shape.neighbour_entry[b]];
            if (b < a) product[b] += value * spde_.values()[shape.neighbour_entry[a]];
          }
        }
      });
    }
    return product;
  }

 private:
  static constexpr size_t most_columns_by_hand = 7;
  static constexpr size_t rows_per_block = 512;

  size_t width() const { return columns_.columns(); }
  size_t unknowns() const { return slices_.size() + basis_columns(sites_); }

  template <class Visit>
  void for_each_node(size_t field, const Visit& visit) const {
    const std::vector<size_t>& first = spde_.elements().first_node;
    for (size_t node = first[field]; node < first[field + 1]; ++node) visit(node);
  }

  template <class Visit>
  void for_each_batch(Draws draws, double least_noise, const Visit& visit) {
    system_ =
        &spde_.precision_system(slices_, unknowns(),
                                pairs_targets_ && targets_ ? std::vector<const Projection*>{&observed_, &*targets_}
                                                           : std::vector<const Projection*>{&observed_});
    if (observed_pairs_.empty()) observed_pairs_ = system_->pairs_of(observed_);
    if (pairs_targets_ && targets_ && target_pairs_.empty()) target_pairs_ = system_->shape.pair_entries(*targets_);
    values_.resize(system_->shape.pattern.entries());
    means_.resize(unknowns() * width());
    for (size_t first = 0; first < draws.size(); first += width_of<T>) {
      const Draws batch = draws.subspan(first, std::min(width_of<T>, draws.size() - first));
      const T log_determinant = condition(batch, least_noise);
      visit_lanes(log_determinant, gram_, batch.size(), sums_,
                  [&](size_t l, const Sums& /*sums*/) { visit(first + l, l); });
    }
  }

  void sum_log_mass() {
    log_mass_ = 0;
    for (size_t f = 0; f < spde_.fields(); ++f)
      for_each_node(f, [this, f](size_t node) { log_mass_ += real(slices_.count(f)) * std::log(mass()[node]); });
  }

  const Vector& mass() const { return varies_ ? spde_.mass() : spde_.elements().mass; }

  /// Sets all that differs between nodes or rows under varying parameters, or takes that away again.
  void follow_surfaces(const Parameters& at) {
    if (!std::exchange(varies_, at.surfaces() != nullptr) && !varies_) return;
    sum_log_mass();
    if (!plain_) plain_.emplace(observed_, targets_);
    observed_ = scaled_by_local_sd(plain_->first, at, sites_);
    if (targets_) targets_ = scaled_by_local_sd(*plain_->second, at, *target_sites_);
  }

  /// Factorises, finds the posterior mean of the nodes for each column, and returns log|S|.
  T condition(Draws batch, double least_noise) {
    const T log_k = log_k_of_slices(batch);
    follow_surfaces(batch[0]);
    T log_prior = 2.0 * log_k - broadcast<T>(log_mass_);
    for (size_t f = 0; f < spde_.fields(); ++f) {
      const T variance =
          across_draws<T>(batch, [f](const Parameters& draw) { return square(matern_field(draw, f).sd); });
      scale_[f] = 1.0 / (4 * pi * variance * spde_.kappa_squared(f));
      const double nodes = real(spde_.elements().meshes[f]->nodes().size());
      log_prior += nodes * real(slices_.count(f)) * lane_log(scale_[f]);
      links_[f].clear();
      for (size_t slice = 0; slice <= slices_.count(f); ++slice) {
        links_[f].push_back(
            across_draws<T>(batch, [&](const Parameters& draw) { return slices_.link(draw, f, slice); }));
        if (slices_.is_linked(f)) log_prior += nodes * lane_log(innovation_precision(f, slice));
      }
    }
    vectorised<T>([&] {
      assemble_prior();
      set_noise(batch, least_noise);
      add_observations();
    });
    log_prior += add_basis_priors(batch);
    const T log_posterior = system_->factor->factor(values_);
    system_->factor->solve(means_, width());
    vectorised<T>([&] { sum_gram(); });
    T log_noise{};
    for (const T& precision : noise_precisions_) log_noise += lane_log(precision);
    return log_posterior - log_prior - real(columns_.rows() / noise_precisions_.size()) * log_noise;
  }

  /// Returns the log determinant of their precision. An sd of 0 is raised to one so small that it changes nothing.
  T add_basis_priors(Draws batch) {
    T log_determinant{};
    basis_precisions_.clear();
    for (size_t b = 0; b < sites_.terms.bases.size(); ++b) {
      const T precision =
          1.0 / (across_draws<T>(batch, [b](const Parameters& draw) { return square(draw.term_sd(b)); }) +
                 1e-14 / noise_precision(0));
      basis_precisions_.insert(basis_precisions_.end(), sites_.terms.bases[b].columns, precision);
      log_determinant += real(sites_.terms.bases[b].columns) * lane_log(precision);
    }
    for (size_t j = 0; j < basis_precisions_.size(); ++j)
      values_[system_->shape.pattern.start(slices_.size() + j)] += basis_precisions_[j];
    return log_determinant;
  }

  /// The sum of log|K| over the slices of all fields. The factor gives only the total over the fields, so in time a
  /// second one, in which the constant fields alone are set, tells their share.
  T log_k_of_slices(Draws batch) {
    if (slices_.is_plain()) return spde_.factor(batch);
    std::vector<bool> constant;
    for (size_t f = 0; f < spde_.fields(); ++f) constant.push_back(slices_.count(f) == 1);
    const T once = std::ranges::count(constant, true) > 0 ? spde_.factor(batch, constant) : T{};
    return once + real(slices_.times().size()) * (spde_.factor(batch) - once);
  }

  /// Of a slice given the one before it, relative to that of the first.
  T innovation_precision(size_t f, size_t slice) const {
    return 1.0 / (broadcast<T>(1) - links_[f][slice] * links_[f][slice]);
  }

  void assemble_prior() {
    const PrecisionPattern& shape = system_->shape;
    const std::vector<T>& k = spde_.values();
    std::fill(values_.begin(), values_.end(), T{});
    in_space_.assign(shape.in_space.entries(), T{});
    T* sums = slices_.is_plain() ? values_.data() : in_space_.data();
    const Index* target = shape.product_entry.data();
    for (size_t f = 0; f < spde_.fields(); ++f) {
      for_each_node(f, [&](size_t node) {
        const T weight = (1 / mass()[node]) * scale_[f];
        for (size_t a = shape.first_neighbour[node]; a < shape.first_neighbour[node + 1]; ++a) {
          const T left = weight * k[shape.neighbour_entry[a]];
          for (size_t b = shape.first_neighbour[node]; b <= a; ++b)
            sums[*target++] += left * k[shape.neighbour_entry[b]];
        }
      });
    }
    if (!slices_.is_plain()) copy_to_slices();
  }

  /// The Kronecker product of an autoregression's precision with that in space.
  void copy_to_slices() {
    const PrecisionPattern& shape = system_->shape;
    const std::vector<size_t>& first = spde_.elements().first_node;
    const Index* target = shape.slice_entry.data();
    for (size_t f = 0; f < spde_.fields(); ++f) {
      for (size_t slice = 0; slice < slices_.count(f); ++slice) {
        const T within = innovation_precision(f, slice) + innovation_precision(f, slice + 1) - broadcast<T>(1);
        const T between = -1.0 * links_[f][slice] * innovation_precision(f, slice);
        const size_t couplings = slices_.is_linked(f) && slice > 0 ? 2 : 0;
        for (size_t entry = shape.in_space.start(first[f]); entry < shape.in_space.start(first[f + 1]); ++entry) {
          values_[*target++] = within * in_space_[entry];
          for (size_t k = 0; k < couplings; ++k) values_[*target++] = between * in_space_[entry];
        }
      }
    }
  }

  void set_noise(Draws batch, double least_noise) {
    const T unit = node_variance<T>(observed_, spde_.fields(),
                                    [this](Index node) { return values_[system_->shape.pattern.start(node)]; });
    const T noise = across_draws<T>(batch, [](const Parameters& draw) { return square(draw.noise_sd()); });
    const Vector local = varies_ ? noise_variances(batch[0], sites_) : Vector();
    noise_precisions_.resize(std::max({size_t{1}, sites_.known_sd.size(), local.size()}));
    for (size_t i = 0; i < noise_precisions_.size(); ++i) {
      noise_precisions_[i] = from_lanes<T>([&](size_t l) {
        return 1 / std::max(varies_ ? local[i] : lane(noise, l) + known_variance(sites_, i),
                            square(least_noise) * lane(unit, l));
      });
    }
  }

  void add_observations() {
    std::fill(means_.begin(), means_.end(), T{});
    const Index* target = observed_pairs_.data();
    for (size_t i = 0; i < observed_.rows(); ++i) {
      const std::span<const double> weights = observed_.weights_of(i);
      for (size_t a = 0; a < weights.size(); ++a) {
        const T left = weights[a] * noise_precision(i);
        for (size_t b = 0; b <= a; ++b) values_[*target++] += weights[b] * left;
        for (size_t c = 0; c < width(); ++c) means_[observed_.nodes_of(i)[a] * width() + c] += columns_(i, c) * left;
      }
    }
  }

  /// Z' S^-1 Z as misfit plus roughness: two sums of squares, where the usual form is a difference that cancels.
  void sum_gram() {
    gram_.assign(width() * (width() + 1) / 2, T{});
    std::vector<T> row(width());
    // More than a few columns go to BLAS in blocks of rows.
    const bool in_blocks = std::is_same_v<T, double> && width() > most_columns_by_hand;
    Matrix block(in_blocks ? width() : 0, rows_per_block);
    size_t filled = 0;
    const auto flush = [&] {
      const Matrix products = lower_outer(block);
      for (size_t i = 0, k = 0; i < row.size(); ++i) {
        for (size_t j = 0; j <= i; ++j) gram_[k++] += broadcast<T>(products(i, j));
      }
      std::ranges::fill(block.values(), 0);
      filled = 0;
    };
    const auto add_row = [&](const T& weight) {
      if (in_blocks) {
        const double root = std::sqrt(lane(weight, 0));
        for (size_t i = 0; i < row.size(); ++i) block(i, filled) = root * lane(row[i], 0);
        if (++filled == rows_per_block) flush();
        return;
      }
      for (size_t i = 0, k = 0; i < row.size(); ++i) {
        for (size_t j = 0; j <= i; ++j) gram_[k++] += weight * row[i] * row[j];
      }
    };
    for (size_t i = 0; i < observed_.rows(); ++i) {
      means_at(observed_, i, row);
      for (size_t c = 0; c < row.size(); ++c) row[c] = broadcast<T>(columns_(i, c)) - row[c];
      add_row(noise_precision(i));
    }
    for (size_t j = 0; j < basis_precisions_.size(); ++j) {
      std::copy_n(&means_[(slices_.size() + j) * width()], width(), row.begin());
      add_row(basis_precisions_[j]);
    }
    for (size_t f = 0; f < spde_.fields(); ++f) {
      for (size_t slice = 0; slice < slices_.count(f); ++slice) {
        const T weight = innovation_precision(f, slice) * scale_[f];
        for_each_node(f, [&](size_t node) {
          std::fill(row.begin(), row.end(), T{});
          if (slices_.is_linked(f) && slice > 0) {
            add_roughness(f, slice - 1, node, row);
            for (T& value : row) value = -1.0 * links_[f][slice] * value;
          }
          add_roughness(f, slice, node, row);
          add_row((1 / mass()[node]) * weight);
        });
      }
    }
    if (filled > 0) flush();
  }

  /// Adds a row of K times the means of one slice.
  void add_roughness(size_t f, size_t slice, size_t node, std::vector<T>& sums) const {
    const PrecisionPattern& shape = system_->shape;
    const size_t offset = slices_.unknown(f, slice, node) - node;
    for (size_t a = shape.first_neighbour[node]; a < shape.first_neighbour[node + 1]; ++a) {
      const T entry = spde_.values()[shape.neighbour_entry[a]];
      const T* values = &means_[(offset + shape.neighbour[a]) * sums.size()];
      for (size_t c = 0; c < sums.size(); ++c) sums[c] += entry * values[c];
    }
  }

  T mean(const Projection& at, size_t row, size_t column) const {
    T sum{};
    for (size_t a = 0; a < at.width; ++a) sum += at.weights_of(row)[a] * means_[at.nodes_of(row)[a] * width() + column];
    return sum;
  }

  /// mean() for all the columns.
  void means_at(const Projection& at, size_t row, std::vector<T>& sums) const {
    std::fill(sums.begin(), sums.end(), T{});
    for (size_t a = 0; a < at.width; ++a) {
      const double weight = at.weights_of(row)[a];
      const T* values = &means_[at.nodes_of(row)[a] * sums.size()];
      for (size_t c = 0; c < sums.size(); ++c) sums[c] += weight * values[c];
    }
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

  std::array<T, max_mesh_fields> scale_{};             ///< 1 / (4 pi sd^2 kappa^2)
  std::array<std::vector<T>, max_mesh_fields> links_;  ///< TimeSlices::link
  std::vector<T> noise_precisions_;                    ///< For each row if they differ, and otherwise one.
  std::vector<T> basis_precisions_;                    ///< For each column.
  SpdeOperator<T>& spde_;
  const Sites& sites_;
  const Sites* target_sites_;
  bool pairs_targets_;  ///< Whether the system has the pairs of nodes that their variances need.
  TimeSlices slices_;
  Projection observed_;
  std::optional<Projection> targets_;
  const Matrix& columns_;
  PrecisionSystem<T>* system_ = nullptr;
  bool varies_ = false;
  /// The projections as they were before varying parameters scaled them.
  std::optional<std::pair<Projection, std::optional<Projection>>> plain_;
  double log_mass_ = 0;
  std::vector<Index> observed_pairs_;
  std::vector<Index> target_pairs_;
  std::vector<T> in_space_;
  std::vector<T> values_;
  std::vector<T> means_;
  std::vector<T> gram_;
  Sums sums_;
};

}  // namespace whittle
