#include "numerics/minimise.hpp"

#include <algorithm>
#include <array>

#include "numerics/spectrum.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr double longest_step = 2;
/// Searches that come this close are heading for the same minimum.
constexpr double same_basin = 0.05;
/// A search that cannot go downhill has converged if no more than this was promised: the rest is rounding noise.
constexpr double noise_level = 1e-3;
constexpr size_t updates_between_hessians = 8;
constexpr std::array<double, 4> shorter_steps = {0.4, 0.12, 0.02, 0.001};

enum class State { running, converged, stalled, merged };

struct Search {
  Vector x;
  double value;
  State state = State::running;
  bool wants_hessian = true;
  size_t updates = 0;  ///< Secant updates since the Hessian was computed.
  double radius = 1;
  Slope slope = {};
  Vector last_move = {};
  double promised = 0;
};

double distance(const Vector& a, const Vector& b) {
  double sum = 0;
  for (size_t i = 0; i < a.size(); ++i) sum += square(a[i] - b[i]);
  return std::sqrt(sum);
}

void take_slope(Search& search, Slope slope) {
  if (search.wants_hessian) {
    search.slope = std::move(slope);
    search.updates = 0;
    search.wants_hessian = false;
    return;
  }
  const bool updated = update_hessian(search.slope.hessian, search.last_move, search.slope.gradient, slope.gradient);
  search.slope.gradient = std::move(slope.gradient);
  search.wants_hessian = ++search.updates >= updates_between_hessians || !updated;
}

void differentiate(const Objective& objective, const std::vector<Search*>& searches, const Box& box, double step) {
  std::vector<Vector> points;
  if (objective.slopes) {
    for (const Search* search : searches) points.push_back(search->x);
    std::vector<Slope> slopes = objective.slopes(points);
    for (size_t s = 0; s < searches.size(); ++s) take_slope(*searches[s], std::move(slopes[s]));
    return;
  }
  std::vector<Stencil> stencils;
  for (const Search* search : searches) {
    const Stencil& stencil =
        stencils.emplace_back(search->x, box, step, search->wants_hessian ? Curvature::rough : Curvature::none);
    points.insert(points.end(), stencil.points().begin(), stencil.points().end());
  }
  if (objective.rises) {
    for (size_t s = 0; s < searches.size(); ++s)
      take_slope(*searches[s], stencils[s].slope(0, objective.rises(searches[s]->x, stencils[s].points())));
    return;
  }
  const Vector values = objective.values(points);
  std::span<const double> rest = values;
  for (size_t s = 0; s < searches.size(); ++s) {
    take_slope(*searches[s], stencils[s].slope(searches[s]->value, rest));
    rest = rest.subspan(stencils[s].points().size());
  }
}

/// Newton's step in the free coordinates, with curvatures made positive and damped until it fits the radius.
Vector damped_step(Search& search, const std::vector<size_t>& free) {
  const Spectrum spectrum(search.slope.hessian.select_rows(free).transposed().select_rows(free));
  const Vector gradient = select(search.slope.gradient, free);
  Vector along(free.size());
  Vector lengths(free.size());
  for (size_t k = 0; k < free.size(); ++k) along[k] = dot(spectrum.vectors.column(k), gradient);
  double damping = 1e-9;
  do {
    for (size_t k = 0; k < free.size(); ++k) lengths[k] = -along[k] / (std::abs(spectrum.values[k]) + damping);
    damping *= 1.5;
  } while (dot(lengths, lengths) > square(search.radius));
  search.promised = -0.5 * dot(along, lengths);
  Vector step(search.x.size());
  for (size_t k = 0; k < free.size(); ++k) {
    for (size_t i = 0; i < free.size(); ++i) step[free[i]] += lengths[k] * spectrum.vectors(i, k);
  }
  return step;
}

/// Holds the coordinates that the gradient, or then the step, pushes against a bound.
Vector bounded_step(Search& search, const Box& box) {
  const auto blocked = [&](size_t i, double direction) {
    return (direction < 0 && search.x[i] <= box.lower[i]) || (direction > 0 && search.x[i] >= box.upper[i]);
  };
  std::vector<size_t> free;
  for (size_t i = 0; i < box.size(); ++i) {
    if (!blocked(i, -search.slope.gradient[i])) free.push_back(i);
  }
  while (true) {
    Vector step = damped_step(search, free);
    if (std::erase_if(free, [&](size_t i) { return blocked(i, step[i]); }) == 0) return step;
  }
}

struct Trial {
  Search* search;
  Vector step;
};

