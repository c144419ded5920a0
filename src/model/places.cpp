#include "model/places.hpp"

#include <algorithm>

#include "checks/checks.hpp"
#include "checks/partial_areas.hpp"
#include "model/cleaning.hpp"
#include "model/effort.hpp"
#include "model/response.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

PredictionScale scale_at(const Response& response, const Family& family, const Sites& sites,
                         const PredictionOptions& options) {
  if (!options.trend) return PredictionScale::field;
  const auto has = [&](const std::string& name) { return !options.unit_effort && sites.covariates.contains(name); };
  if (family.is_bounded()) {
    if (family.support() == Support::shares) return PredictionScale::response;
    return family.is_discrete() && has(response.trials) ? PredictionScale::count : PredictionScale::probability;
  }
  if (family.link() == Link::log && !response.offset.empty() && !has(response.offset)) return PredictionScale::rate;
  if (!response.family || family.is_additive()) return PredictionScale::response;
  return family.is_discrete() ? PredictionScale::count : PredictionScale::amount;
}

Targets block_targets(const Fit::State& block, const Sites& sites, const PredictionOptions& options) {
  const Model& model = block.whole();
  const std::vector<std::string> without = own_parts(model, options.without);
  Parts parts = Parts::without(model, without);
  if (!options.trend) parts.terms.assign(parts.terms.size(), false);
  Targets targets = block.fitted->design().targets(block.response, sites_for(model, sites, options.trend, without),
                                                   options.trend, parts);
  if (options.unit_effort) std::ranges::fill(targets.exposures, Exposure());
  return targets;
}

Targets targets_at(Fit::State& state, const Sites& sites, const PredictionOptions& options) {
  Targets targets = block_targets(*state.blocks().back(), sites, options);
  targets.levels = options.quantiles;
  targets.thresholds = options.exceed;
  if (state.parts.empty()) return targets;
  Fit::State& first = state.parts[presence_part].state();
  targets.presence = std::make_shared<const Presence>(
      Presence{*first.model->solver().plan, first.fitted->marginal(),
               first.fitted->draws_for(options.draws, prediction_draws(*first.model, sites.rows())),
               block_targets(first, sites, options)});
  return targets;
}

Targets part_alone(const Targets& whole, size_t part) {
  if (part == presence_part) return whole.presence->targets;
  return {whole.sites, whole.design, {}, whole.exposures, whole.has_trend};
}

}  // namespace

Places Places::of_part(size_t part) const {
  Places alone = *this;
  alone.targets_ = part_alone(targets_, part);
  if (points_) alone.points_ = part_alone(*points_, part);
  if (part == presence_part && targets_.has_trend) alone.scale_ = PredictionScale::probability;
  alone.warnings_.clear();
  return alone;
}

