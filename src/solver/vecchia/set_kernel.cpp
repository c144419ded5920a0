#include "solver/vecchia/set_kernel.hpp"

#include "field/gaussian_noise.hpp"
#include "solver/vecchia/lane_field.hpp"

namespace whittle {
namespace {

// These two take a factor as factor_panel leaves it, and several right-hand sides, `stride` apart.

template <size_t Sides, class T>
void solve_lower(const Panel<T>& factor, T* x, size_t stride) {
  for (size_t a = 0; a < factor.rows; ++a) {
    const T* row = factor.row(a);
    std::array<T, Sides> sums{};
    for (size_t b = 0; b < a; ++b) {
#pragma GCC unroll 8
      for (size_t s = 0; s < Sides; ++s) sums[s] += row[b] * x[s * stride + b];
    }
#pragma GCC unroll 8
    for (size_t s = 0; s < Sides; ++s) x[s * stride + a] = (x[s * stride + a] - sums[s]) * row[a];
  }
}

template <size_t Sides, class T>
void solve_upper(const Panel<T>& factor, T* x, size_t stride) {
  for (size_t a = factor.rows; a-- > 0;) {
    std::array<T, Sides> sums{};
    for (size_t b = factor.rows - 1; b > a; --b) {
#pragma GCC unroll 8
      for (size_t s = 0; s < Sides; ++s) sums[s] += factor.row(b)[a] * x[s * stride + b];
    }
#pragma GCC unroll 8
    for (size_t s = 0; s < Sides; ++s) x[s * stride + a] = (x[s * stride + a] - sums[s]) * factor.row(a)[a];
  }
}

/// Calls body(constant count, first) on tiles of the sides, as many at once as stay in registers.
template <class Body>
void in_tiles(size_t sides, const Body& body) {
  for (size_t first = 0; first < sides; first += 5) {
    switch (sides - first) {
      case 1: body(std::integral_constant<size_t, 1>(), first); break;
      case 2: body(std::integral_constant<size_t, 2>(), first); break;
      case 3: body(std::integral_constant<size_t, 3>(), first); break;
      case 4: body(std::integral_constant<size_t, 4>(), first); break;
      default: body(std::integral_constant<size_t, 5>(), first);
    }
  }
}

template <class T>
T lane_dot(const T* a, const T* b, size_t size) {
  T sum{};
  for (size_t k = 0; k < size; ++k) sum += a[k] * b[k];
  return sum;
}

template <class T>
double lane_total(const T& x) {
  double sum = 0;
  for (size_t l = 0; l < width_of<T>; ++l) sum += lane(x, l);
  return sum;
}

/// From a packed lower triangle.
template <class T>
Matrix symmetric_total(const T* packed, size_t size) {
  Matrix result(size, size);
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j <= i; ++j) result(i, j) = result(j, i) = lane_total(*packed++);
  }
  return result;
}

template <class T>
class LaneSetKernel final : public SetKernel {
 public:
  Vector innovations(const SetProblem& problem) override {
    const ConditioningSets& sets = problem.sets;
    prepare(problem, {});
    Vector result(sets.members.size());
    for (size_t first = 0; first < sets.count(); first += width_of<T>) {
      const SetBatch<T> batch(sets, first);
      condition(problem, batch);
      for (size_t l = 0; l < batch.count; ++l) {
        double* out = &result[(first + l + 1) * sets.width - batch.size];
        for (size_t a = 0; a < batch.size; ++a) out[a] = lane(innovation_[a], l);
      }
    }
    return result;
  }

  Matrix innovation_changes(const SetProblem& problem, const Vector& counts, Draws directions) override {
    const ConditioningSets& sets = problem.sets;
    prepare(problem, directions, counts);
    Matrix result(sets.members.size(), directions.size());
    for (size_t first = 0; first < sets.count(); first += width_of<T>) {
      const SetBatch<T> batch(sets, first);
      condition(problem, batch);
      const Panel<T> moved{moved_.data(), directions.size(), batch.size};
      vectorised<T>([&] {
        whiten_changes(batch, moved);
        finish_changes(batch, moved);
      });
      for (size_t j = 0; j < moved.rows; ++j) {
        for (size_t l = 0; l < batch.count; ++l) {
          double* out = &result((first + l + 1) * sets.width - batch.size, j);
          for (size_t a = 0; a < batch.size; ++a) out[a] = -lane(moved.row(j)[a], l);
        }
      }
    }
    return result;
  }

