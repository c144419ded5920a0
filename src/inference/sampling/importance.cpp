#include "inference/sampling/importance.hpp"

#include <algorithm>

#include "inference/sampling/psis.hpp"
#include "numerics/error.hpp"
#include "numerics/simd.hpp"
#include "numerics/statistics.hpp"

namespace whittle {

namespace {

/// So far out that the parameters underflow, the prior has nothing left.
bool has_support(double log_prior, std::span<const double> theta) {
  return std::isfinite(log_prior) && dot(theta, theta) < 1e4 * real(theta.size());
}

}  // namespace

void require_weight(std::span<const double> log_ratios) {
  if (std::none_of(log_ratios.begin(), log_ratios.end(), [](double x) { return std::isfinite(x); })) {
    fail<NumericalError>(
        "the likelihood could not be computed at any draw: check the priors' units, and allow some noise");
  }
}

double ImportanceDraws::log_target(size_t i) const {
  const double sum = log_prior[i] + log_likelihood[i];
  return std::isfinite(sum) ? sum : -infinity;
}

Vector ImportanceDraws::log_ratios() const {
  Vector ratios(size());
  for (size_t i = 0; i < size(); ++i)
    ratios[i] = std::isfinite(log_target(i)) ? log_target(i) - log_proposal[i] : -infinity;
  return ratios;
}

void ImportanceDraws::append(const ImportanceDraws& more) {
  for (Matrix ImportanceDraws::*member : {&ImportanceDraws::points, &ImportanceDraws::theta}) {
    Matrix both(points.rows(), size() + more.size());
    std::ranges::copy((more.*member).values(), std::ranges::copy((this->*member).values(), both.data()).out);
    this->*member = std::move(both);
  }
  whittle::append(log_prior, more.log_prior);
  whittle::append(log_proposal, more.log_proposal);
  whittle::append(log_likelihood, more.log_likelihood);
}

Weights weigh(const ImportanceDraws& draws, bool smooth) {
  const Vector ratios = draws.log_ratios();
  require_weight(ratios);
  Vector of_groups(draws.groups());
  for (size_t g = 0; g < of_groups.size(); ++g) {
    const size_t first = g * draws.group;
    const size_t count = std::min(draws.group, ratios.size() - first);
    of_groups[g] = count == 1 ? ratios[first] : log_sum_exp(std::span(ratios).subspan(first, count));
  }
  Smoothed groups = pareto_smooth(of_groups);
  if (!smooth) groups.weights = normalised_weights(of_groups);
  Weights result{Vector(ratios.size()), groups.pareto_k, effective_size(groups.weights)};
  for (size_t i = 0; i < ratios.size(); ++i) {
    const size_t g = i / draws.group;
    if (std::isfinite(ratios[i])) result.weights[i] = groups.weights[g] * std::exp(ratios[i] - of_groups[g]);
  }
  return result;
}

ImportanceSampler::ImportanceSampler(const Team& team, const Marginal& marginal, const Prior& prior, const Mode& mode,
                                     const Seed& seed, const Emulator* emulator)
    : team_(team), marginal_(marginal), prior_(prior), mixed_(prior, mode), seed_(seed), emulator_(emulator) {}

Vector ImportanceSampler::log_likelihoods(Draws draws) const {
  if (emulator_ != nullptr) return emulator_->log_likelihoods(draws);
  Vector values;
  for (const Likelihood& each : marginal_.likelihoods(draws, Criterion::reml)) values.push_back(each.value());
  return values;
}

ImportanceDraws ImportanceSampler::draw(const Proposal& proposal, DrawnIn space, size_t count, size_t group,
                                        std::uint32_t round) const {
  const size_t size = prior_.size();
  const size_t width = 2 * size + 3;  // The point, theta, and the log prior, proposal and likelihood.
  const size_t per_task = (emulator_ != nullptr ? widest_lanes : marginal_.draws_per_task()) * group;
  const auto work = [&](size_t task) {
    const size_t first = task * per_task;
    const size_t mine = std::min(per_task, count - first);
    Vector rows(mine * width, not_a_number);
    Matrix points(size, group);
    std::vector<Parameters> supported;
    std::vector<size_t> row_of;
    supported.reserve(mine);
    for (size_t i = 0; i < mine; ++i) {
      if (i % group == 0) {
        Random random(seed_, Purpose::posterior, (first + i) / group, round);
        proposal.draw(random, prior_.correlation_size(), points);
      }
      const std::span<const double> point = points.column(i % group);
      const std::span<double> row(&rows[i * width], width);
      const std::span<double> theta = row.subspan(size, size);
      std::copy(point.begin(), point.end(), row.begin());
      std::copy(point.begin(), point.end(), theta.begin());
      row[2 * size] = space == DrawnIn::normal  ? prior_.from_normal(point, theta)
                      : space == DrawnIn::mixed ? mixed_.to_theta(theta)
                                                : prior_.log_density(theta);
      row[2 * size + 1] = proposal.log_density(point);

      if (!has_support(row[2 * size], theta)) {
        row[2 * size + 2] = -infinity;
        continue;
      }
      supported.push_back(prior_.parameters(theta));
      row_of.push_back(i);
    }
    const Vector likelihoods = log_likelihoods(supported);
    for (size_t k = 0; k < row_of.size(); ++k) rows[(row_of[k] + 1) * width - 1] = likelihoods[k];
    return rows;
  };

  ImportanceDraws draws{group, Matrix(size, count), Matrix(size, count), {}, {}, {}};
  const Stage stage{round < adapting_rounds && space != DrawnIn::theta ? "adapting" : "sampling",
                    ceil_divide(count, per_task),
                    proposal.fingerprint() + (emulator_ != nullptr ? emulator_->fingerprint() : 0)};
  team_.run(stage, work, [&](size_t /*task*/, std::span<const double> rows) {
    for (; !rows.empty(); rows = rows.subspan(width)) {
      std::copy_n(rows.begin(), size, draws.points.column(draws.size()).begin());
      std::copy_n(&rows[size], size, draws.theta.column(draws.size()).begin());
      draws.log_prior.push_back(rows[2 * size]);
      draws.log_proposal.push_back(rows[2 * size + 1]);
      draws.log_likelihood.push_back(rows[2 * size + 2]);
    }
  });
  return draws;
}

}  // namespace whittle
