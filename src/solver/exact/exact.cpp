#include "solver/exact/exact.hpp"

#include <numeric>

#include "field/covariance_matrix.hpp"
#include "field/gaussian_noise.hpp"
#include "field/radial_covariance.hpp"
#include "field/row_terms.hpp"
#include "numerics/error.hpp"
#include "solver/lane_gaussian.hpp"

namespace whittle {
namespace {

constexpr size_t targets_per_block = 256;
constexpr size_t columns_per_block = 96;
constexpr size_t most_parts = 8;

Sites shifted(Sites sites, const Vector& origin) {
  for (size_t j = 0; j < origin.size(); ++j) {
    for (double& x : sites.points.column(j)) x -= origin[j];
  }
  return sites;
}

class ExactSolver : public Solver {
 public:
  ExactSolver(const Sites& sites, Matrix columns)
      : origin_(bounding_box(sites.points).lower), sites_(shifted(sites, origin_)), columns_(std::move(columns)) {}

  void sums(Draws draws, const VisitSums& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) visit(d, sums_of(factor(draws[d]), columns_));
  }

  void precision(Draws draws, const VisitPrecision& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) {
      const Cholesky& cholesky = factor(draws[d]);
      visit(d, sums_of(cholesky, columns_), precision_of(cholesky, columns_));
    }
  }

  Solution solve(const Parameters& at) override {
    const Cholesky& cholesky = factor(at);
    if (!cholesky.ok()) return {};
    const Matrix whitened = cholesky.whiten(columns_);
    return {{cholesky.log_determinant(), cross(whitened, whitened)}, {cholesky.solve_upper(whitened), {}}};
  }

  std::unique_ptr<Kriger> kriger(const Sites& targets) override {
    return std::make_unique<ExactKriger>(*this, shifted(targets, origin_));
  }

  std::unique_ptr<Kriger> kriger_of_means(const Sites& targets) override {
    return std::make_unique<ExactKriger>(*this, shifted(targets, origin_), false);
  }

  size_t draws_per_task() const override { return 1; }
  bool has_derivatives() const override { return sites_.rows() > max_rows_in_lanes || has_terms(sites_); }

  SiteScores site_scores(const Parameters& at, const Matrix& weights, const InformationSink& /*sink*/,
                         Share /*share*/) override {
    const Cholesky& cholesky = factor(at);
    const Matrix solved = cholesky.solve(multiply(columns_, weights));
    Matrix slope = multiply(solved, solved, Transpose::no, Transpose::yes);
    for (size_t first = 0; first < slope.rows(); first += columns_per_block) {
      const Matrix inverse = cholesky.inverse_block(first, std::min(columns_per_block, slope.rows() - first));
      for (size_t j = 0; j < inverse.columns(); ++j) {
        for (size_t i = j; i < inverse.rows(); ++i) slope(first + j, first + i) -= inverse(i, j);
      }
    }
    return dense_site_scores(at, sites_, slope);
  }

  size_t parts() const override { return std::min(most_parts, blocks()); }

  /// A part has some blocks of columns of the inverse and of each derivative.
  Derivatives of_part(const Parameters& at, Draws directions, size_t part) override {
    const Cholesky& cholesky = factor(at);
    if (!cholesky.ok()) return {};
    const Matrix whitened = cholesky.whiten(columns_);
    const Sums sums{cholesky.log_determinant(), cross(whitened, whitened)};
    if (directions.empty()) return {part == 0 ? sums : Sums{0, {}}};
    const Matrix solved = cholesky.solve_upper(whitened);
    Derivatives result{part == 0 ? sums : Sums{0, {}}, std::vector(directions.size(), Sums{0, {}})};
    std::vector<Matrix> products(directions.size(), Matrix(solved.rows(), solved.columns()));
    for (size_t block = 0; block < blocks(); ++block) {
      // Blocks get cheaper from left to right, so they are dealt out back and forth.
      const size_t turn = block % (2 * parts());
      if (std::min(turn, 2 * parts() - 1 - turn) == part)
        add_block(at, directions, block * columns_per_block, solved, products, result);
    }
    const Vector residual = gls_residual_weights(sums.gram);
    Matrix moved(sites_.rows(), directions.size());
    for (size_t k = 0; k < directions.size(); ++k) {
      result.changes[k].gram = cross(solved, products[k]);
      for (double& x : result.changes[k].gram.values()) x = -x;
      for (size_t c = 0; c < residual.size(); ++c) {
        for (size_t i = 0; i < moved.rows(); ++i) moved(i, k) += products[k](i, c) * residual[c];
      }
    }
    result.information_root = cholesky.whiten(std::move(moved));
    return result;
  }

 protected:
  const Sites& sites() const { return sites_; }
  const Points& points() const { return sites_.points; }
  const Matrix& columns() const { return columns_; }

 private:
  class ExactKriger final : public Kriger {
   public:
    ExactKriger(ExactSolver& solver, Sites targets, bool gives_variances = true)
        : solver_(solver), targets_(std::move(targets)), gives_variances_(gives_variances) {}