  Derivatives derivatives(const SetProblem& problem, const Matrix& columns, const Vector& counts,
                          Draws directions) override {
    prepare(problem, directions, counts);
    width_ = columns.columns();
    const size_t count = directions.size();
    const size_t per_sums = 1 + width_ * (width_ + 1) / 2;
    totals_.assign((1 + count) * per_sums + count * (count + 1) / 2, T{});
    observed_.resize(width_ * problem.sets.width);
    whitened_.resize(2 * width_);
    for (size_t first = 0; first < problem.sets.count(); first += width_of<T>) {
      const SetBatch<T> batch(problem.sets, first);
      condition(problem, batch);
      vectorised<T>([&] { add_sums(batch, columns); });
      if (count > 0) vectorised<T>([&] { add_changes(batch, per_sums); });
    }
    const auto sums = [&](size_t k) {
      return Sums{lane_total(totals_[k * per_sums]), symmetric_total(&totals_[k * per_sums + 1], width_)};
    };
    Derivatives result{.sums = sums(0), .fisher = symmetric_total(totals_.data() + (1 + count) * per_sums, count)};
    for (size_t j = 0; j < count; ++j) result.changes.push_back(sums(1 + j));
    return result;
  }

 private:
  void prepare(const SetProblem& problem, Draws directions, const Vector& counts = {}) {
    fields_.resize(problem.fields.last - problem.fields.first);
    for (size_t k = 0; k < fields_.size(); ++k) fields_[k].prepare(problem, problem.fields.first + k, directions);
    const size_t width = problem.sets.width;
    factor_.resize(width * width);
    innovation_.resize(width);
    slots_.resize(width);
    moved_.resize(directions.size() * width);
    const Sites& sites = problem.sets.sites;
    units_.prepare(sites, problem.parameters, directions);
    noise_changes_ =
        Matrix(sites.terms.responses.empty() ? 1 : problem.parameters.layout().response_count(), directions.size());
    shares_ = Matrix(counts.size(), noise_changes_.rows());
    for (size_t r = 0; r < noise_changes_.rows(); ++r) {
      for (size_t j = 0; j < directions.size(); ++j) noise_changes_(r, j) = directions[j].noise_sd(r);
    }
    for (size_t i = 0; i < counts.size(); ++i)
      shares_(i, response_at(sites, i)) = has_unit(sites, i) ? 0 : 1 / counts[i];
    has_own_noise_ = std::ranges::any_of(shares_.values(), [](double share) { return share > 0; });
  }

  Panel<T> factor(const SetBatch<T>& batch) { return {factor_.data(), batch.size, batch.size}; }

  /// Factorises, and leaves b in `innovation_`: the last row of the factor's inverse, or 0 in a lane that is not used.
  [[gnu::noinline]] void condition(const SetProblem& problem, const SetBatch<T>& batch) {
    const Panel<T> panel = factor(batch);
    vectorised<T>([&] {
      for (size_t k = 0; k < fields_.size(); ++k)
        fields_[k].write(batch, panel, k == 0 ? Writing::replace : Writing::add);
      units_.add(batch, panel);
      batch.gather(problem.noise.data(), slots_.data());
      for (size_t a = 0; a < batch.size; ++a) panel.row(a)[a] += slots_[a];
    });
    for (size_t l = 0; l < width_of<T>; ++l) {
      for (size_t b = 0; b < batch.spare[l]; ++b) {
        for (size_t a = b; a < batch.size; ++a) set_lane(panel.row(a)[b], l, a == b ? 1 : 0);
      }
    }
    vectorised<T>([&] {
      factor_panel(panel);
      std::fill_n(innovation_.begin(), batch.size, T{});
      innovation_[batch.size - 1] = from_lanes<T>([&batch](size_t l) { return l < batch.count ? 1.0 : 0.0; });
      for (size_t a = batch.size; a-- > 0;) {
        const T* row = panel.row(a);
        const T solved = innovation_[a] = innovation_[a] * row[a];
        for (size_t b = 0; b < a; ++b) innovation_[b] -= solved * row[b];
      }
    });
  }

