#include "solver/exact/exact.hpp"

#include <numeric>

#include "field/correlation.hpp"
#include "field/covariance.hpp"
#include "numerics/error.hpp"
#include "solver/lane_gaussian.hpp"

namespace whittle {
namespace {

constexpr size_t targets_per_block = 256;

Points shifted(Points points, const Vector& origin) {
  for (size_t j = 0; j < points.columns(); ++j) {
    for (double& x : points.column(j)) x -= origin[j];
  }
  return points;
}

class ExactSolver : public Solver {
 public:
  ExactSolver(const Points& points, Matrix columns)
      : origin_(bounding_box(points).lower), points_(shifted(points, origin_)), columns_(std::move(columns)) {}

  void sums(Draws draws, const VisitSums& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) visit(d, sums_of(factor(draws[d]), columns_));
  }

  void precision(Draws draws, const VisitPrecision& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) {
      const Cholesky& cholesky = factor(draws[d]);
      visit(d, sums_of(cholesky, columns_), precision_of(cholesky, columns_));
    }
  }

  std::unique_ptr<Kriger> kriger(const Points& targets) override {
    return std::make_unique<ExactKriger>(*this, shifted(targets, origin_));
  }

  size_t draws_per_task() const override { return 1; }
  bool has_tangents() const override { return points_.rows() > max_rows_in_lanes; }

  Tangents tangents(const Parameters& at, std::span<const Direction> directions) override {
    const Cholesky& cholesky = factor(at);
    Tangents result{sums_of(cholesky, columns_), {}, {}};
    if (!cholesky.ok()) return result;
    const Matrix inverse = cholesky.inverse_lower();
    const Matrix solved = cholesky.solve(columns_);
    const Vector residual = gls_residual_weights(result.sums.gram);
    Matrix moved(points_.rows(), directions.size());
    Matrix before;
    Matrix change;
    for (size_t k = 0; k < directions.size(); ++k) {
      observation_covariance(directions[k].from, points_, before);
      observation_covariance(directions[k].to, points_, change);
      const double trace = subtract_and_trace(change, before, inverse);
      const Matrix product = multiply_symmetric(change, solved);
      Sums& sums = result.changes.emplace_back(Sums{trace, cross(solved, product)});
      for (double& x : sums.gram.values()) x = -x;
      for (size_t c = 0; c < residual.size(); ++c) {
        for (size_t i = 0; i < moved.rows(); ++i) moved(i, k) += product(i, c) * residual[c];
      }
    }
    const Matrix whitened = cholesky.whiten(std::move(moved));
    result.information = cross(whitened, whitened);
    return result;
  }

 protected:
  const Points& points() const { return points_; }
  const Matrix& columns() const { return columns_; }

 private:
  class ExactKriger final : public Kriger {
   public:
    ExactKriger(ExactSolver& solver, Points targets) : solver_(solver), targets_(std::move(targets)) {}

    void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
      for (size_t d = 0; d < draws.size(); ++d) {
        const Cholesky& cholesky = solver_.factor(draws[d]);
        const Sums sums = sums_of(cholesky, solver_.columns_);
        if (!sums.ok()) {
          visit(d, sums, {});
          continue;
        }
        const Matrix whitened = cholesky.whiten(solver_.columns_);
        for (size_t at = first; at < first + count; at += targets_per_block) {
          const Points block = targets_.row_block(at, std::min(targets_per_block, first + count - at));
          const Matrix k = cholesky.whiten(cross_covariance(draws[d], solver_.points_, block));
          Kriged kriged{at, cross(k, whitened), Vector(block.rows(), draws[d].field_variance())};
          for (size_t t = 0; t < block.rows(); ++t) kriged.variance[t] -= dot(k.column(t), k.column(t));
          visit(d, sums, kriged);
        }
      }
    }

    size_t targets_per_task(size_t draws) const override {
      return draws == 1 ? 4 * targets_per_block : std::max<size_t>(8192, 4 * solver_.points_.rows());
    }

   private:
    ExactSolver& solver_;
    Points targets_;
  };

  /// a -= b on the lower triangle; returns the trace of a times `weight`.
  static double subtract_and_trace(Matrix& a, const Matrix& b, const Matrix& weight) {
    double trace = 0;
    for (size_t j = 0; j < a.columns(); ++j) {
      for (size_t i = j; i < a.rows(); ++i) a(i, j) -= b(i, j);
      trace += 2 * dot(a.column(j).subspan(j), weight.column(j).subspan(j)) - a(j, j) * weight(j, j);
    }
    return trace;
  }

  /// The last factor is kept: a search asks for a value and then its slope, and kriging goes block by block.
  const Cholesky& factor(const Parameters& parameters) {
    const auto same_scales = [&](const Parameters& other) {
      return other.noise_sd == parameters.noise_sd &&
             std::equal(other.fields.begin(), other.fields.end(), parameters.fields.begin(),
                        [](const Field& a, const Field& b) { return a.sd == b.sd; });
    };
    if (factored_ && factored_->same_correlations(parameters) && same_scales(*factored_)) return factor_;
    Matrix covariance = factor_.release();
    observation_covariance(parameters, points_, covariance);
    factor_ = Cholesky(std::move(covariance));
    factored_ = parameters;
    return factor_;
  }

  Vector origin_;
  Points points_;
  Matrix columns_;
  Cholesky factor_;
  std::optional<Parameters> factored_;
};

template <class T>
class LaneExactSolver final : public ExactSolver {
 public:
  LaneExactSolver(const Points& at, const Matrix& observed)
      : ExactSolver(at, observed),
        gaussian_(columns()),
        whitened_(at.values().size()),
        pairs_(pair_buffer + at.rows()) {}