Places::Places(Fit::State& state, const Sites& given, const PredictionOptions& options) : count_(given.rows()) {
  const Model& model = state.whole();
  if (is_joint(model)) fail("a joint model predicts one response at a time: ask one of its responses()");
  const size_t dimensions =
      state.origin.projection && state.origin.projection->is_sphere() ? 2 : state.data.sites.points.columns();
  if (given.time.empty() != state.data.sites.time.empty())
    fail("the {} have a time, and the {} have none: give both one, or neither", given.time.empty() ? "data" : "sites",
         given.time.empty() ? "sites" : "data");
  if (given.points.columns() != dimensions)
    fail("the sites have {} coordinates, and the data have {}", given.points.columns(), dimensions);
  if (!options.observed.empty() && options.observed.size() != count_)
    fail("`observed` has {} values for {} sites: give one for each", options.observed.size(), count_);
  if (!options.truth.empty() && options.truth.size() != count_)
    fail("`truth` has {} values for {} sites: give one for each", options.truth.size(), count_);
  for (const std::string& needed : options.unit_effort ? std::vector<std::string>() : exposures_of(model)) {
    for (const auto& entry : given.covariates) {
      if (!given.covariates.contains(needed) && is_misspelling(needed, entry.first) &&
          !state.data.sites.covariates.contains(entry.first))
        fail("the sites have '{}', and the model needs '{}': rename it, or set `unit_effort` for a rate", entry.first,
             needed);
    }
  }
  require_additive_offset(model.response, given, options);
  Sites sites = sites_for(model, given, options.trend, options.without);
  if (const std::optional<MapProjection>& projection = state.origin.projection) {
    require_degrees(sites.points, [](size_t row) { return fmt::format("site {}", row); });
    sites.points = projection->to_km(std::move(sites.points));
  }
  rows_ = complete_rows(sites);
  if (rows_.empty()) fail("none of the {} sites has all its coordinates and covariates", count_);
  if (rows_.size() < count_) sites = sites.subset(rows_);
  const RowName name = [this](size_t k) { return fmt::format("site {}", rows_[k]); };
  if (!options.extrapolate)
    warnings_ =
        check_places({{state.fitted_sites().points, state.fitted_sites().time, state.data.sites.covariates}, sites});
  if (!options.extrapolate) append(warnings_, doubts_of_terms(model, state.data.sites, sites));
  for (Fit::State* block : state.blocks()) {
    block->model->require_covered(sites.points, name);
    block->fitted->marginal();
    append(warnings_, block->model->solver().plan->doubts_at(block->fitted->fit.estimate, state.fitted_sites(), sites));
  }
  doubt_gaps_in_areas(options);
  Vector observed = options.trend ? options.observed : Vector();
  std::vector<Interval> censored = options.trend ? options.censored : std::vector<Interval>();
  settle_censored(observed, censored, [](size_t row) { return fmt::format("site {}", row); });
  if (!observed.empty()) observed = select(observed, rows_);
  if (!censored.empty()) censored = select(censored, rows_);
  for (const std::string& needed : observed.empty() ? std::vector<std::string>() : exposures_of(model)) {
    if (!sites.covariates.contains(needed))
      fail("the places have a response to score against, so they need {} too", needed);
  }
  const Vector fitted = measured(state.data.response, state.data.censored);
  require_possible(model.response, fitted, {sites, observed, censored}, name);
  scale_ = scale_at(model.response, *family_of(model.response, fitted), sites, options);
  if (!options.cell_points.empty()) add_cell_points(state, sites, options);
  targets_ = targets_at(state, sites, options);
  targets_.frame.window = scoring_window(observed, censored);
  targets_.observed = std::move(observed);
  targets_.censored = std::move(censored);
  if (options.trend && !options.truth.empty() && options.cell_points.empty())
    targets_.truth = select(options.truth, rows_);
}

/// A point that the solver cannot represent, as beyond a mesh's boundary, moves to its site.
void Places::add_cell_points(Fit::State& state, const Sites& sites, const PredictionOptions& options) {
  const size_t each = options.cell_points.rows() / count_;
  std::vector<size_t> owners;
  std::vector<size_t> rows;
  for (size_t k = 0; k < each * rows_.size(); ++k) {
    owners.push_back(k / each);
    rows.push_back(rows_[k / each] * each + k % each);
  }
  Sites points = sites.subset(owners);
  Points spread = options.cell_points.select_rows(rows);
  if (state.origin.projection && spread.columns() == state.data.coordinate_names.size())
    spread = state.origin.projection->to_km(std::move(spread));
  if (spread.columns() != sites.points.columns()) fail("`cell_points` need the coordinates of the sites");
  const auto move_to_site = [&](size_t k) {
    for (size_t j = 0; j < spread.columns(); ++j) spread(k, j) = points.points(k, j);
  };
  for (size_t k = 0; k < spread.values().size(); ++k) {
    if (!std::isfinite(spread.values()[k])) move_to_site(k % spread.rows());
  }
  for (const Fit::State* block : state.blocks()) {
    for (const size_t k : block->model->solver().plan->outside(spread)) move_to_site(k);
  }
  points.points = std::move(spread);
  points_ = targets_at(state, points, options);
}

void Places::doubt_gaps_in_areas(const PredictionOptions& options) {
  std::map<std::string, double> covered;
  for (const auto& [name, sites] : options.areas) {
    const auto kept =
        std::ranges::count_if(sites, [this](size_t site) { return std::ranges::binary_search(rows_, site); });
    if (!sites.empty()) covered[name] = static_cast<double>(kept) / real(sites.size());
  }
  append(warnings_, check_partial_areas(covered));
}

Vector Places::spread(std::span<const double> values) const {
  Vector all(values.empty() ? 0 : count_, not_a_number);
  for (size_t k = 0; k < values.size(); ++k) all[rows_[k]] = values[k];
  return all;
}

Matrix Places::spread(const Matrix& values) const {
  Matrix all(values.columns() == 0 ? 0 : count_, values.columns());
  for (size_t k = 0; k < values.columns(); ++k) std::ranges::copy(spread(values.column(k)), all.column(k).begin());
  return all;
}

ScoreTable Places::spread(ScoreTable scores) const {
  if (scores.rows() == 0 || rows_.size() == count_) return scores;
  ScoreTable all(count_);
  const Vector packed = scores.packed();
  for (size_t k = 0; k < rows_.size(); ++k) all.set(rows_[k], std::span(packed).subspan(k * score_names.size()));
  return all;
}

}  // namespace whittle