/// Moves each search to the best of the given fractions of its step. Returns those that found nothing lower.
std::vector<Trial> try_steps(const Objective& objective, std::vector<Trial> trials, std::span<const double> fractions,
                             const Box& box) {
  if (trials.empty()) return trials;
  std::vector<Vector> points;
  for (const Trial& trial : trials) {
    for (const double fraction : fractions) {
      Vector x = trial.search->x;
      for (size_t i = 0; i < x.size(); ++i) x[i] += fraction * trial.step[i];
      points.push_back(box.clamp(std::move(x)));
    }
  }
  const Vector values = objective.values(points);
  std::vector<Trial> failed;
  for (size_t t = 0; t < trials.size(); ++t) {
    Search& search = *trials[t].search;
    const Vector from = search.x;
    for (size_t k = t * fractions.size(); k < (t + 1) * fractions.size(); ++k) {
      if (!(values[k] < search.value) || !std::isfinite(values[k])) continue;
      search.x = points[k];
      search.value = values[k];
    }
    if (search.x == from) {
      failed.push_back(std::move(trials[t]));
      continue;
    }
    search.last_move = search.x;
    for (size_t i = 0; i < from.size(); ++i) search.last_move[i] -= from[i];
    search.radius = std::clamp(2 * distance(search.x, from), search.radius / 4, longest_step);
    search.radius = std::max(search.radius, 0.05);
  }
  return failed;
}

void advance(const Objective& objective, const std::vector<Search*>& searches, const Box& box,
             const MinimiseOptions& options) {
  differentiate(objective, searches, box, options.difference_step);
  std::vector<Trial> trials;
  std::vector<Trial> last_steps;
  for (Search* search : searches) {
    Vector step = bounded_step(*search, box);
    if (search->promised > options.tolerance) {
      trials.push_back({search, std::move(step)});
    } else if (search->updates == 0 || objective.slopes || objective.rises) {
      search->state = std::isnan(search->promised) ? State::stalled : State::converged;
      // The step is tiny, but along a flat ridge it still gains digits.
      if (search->promised > 0) last_steps.push_back({search, std::move(step)});
    } else {
      search->wants_hessian = true;  // Updated curvatures can hide a flat ridge, so confirm with fresh ones.
    }
  }
  try_steps(objective, std::move(last_steps), std::array{1.0}, box);
  trials = try_steps(objective, std::move(trials), std::array{1.0}, box);
  for (const Trial& trial : try_steps(objective, std::move(trials), shorter_steps, box)) {
    Search& search = *trial.search;
    search.wants_hessian = true;
    if (search.updates == 0) search.state = search.promised < noise_level ? State::converged : State::stalled;
  }
}

void merge_neighbours(std::vector<Search>& searches) {
  for (Search& search : searches) {
    for (const Search& other : searches) {
      const bool follows = &other != &search && other.state != State::merged && other.value <= search.value;
      if (follows && distance(search.x, other.x) < same_basin) search.state = State::merged;
    }
  }
}

}  // namespace

std::vector<Minimum> minimise(const Objective& objective, const std::vector<Vector>& starts, const Box& box,
                              const MinimiseOptions& options) {
  std::vector<Vector> inside(starts.size());
  std::transform(starts.begin(), starts.end(), inside.begin(), [&box](const Vector& x) { return box.clamp(x); });
  const Vector values = objective.values(inside);
  std::vector<Search> searches;
  for (size_t s = 0; s < inside.size(); ++s) {
    if (std::isfinite(values[s])) searches.push_back({inside[s], values[s]});
  }
  for (size_t iteration = 0; iteration < options.max_iterations; ++iteration) {
    std::vector<Search*> running;
    for (Search& search : searches) {
      if (search.state == State::running) running.push_back(&search);
    }
    if (running.empty()) break;
    advance(objective, running, box, options);
    merge_neighbours(searches);
  }
  std::vector<Minimum> minima;
  for (const Search& search : searches) {
    if (search.state == State::merged) continue;
    const bool crawling = search.state == State::running && search.promised < noise_level;
    minima.push_back({search.x, search.value, search.state == State::converged || crawling});
  }
  std::stable_sort(minima.begin(), minima.end(), [](const Minimum& a, const Minimum& b) { return a.value < b.value; });
  return minima;
}

std::vector<Vector> best_starts(const std::vector<Vector>& candidates, std::span<const double> values, size_t count,
                                double spacing) {
  Vector keys(values.begin(), values.end());
  for (double& key : keys) key = std::isfinite(key) ? key : infinity;
  std::vector<Vector> starts;
  for (const size_t i : ascending_order(keys)) {
    if (starts.size() == count || std::isinf(keys[i])) break;
    const auto near = [&](const Vector& start) { return distance(start, candidates[i]) < spacing; };
    if (std::none_of(starts.begin(), starts.end(), near)) starts.push_back(candidates[i]);
  }
  return starts;
}

bool update_hessian(Matrix& hessian, const Vector& move, const Vector& before, const Vector& after) {
  Vector change(move.size());
  Vector predicted(move.size());
  for (size_t i = 0; i < move.size(); ++i) {
    change[i] = after[i] - before[i];
    predicted[i] = dot(hessian.column(i), move);
  }
  const double actual = dot(change, move);
  const double expected = dot(predicted, move);
  if (!(actual > 0 && expected > 0)) return false;
  for (size_t j = 0; j < move.size(); ++j) {
    for (size_t i = 0; i < move.size(); ++i) {
      hessian(i, j) += change[i] * change[j] / actual - predicted[i] * predicted[j] / expected;
    }
  }
  return true;
}

}  // namespace whittle
