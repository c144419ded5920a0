#include "prediction/leave_one_out.hpp"

#include <algorithm>
#include <numeric>

#include "inference/latent/latent_draws.hpp"
#include "inference/sampling/psis.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr size_t values_per_scoring_task = 20'000;

constexpr size_t most_rows_scored_again = 24;
constexpr size_t first_draws_for_uneven_rows = 300;

/// Writes each row's held-out error and variance.
void write_held_out(const Regression& regression, const Sums& sums, const Precision& precision, double* values) {
  const std::optional<Gls> gls = regression.gls(sums);
  for (size_t i = 0; gls && i < precision.diagonal.size(); ++i) {
    const double variance = 1 / (precision.diagonal[i] - gls->trend_variance(precision.solved, i));
    values[2 * i] = gls->residual(precision.solved, i) * variance;
    values[2 * i + 1] = variance;
  }
}

/// For each draw, the errors and variances of all rows.
Vector hold_out_all(const Team& team, const Marginal& marginal, const WeightedDraws& posterior) {
  const Draws draws = posterior.draws;
  LatentSampler sampler(marginal, posterior);
  const size_t rows = marginal.sample().rows();
  marginal.share_sums(team, draws);
  const std::vector<Draws> tasks = marginal.tasks(draws);
  return team.gather({"leaving one out", tasks.size(), fingerprint(draws)}, [&](size_t task) {
    Vector values(2 * rows * tasks[task].size(), not_a_number);
    marginal.gaussian_at(tasks[task][0])
        .solver.precision(tasks[task], [&](size_t d, const Sums& sums, const Precision& precision) {
          write_held_out(marginal.regression(), sums, precision, &values[2 * d * rows]);
        });
    // With a family, what is held out is the predictor, without the error of its pseudo-observation.
    for (size_t i = 0; marginal.latent() != nullptr && i < rows; ++i) {
      const LatentMarginal::Gaussian& pseudo = marginal.latent()->gaussian(tasks[task][0]);
      values[2 * i] += marginal.sample().response[i] - pseudo.values[i];
      values[2 * i + 1] -= 1 / pseudo.state.rows.weights[i];
    }
    if (const LatentDraws* latent = sampler.at(task)) {
      for (const auto& [i, predictor] : latent->held_out) {
        values[2 * i] = marginal.sample().response[i] - predictor.mean;
        values[2 * i + 1] = predictor.variance;
      }
    }
    return values;
  });
}

/// The same for a few rows. With their indicators as further columns, the sums hold all that is needed of the inverse.
Vector hold_out_some(const Team& team, const Marginal& marginal, Draws draws, const std::vector<size_t>& rows) {
  const Matrix& own = marginal.regression().columns();
  Matrix columns(own.rows(), own.columns() + rows.size());
  std::ranges::copy(own.values(), columns.data());
  for (size_t k = 0; k < rows.size(); ++k) columns(rows[k], own.columns() + k) = 1;
  const std::unique_ptr<Solver> solver = marginal.with_columns(draws[0], columns);
  std::vector<size_t> leading(own.columns());
  std::iota(leading.begin(), leading.end(), size_t{0});
  const std::vector<Draws> tasks = marginal.tasks(draws);
  return team.gather({"leaving out influential rows", tasks.size(), fingerprint(draws)}, [&](size_t task) {
    Vector values(2 * rows.size() * tasks[task].size(), not_a_number);
    solver->sums(tasks[task], [&](size_t d, const Sums& sums) {
      if (!sums.ok()) return;
      const Matrix left = sums.gram.select_rows(leading).transposed();
      Precision precision{left.row_block(own.columns(), rows.size()), {}};
      for (size_t k = own.columns(); k < columns.columns(); ++k) precision.diagonal.push_back(sums.gram(k, k));
      write_held_out(marginal.regression(), {sums.log_determinant, left.select_rows(leading)}, precision,
                     &values[2 * d * rows.size()]);
    });
    return values;
  });
}