    void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
      for (size_t d = 0; d < draws.size(); ++d) {
        const Cholesky& cholesky = solver_.factor(draws[d]);
        const Sums sums = sums_of(cholesky, solver_.columns_);
        if (!sums.ok()) {
          visit(d, sums, {});
          continue;
        }
        const Matrix whitened = cholesky.whiten(solver_.columns_);
        const Matrix solved = gives_variances_ ? Matrix() : cholesky.solve_upper(whitened);
        for (size_t at = first; at < first + count; at += targets_per_block) {
          const Sites block = site_block(targets_, at, std::min(targets_per_block, first + count - at));
          if (!gives_variances_) {
            visit(d, sums, {at, cross(cross_covariance(draws[d], solver_.sites_, block), solved), {}});
            continue;
          }
          const Matrix k = cholesky.whiten(cross_covariance(draws[d], solver_.sites_, block));
          Kriged kriged{at, cross(k, whitened), field_variances(draws[d], block)};
          for (size_t t = 0; t < block.rows(); ++t) kriged.variance[t] -= dot(k.column(t), k.column(t));
          visit(d, sums, kriged);
        }
      }
    }

    size_t targets_per_task(size_t draws) const override {
      return draws == 1 ? 4 * targets_per_block : std::max<size_t>(8192, 4 * solver_.sites_.rows());
    }

   private:
    ExactSolver& solver_;
    Sites targets_;
    bool gives_variances_;
  };

  size_t blocks() const { return ceil_divide(sites_.rows(), columns_per_block); }

  /// Adds what the columns from `first` on, and their mirror image, give to each trace and to each dS S^-1 Z.
  void add_block(const Parameters& at, Draws directions, size_t first, const Matrix& solved,
                 std::vector<Matrix>& products, Derivatives& result) const {
    const size_t height = sites_.rows() - first;
    const size_t width = std::min(columns_per_block, height);
    const Matrix inverse = factor_.inverse_block(first, width);
    const Sites below = site_block(sites_, first, height);
    const Matrix solved_below = solved.row_block(first, height);
    const Matrix solved_beside = solved.row_block(first, width);
    Matrix change(height, width);
    for (size_t k = 0; k < directions.size(); ++k) {
      field_covariance_derivative(at, directions[k], below, change);
      for (size_t j = 0; j < width; ++j)
        change(j, j) = (change(j, j) + noise_variance_change(directions[k], below, j)) / 2;
      result.changes[k].log_determinant += 2 * dot(change.values(), inverse.values());
      for (const Matrix& half : {multiply(change, solved_beside), cross(change, solved_below)}) {
        for (size_t c = 0; c < half.columns(); ++c) {
          for (size_t i = 0; i < half.rows(); ++i) products[k](first + i, c) += half(i, c);
        }
      }
    }
  }

  /// The last factor is kept: a search asks for a value and then its slope, and kriging goes block by block.
  const Cholesky& factor(const Parameters& parameters) {
    if (factored_ == parameters) return factor_;
    Matrix covariance = factor_.release();
    field_covariance(parameters, sites_, covariance);
    add_noise(parameters, sites_, covariance);
    factor_ = Cholesky(std::move(covariance));
    factored_ = parameters;
    return factor_;
  }

  Vector origin_;
  Sites sites_;
  Matrix columns_;
  Cholesky factor_;
  std::optional<Parameters> factored_;
};

template <class T>
class LaneExactSolver final : public ExactSolver {
 public:
  LaneExactSolver(const Sites& at, const Matrix& observed)
      : ExactSolver(at, observed),
        gaussian_(columns()),
        whitened_(at.points.values().size()),
        pairs_(pair_buffer + at.rows()) {}

  void sums(Draws draws, const VisitSums& visit) override {
    if (!draws.empty() && (!is_plain(draws[0]) || has_terms(sites()))) return ExactSolver::sums(draws, visit);
    for (size_t first = 0, count = 0; first < draws.size(); first += count) {
      count = std::min(draws.size() - first, width_of<T>);
      vectorised<T>([&] { fill(draws.subspan(first, count)); });
      gaussian_.solve(count, [&](size_t l, const Sums& sums) { visit(first + l, sums); });
    }
  }

  size_t draws_per_task() const override { return points().rows() <= 40 ? 8 * widest_lanes : widest_lanes; }

 private:
  /// Pairs are correlated in runs that stay in the first-level cache.
  static constexpr size_t pair_buffer = 128;

  static bool is_plain(const Parameters& draw) {
    return draw.surfaces() == nullptr && std::ranges::all_of(draw.layout().fields(), [](const auto& field) {
             return field.covariance->radial() != nullptr && field.covariance->radial()->metric().is_plain();
           });
  }

