#include "solver/fieldless/fieldless.hpp"

#include <fmt/format.h>

#include "field/gaussian_noise.hpp"
#include "field/row_terms.hpp"
#include "linalg/dense.hpp"
#include "solver/factor_form.hpp"
#include "solver/mixed_model.hpp"
#include "solver/solver_type.hpp"

namespace whittle {
namespace {

class FieldlessSolver final : public Solver {
 public:
  FieldlessSolver(Sites sites, Matrix columns)
      : sites_(std::move(sites)), model_(basis_matrix(sites_), std::move(columns)) {}

  void sums(Draws draws, const VisitSums& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) visit(d, condition(draws[d]));
  }

  Solution solve(const Parameters& at) override {
    return condition(at).ok() ? Solution{model_.sums(), {model_.weighted(model_.innovations()), {}}} : Solution{};
  }

  void precision(Draws draws, const VisitPrecision& visit) override {
    for (size_t d = 0; d < draws.size(); ++d) {
      Solution found = solve(draws[d]);
      if (found.sums.ok()) found.precision.diagonal = inverse_diagonal();
      visit(d, found.sums, found.precision);
    }
  }

  std::unique_ptr<Kriger> kriger(const Sites& targets) override {
    return std::make_unique<BasisKriger>(*this, targets);
  }
  size_t draws_per_task() const override { return sites_.rows() < 2000 ? 32 : 1; }

  Derivatives of_part(const Parameters& at, Draws /*directions*/, size_t /*part*/) override { return {condition(at)}; }
  /// The information leaves out how the random terms tie the rows together.
  SiteScores site_scores(const Parameters& at, const Matrix& weights, const InformationSink& sink,
                         Share /*share*/) override {
    const Matrix solved = multiply(solve(at).precision.solved, weights).transposed();
    const Vector diagonal = inverse_diagonal();
    const Vector noise = noise_variances(at, sites_);
    SiteScores scores(sites_.rows(), 0);
    for (size_t row = 0; row < sites_.rows(); ++row) {
      const double own = noise[row] - known_variance(sites_, row);
      scores.gradient(0, row) = own * (dot(solved.column(row), solved.column(row)) - diagonal[row]);
      scores.innovations.push_back(solved(0, row) / std::sqrt(diagonal[row]));
      if (sink) sink({&row, 1}, Matrix(1, 1, std::numbers::sqrt2 * own * diagonal[row]));
    }
    return scores;
  }

 private:
  class BasisKriger final : public Kriger {
   public:
    BasisKriger(FieldlessSolver& solver, const Sites& targets) : solver_(solver), targets_(targets) {}

    void krige(Draws draws, size_t first, size_t count, const Visit& visit) override {
      const Sites block = site_block(targets_, first, count);
      SparseRows no_weights;
      while (no_weights.rows() < count) no_weights.end_row();
      for (size_t d = 0; d < draws.size(); ++d) {
        const Sums& sums = solver_.condition(draws[d]);
        Kriged kriged = sums.ok() ? solver_.model_.krige(draws[d], block, no_weights, Vector(count)) : Kriged{};
        kriged.first = first;
        visit(d, sums, kriged);
      }
    }
    size_t targets_per_task(size_t /*draws*/) const override { return 1U << 15U; }

   private:
    FieldlessSolver& solver_;
    const Sites& targets_;
  };

  const Sums& condition(const Parameters& at) {
    InverseRoot root{SparseRows::identity(sites_.rows()), noise_variances(at, sites_), 0};
    for (double& weight : root.weights) {
      root.log_determinant += std::log(weight);
      weight = 1 / weight;
    }
    return model_.condition(std::move(root), column_variances(at, sites_));
  }

  Vector inverse_diagonal() {
    const SparseRows& bases = model_.whitened_bases();
    Vector unused;
    const Vector product = model_.equations().times_inverse(bases, unused);
    Vector diagonal = model_.root().weights;
    for (size_t row = 0; row < diagonal.size(); ++row) {
      double variance = 0;
      for (size_t e = bases.start(row); e < bases.start(row + 1); ++e) variance += product[e] * bases.values()[e];
      diagonal[row] *= 1 - diagonal[row] * variance;
    }
    return diagonal;
  }

  Sites sites_;
  MixedModel model_;
};

class FieldlessBackend final : public Backend {
 public:
  std::unique_ptr<Solver> solver(const Sites& sites, const Matrix& columns) override {
    return std::make_unique<FieldlessSolver>(sites, columns);
  }

 private:
  Matrix simulate_fields(const Parameters& /*parameters*/, const Sites& sites, std::span<Random> streams) override {
    return {sites.rows(), streams.size()};
  }
};

class FieldlessPlan final : public SolverPlan {
 public:
  explicit FieldlessPlan(const SolverRequest& request)
      : bases_(request.bases), is_joint_(request.model.layout().is_joint()) {}

  SolverCost cost(size_t rows, size_t targets) const override {
    // The largest basis is eliminated first, and fills in the rest.
    const double filled = real(bases_.columns - bases_.largest);
    const double per_row = 5e-8 + 2e-9 * square(real(bases_.width));
    const double seconds =
        1e-5 + real(rows) * per_row + 3e-7 * real(bases_.columns) + filled * square(filled) / 3 / flops_per_second;
    const double bytes = real(rows) * (150 + 60 * real(bases_.width)) + 20 * square(filled);
    return {.seconds = seconds,
            .precision_seconds = 3 * seconds,
            .kriging_seconds = 6 * seconds + real(targets) * per_row,
            .bytes = bytes,
            .inverse_bytes = 1.5 * bytes,
            .fold_bytes = bytes,
            .bytes_per_term = 32 * real(rows)};
  }

  std::string memory_remedy(size_t /*rows*/) const override {
    return fmt::format("has {} random coefficients in crossed terms: merge levels, or use `data.subsample`",
                       bases_.columns);
  }

 private:
  std::unique_ptr<Backend> make_backend() override {
    return is_joint_ ? in_factor_form(make_fieldless_backend()) : make_fieldless_backend();
  }

  BasisSize bases_;
  bool is_joint_;
};

class FieldlessType final : public SolverType {
 public:
  std::string name() const override { return "fieldless"; }
  std::string obstacle(const SolverRequest& request) const override {
    return request.fields.empty() ? "" : "`fields: none`";
  }
  bool takes_varying() const override { return true; }
  size_t most_rows_by_choice(const SolverRequest& /*request*/) const override {
    return std::numeric_limits<size_t>::max();
  }
  std::string own_option(const SolverRequest& request) const override {
    return request.fields.empty() && request.options.type == nullptr ? "model without a field" : "";
  }
  std::unique_ptr<SolverPlan> plan(const SolverRequest& request) const override {
    return std::make_unique<FieldlessPlan>(request);
  }
};

}  // namespace

std::unique_ptr<Backend> make_fieldless_backend() { return std::make_unique<FieldlessBackend>(); }

const SolverType* fieldless_solver() {
  static const FieldlessType type;
  return &type;
}

}  // namespace whittle