  void sums(Draws draws, const VisitSums& visit) override {
    for (size_t first = 0, count = 0; first < draws.size(); first += count) {
      count = batch_size(draws.subspan(first));
      vectorised<T>([&] { fill(draws.subspan(first, count)); });
      gaussian_.solve(count, [&](size_t l, const Sums& sums) { visit(first + l, sums); });
    }
  }

  size_t draws_per_task() const override { return points().rows() <= 40 ? 8 * widest_lanes : widest_lanes; }

 private:
  /// Pairs are correlated in runs that stay in the first-level cache.
  static constexpr size_t pair_buffer = 128;

  /// Lanes share one correlation table.
  static size_t batch_size(Draws draws) {
    const auto same_tables = [&](const Parameters& other) {
      return std::equal(other.fields.begin(), other.fields.begin() + other.field_count, draws[0].fields.begin(),
                        [](const Field& a, const Field& b) { return a.smoothness == b.smoothness; });
    };
    size_t count = 1;
    while (count < std::min(draws.size(), width_of<T>) && same_tables(draws[count])) ++count;
    return count;
  }

  void whiten(Draws batch, size_t f) {
    const size_t n = points().rows();
    if (points().columns() != 2) {
      const T kappa = across_draws<T>(batch, [f](const Parameters& draw) { return draw.fields[f].kappa(); });
      for (size_t k = 0; k < whitened_.size(); ++k) whitened_[k] = points().values()[k] * kappa;
      return;
    }
    std::array<Tensor, width_of<T>> maps{};
    for (size_t l = 0; l < maps.size(); ++l) maps[l] = l < batch.size() ? whitening_map(batch[l].fields[f]) : maps[0];
    const T xx = from_lanes<T>([&maps](size_t l) { return maps[l].xx; });
    const T xy = from_lanes<T>([&maps](size_t l) { return maps[l].xy; });
    const T yy = from_lanes<T>([&maps](size_t l) { return maps[l].yy; });
    for (size_t i = 0; i < n; ++i) {
      whitened_[i] = points()(i, 0) * xx + points()(i, 1) * xy;
      whitened_[n + i] = points()(i, 0) * xy + points()(i, 1) * yy;
    }
  }

  /// Writes the squared distances from point i to the points before it.
  void distances(size_t i, T* out) const {
    for (size_t axis = 0; axis < points().columns(); ++axis) {
      const T* x = &whitened_[axis * points().rows()];
      for (size_t j = 0; j < i; ++j) {
        const T squared = (x[i] - x[j]) * (x[i] - x[j]);
        out[j] = axis == 0 ? squared : out[j] + squared;
      }
    }
  }

  void add_field(Draws batch, size_t f) {
    const Panel<T> covariance = gaussian_.covariance();
    const Field& field = batch[0].fields[f];
    const T variance = across_draws<T>(batch, [f](const Parameters& draw) { return square(draw.fields[f].sd); });
    whiten(batch, f);
    for (size_t first = 1, last = 1; first < covariance.rows; first = last) {
      size_t count = 0;
      for (; last < covariance.rows && count < pair_buffer; count += last++) distances(last, &pairs_[count]);
      correlate(field.family, field.smoothness, {reinterpret_cast<double*>(pairs_.data()), count * width_of<T>});
      const T* pair = pairs_.data();
      for (size_t i = first; i < last; pair += i++) {
        T* row = covariance.row(i);
        for (size_t j = 0; j < i; ++j) row[j] = f == 0 ? variance * pair[j] : row[j] + variance * pair[j];
      }
    }
  }

  void fill(Draws batch) {
    for (size_t f = 0; f < batch[0].field_count; ++f) add_field(batch, f);
    const T sill =
        across_draws<T>(batch, [](const Parameters& draw) { return draw.field_variance() + square(draw.noise_sd); });
    for (size_t i = 0; i < points().rows(); ++i) gaussian_.covariance().row(i)[i] = sill;
  }

  LaneGaussian<T> gaussian_;
  std::vector<T> whitened_;
  std::vector<T> pairs_;
};

class ExactBackend final : public Backend {
 public:
  explicit ExactBackend(Batching batching) : batching_(batching) {}

  std::unique_ptr<Solver> solver(const Points& points, const Matrix& columns) override {
    if (batching_ == Batching::none || points.rows() > max_rows_in_lanes) {
      return std::make_unique<ExactSolver>(points, columns);
    }
    return with_native_lanes([&](auto tag) -> std::unique_ptr<Solver> {
      return std::make_unique<LaneExactSolver<typename decltype(tag)::type>>(points, columns);
    });
  }

  Matrix simulate(const Parameters& parameters, const Points& points, std::span<Random> streams) override {
    Matrix normals(points.rows(), streams.size());
    for (size_t s = 0; s < streams.size(); ++s) {
      for (double& z : normals.column(s)) z = streams[s].normal();
    }
    // Smooth fields and repeated points are singular to rounding. Noise of this size is of the same order.
    for (const double jitter : {0.0, 1e-6, 1e-5}) {
      Parameters field = parameters;
      field.noise_sd = jitter * std::sqrt(parameters.field_variance());
      Matrix covariance;
      observation_covariance(field, shifted(points, bounding_box(points).lower), covariance);
      const Cholesky factor(std::move(covariance));
      if (factor.ok()) return factor.colour(normals);
    }
    fail<NumericalError>("the covariance of the field to be simulated is not positive definite");
  }

 private:
  Batching batching_;
};

}  // namespace

std::unique_ptr<Backend> make_exact_backend(Batching batching) { return std::make_unique<ExactBackend>(batching); }

}  // namespace whittle