  void add_sums(const SetBatch<T>& batch, const Matrix& columns) {
    const T& pivot = innovation_[batch.size - 1];
    totals_[0] -= from_lanes<T>([&](size_t l) { return l < batch.count ? 2 * std::log(lane(pivot, l)) : 0; });
    T* gram = &totals_[1];
    for (size_t i = 0; i < width_; ++i) {
      batch.gather(columns.column(i).data(), &observed_[i * batch.size]);
      whitened_[i] = lane_dot(innovation_.data(), &observed_[i * batch.size], batch.size);
      for (size_t j = 0; j <= i; ++j) *gram++ += whitened_[i] * whitened_[j];
    }
  }

  /// Writes w = L^-1 dS b for each direction. log|S| changes by its last entry.
  void whiten_changes(const SetBatch<T>& batch, const Panel<T>& moved) {
    const size_t size = batch.size;
    std::fill_n(moved.row(0), moved.rows * size, T{});
    for (size_t r = 0; r < shares_.columns() && has_own_noise_; ++r) {
      batch.gather(shares_.column(r).data(), slots_.data());
      for (size_t j = 0; j < moved.rows; ++j) {
        for (size_t a = 0; a < size; ++a) moved.row(j)[a] += noise_changes_(r, j) * slots_[a] * innovation_[a];
      }
    }
    units_.add_changes(size, innovation_.data(), moved);
    for (LaneField<T>& field : fields_) field.add_changes(batch, innovation_.data(), moved);
    for (size_t l = 0; l < width_of<T>; ++l) {
      for (size_t k = 0; k < moved.rows * batch.spare[l]; ++k)
        set_lane(moved.row(k % moved.rows)[k / moved.rows], l, 0);
    }
    in_tiles(moved.rows,
             [&](auto sides, size_t first) { solve_lower<sides()>(factor(batch), moved.row(first), size); });
  }

  /// Turns w into minus the change of b, which is L'^-1 times w with its last entry halved.
  void finish_changes(const SetBatch<T>& batch, const Panel<T>& moved) {
    const size_t size = batch.size;
    for (size_t j = 0; j < moved.rows; ++j) moved.row(j)[size - 1] = 0.5 * moved.row(j)[size - 1];
    in_tiles(moved.rows,
             [&](auto sides, size_t first) { solve_upper<sides()>(factor(batch), moved.row(first), size); });
  }

  void add_changes(const SetBatch<T>& batch, size_t per_sums) {
    const size_t size = batch.size;
    const Panel<T> moved{moved_.data(), noise_changes_.columns(), size};
    whiten_changes(batch, moved);
    T* fisher = &totals_[(1 + moved.rows) * per_sums];
    for (size_t j = 0; j < moved.rows; ++j) {
      for (size_t k = 0; k <= j; ++k) {
        *fisher++ +=
            lane_dot(moved.row(j), moved.row(k), size - 1) + 0.5 * moved.row(j)[size - 1] * moved.row(k)[size - 1];
      }
    }
    for (size_t j = 0; j < moved.rows; ++j) totals_[(1 + j) * per_sums] += moved.row(j)[size - 1];
    finish_changes(batch, moved);
    T* change = &whitened_[width_];
    for (size_t j = 0; j < moved.rows; ++j) {
      T* gram = &totals_[(1 + j) * per_sums + 1];
      for (size_t i = 0; i < width_; ++i) {
        change[i] = lane_dot(moved.row(j), &observed_[i * size], size);
        for (size_t k = 0; k <= i; ++k) *gram++ -= change[i] * whitened_[k] + whitened_[i] * change[k];
      }
    }
  }

  std::vector<LaneField<T>> fields_;
  size_t width_ = 0;  ///< The columns.
  LaneUnits<T> units_;
  Matrix noise_changes_;  ///< For each response and direction.
  Matrix shares_;         ///< For each site and response: how much of that noise its mean has.
  bool has_own_noise_ = true;
  std::vector<T> factor_;
  std::vector<T> innovation_;
  std::vector<T> slots_;
  std::vector<T> observed_;
  std::vector<T> whitened_;  ///< The columns' innovations, then their changes.
  std::vector<T> moved_;
  /// The sums, then their changes, each as log|S| and a packed triangle; then the packed information.
  std::vector<T> totals_;
};

}  // namespace

std::unique_ptr<SetKernel> make_set_kernel() {
  return with_native_lanes([](auto tag) -> std::unique_ptr<SetKernel> {
    return std::make_unique<LaneSetKernel<typename decltype(tag)::type>>();
  });
}

}  // namespace whittle