  void whiten(Draws batch, size_t f) {
    const size_t n = points().rows();
    const auto factor = [f](const Parameters& draw) { return draw.covariance(f).range_factor(draw.field(f)); };
    const auto ellipse = [f](const Parameters& draw) { return Metric::ellipse(draw.field(f)); };
    if (points().columns() != 2) {
      const T kappa =
          across_draws<T>(batch, [&](const Parameters& draw) { return factor(draw) / ellipse(draw).range; });
      for (size_t k = 0; k < whitened_.size(); ++k) whitened_[k] = points().values()[k] * kappa;
      return;
    }
    std::array<Tensor, width_of<T>> maps{};
    for (size_t l = 0; l < maps.size(); ++l)
      maps[l] = l < batch.size() ? ellipse(batch[l]).whitening_map(factor(batch[l])) : maps[0];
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

  /// Each shape has a table of its own, which is made once if all its pairs are correlated together.
  void add_lane_by_lane(Draws batch, size_t f, const T& variance) {
    const Panel<T> covariance = gaussian_.covariance();
    const RadialCovariance& radial = *batch[0].covariance(f).radial();
    const size_t count = covariance.rows * (covariance.rows - 1) / 2;
    by_lane_.resize(count * batch.size());
    for (size_t i = 1, k = 0; i < covariance.rows; k += i++) {
      distances(i, pairs_.data());
      for (size_t l = 0; l < batch.size(); ++l) {
        for (size_t j = 0; j < i; ++j) by_lane_[l * count + k + j] = lane(pairs_[j], l);
      }
    }
    for (size_t l = 0; l < batch.size(); ++l)
      radial.correlation().correlate(radial.shape(batch[l].field(f)), std::span(by_lane_).subspan(l * count, count));
    for (size_t i = 1, k = 0; i < covariance.rows; ++i) {
      T* row = covariance.row(i);
      for (size_t j = 0; j < i; ++j, ++k) {
        const T own = from_lanes<T>([&](size_t l) { return by_lane_[std::min(l, batch.size() - 1) * count + k]; });
        row[j] = f == 0 ? variance * own : row[j] + variance * own;
      }
    }
  }

  void add_field(Draws batch, size_t f) {
    const Panel<T> covariance = gaussian_.covariance();
    const RadialCovariance& radial = *batch[0].covariance(f).radial();
    const Shape shape = radial.shape(batch[0].field(f));
    const T variance = across_draws<T>(batch, [&](const Parameters& draw) { return square(radial.sd(draw.field(f))); });
    whiten(batch, f);
    if (!std::ranges::all_of(batch, [&batch](const Parameters& draw) { return draw.same_shapes(batch[0]); }))
      return add_lane_by_lane(batch, f, variance);
    for (size_t first = 1, last = 1; first < covariance.rows; first = last) {
      size_t count = 0;
      for (; last < covariance.rows && count < pair_buffer; count += last++) distances(last, &pairs_[count]);
      radial.correlation().correlate(shape, {reinterpret_cast<double*>(pairs_.data()), count * width_of<T>});
      const T* pair = pairs_.data();
      for (size_t i = first; i < last; pair += i++) {
        T* row = covariance.row(i);
        for (size_t j = 0; j < i; ++j) row[j] = f == 0 ? variance * pair[j] : row[j] + variance * pair[j];
      }
    }
  }

  void fill(Draws batch) {
    for (size_t f = 0; f < batch[0].field_count(); ++f) add_field(batch, f);
    const T sill =
        across_draws<T>(batch, [](const Parameters& draw) { return draw.field_variance() + square(draw.noise_sd()); });
    for (size_t i = 0; i < points().rows(); ++i)
      gaussian_.covariance().row(i)[i] = sill + broadcast<T>(known_variance(sites(), i));
  }

  LaneGaussian<T> gaussian_;
  std::vector<T> whitened_;
  std::vector<T> pairs_;
  Vector by_lane_;
};

class ExactBackend final : public Backend {
 public:
  explicit ExactBackend(Batching batching) : batching_(batching) {}

  std::unique_ptr<Solver> solver(const Sites& sites, const Matrix& columns) override {
    if (batching_ == Batching::none || sites.rows() > max_rows_in_lanes) {
      return std::make_unique<ExactSolver>(sites, columns);
    }
    return with_native_lanes([&](auto tag) -> std::unique_ptr<Solver> {
      return std::make_unique<LaneExactSolver<typename decltype(tag)::type>>(sites, columns);
    });
  }

  Matrix simulate_fields(const Parameters& parameters, const Sites& sites, std::span<Random> streams) override {
    Matrix normals(sites.rows(), streams.size());
    const double variance = typical_variance(parameters, sites);
    if (variance == 0) return normals;
    for (size_t s = 0; s < streams.size(); ++s) {
      for (double& z : normals.column(s)) z = streams[s].normal();
    }
    // Smooth fields and repeated points are singular to rounding. Noise of this size is of the same order.
    for (const double jitter : {0.0, 1e-6, 1e-5}) {
      Matrix covariance;
      field_covariance(parameters, shifted(sites, bounding_box(sites.points).lower), covariance);
      for (size_t i = 0; i < sites.rows(); ++i) covariance(i, i) += square(jitter * std::sqrt(variance));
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