/// `values` are those of `rows`, draw after draw.
std::vector<ScoredRow> score_rows(const Team& team, const Marginal& marginal, const RowScorer& scorer,
                                  const Vector& values, const std::vector<size_t>& rows, std::uint32_t source) {
  const size_t chunk = ceil_divide(values_per_scoring_task, scorer.values_per_row() + 20);
  return team.gather({"scoring each held-out row", ceil_divide(rows.size(), chunk), source}, [&](size_t task) {
    std::vector<ScoredRow> scored;
    for (size_t k = task * chunk; k < std::min(rows.size(), (task + 1) * chunk); ++k) {
      const bool predictable = !marginal.regression().rests_on(rows[k]);
      HeldOut row;
      for (size_t at = 2 * k; at < values.size(); at += 2 * rows.size()) {
        row.errors.push_back(predictable ? values[at] : not_a_number);
        row.variances.push_back(values[at + 1]);
      }
      scored.push_back(scorer.score(row, rows[k]));
    }
    return scored;
  });
}

void score_uneven_rows_again(const Team& team, const Marginal& marginal, const WeightedDraws& all,
                             const ScoringFrame& frame, std::vector<ScoredRow>& scored) {
  std::vector<size_t> rows;
  for (size_t i = 0; i < scored.size(); ++i) {
    if (scored[i].evenness < even_enough) rows.push_back(i);
  }
  if (rows.empty()) return;
  std::ranges::stable_sort(rows, {}, [&scored](size_t i) { return scored[i].evenness; });
  rows.resize(std::min(rows.size(), most_rows_scored_again));
  // The draws are independent, so the first serve as well as any. Only a heavy tail calls for more.
  Vector values;
  for (size_t done = 0, count = std::min(first_draws_for_uneven_rows, all.draws.size()); done < count;) {
    append(values, hold_out_some(team, marginal, Draws(all.draws).subspan(done, count - done), rows));
    done = count;
    const auto end = static_cast<std::ptrdiff_t>(count);
    const WeightedDraws many{{all.draws.begin(), all.draws.begin() + end},
                             {all.weights.begin(), all.weights.begin() + end}};
    const std::vector<ScoredRow> again =
        score_rows(team, marginal, {marginal.sample(), many, many, Reweighting::without_row, frame}, values, rows,
                   fingerprint(many.draws));
    for (size_t k = 0; k < rows.size(); ++k) {
      scored[rows[k]] = again[k];
      if (again[k].pareto_k > pareto_k_limit) count = std::min(4 * done, all.draws.size());
    }
  }
}

}  // namespace

Validation leave_one_out(const Team& team, const Marginal& marginal, const WeightedDraws& posterior,
                         const WeightedDraws& all, Reweighting reweighting, const ScoringFrame& frame) {
  const size_t rows = marginal.sample().rows();
  std::vector<size_t> every_row(rows);
  std::iota(every_row.begin(), every_row.end(), size_t{0});
  std::vector<ScoredRow> scored =
      score_rows(team, marginal, {marginal.sample(), posterior, all, reweighting, frame},
                 hold_out_all(team, marginal, posterior), every_row, fingerprint(posterior.draws));
  if (marginal.common_solver() != nullptr && posterior.draws.size() < std::min(least_draws_for_tail, all.draws.size()))
    score_uneven_rows_again(team, marginal, all, frame, scored);

  Validation result{ScoreTable(rows), {}, {}};
  size_t unscored = 0;
  size_t heavy = 0;
  for (size_t i = 0; i < rows; ++i) {
    result.scores.set(i, scored[i].scores);
    result.unstable.push_back(scored[i].is_unstable ? 1 : 0);
    result.zero_chance.push_back(scored[i].zero_chance);
    if (reweighting == Reweighting::without_row && posterior.draws.size() > 1)
      result.pareto_k.push_back(scored[i].pareto_k);
    // A row without its presence is counted by the caller.
    unscored +=
        std::isnan(scored[i].scores[static_cast<size_t>(Score::pit)]) && !std::isnan(frame.presence_at(i)) ? 1 : 0;
    heavy += scored[i].evenness < even_enough && scored[i].pareto_k > pareto_k_limit ? 1 : 0;
  }
  if (unscored == rows)
    fail<NumericalError>("the covariance is singular at the fitted parameters: {}", singular_remedy);
  if (unscored > 0) {
    result.warnings.push_back(
        {Doubt::validation,
         fmt::format("{} of {} rows cannot be predicted from the others and are left out of the scores. "
                     "Look for factor levels with a single row",
                     unscored, rows)});
  }
  if (heavy > 0) {
    result.warnings.push_back(
        {Doubt::validation,
         fmt::format("leaving out {} of {} rows moves the posterior too far for reweighting (Pareto k above {}), "
                     "so their scores are optimistic. `validate.refit: true` is exact",
                     heavy, rows, pareto_k_limit)});
  }
  return result;
}

}  // namespace whittle
