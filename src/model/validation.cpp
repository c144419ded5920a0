#include "model/validation.hpp"

#include <algorithm>
#include <set>

#include "model/effort.hpp"
#include "numerics/error.hpp"
#include "prediction/leave_one_out.hpp"

namespace whittle {
namespace {

/// With this many folds, each rank takes whole folds. With fewer, all ranks sample each fold together.
constexpr size_t folds_for_whole_ranks = 32;
constexpr size_t most_folds_checked = 100;

struct FoldResult {
  std::vector<size_t> rows;  ///< That were scored.
  Vector scores = {};        ///< As ScoreTable::packed().
  Vector unstable = {};
  Vector zero_chance = {};
  bool is_doubtful = false;

  auto members() { return std::tie(rows, scores, unstable, zero_chance, is_doubtful); }

  /// Of a response whose rows start at `first`.
  void add(const FoldResult& more, size_t first) {
    for (const size_t row : more.rows) rows.push_back(first + row);
    append(scores, more.scores);
    append(unstable, more.unstable);
    append(zero_chance, more.zero_chance);
  }

  void write_into(Validation& all) const {
    for (size_t k = 0; k < rows.size(); ++k) {
      all.scores.set(rows[k], std::span(scores).subspan(k * score_names.size()));
      all.unstable[rows[k]] = unstable[k];
      all.zero_chance[rows[k]] = zero_chance[k];
    }
  }
};

template <class Action>
auto in_fold(size_t fold, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    fail("with fold {} held out, {}", fold, error.what());
  }
}

/// The held-out rows whose levels the other folds have too.
std::vector<size_t> scorable(const Model& model, const Data& data, std::vector<size_t> rows,
                             const std::vector<size_t>& fitted) {
  std::vector<std::string> names = trend_covariates(model);
  append(names, covariates_of(model.varying));
  for (const std::string& name : names) {
    const Covariate& factor = data.sites.covariates.at(name);
    if (factor.levels.empty()) continue;
    const Vector kept = select(factor.values, fitted);
    const std::set<double> known(kept.begin(), kept.end());
    std::erase_if(rows, [&](size_t row) { return !known.contains(factor.values[row]); });
  }
  return rows;
}

Validation unscored_rows(size_t rows) {
  return {.scores = ScoreTable(rows), .unstable = Vector(rows), .zero_chance = Vector(rows, not_a_number)};
}

ScoringFrame frame_of(const Data& data, const HeldOutPresence& presence, const std::vector<size_t>& rows) {
  ScoringFrame frame{scoring_window(data.response, data.censored),
                     presence.chances.empty() ? Vector() : select(presence.chances, rows), rows};
  for (const Data& own : data.responses) frame.windows.push_back(scoring_window(own.response, own.censored));
  return frame;
}

/// Of some rows of one response, which the model was not fitted to.
FoldResult score_new_rows(const Team& team, FittedModel& fitted, const WeightedDraws& draws, const Model& model,
                          const Data& data, const HeldOutPresence& presence, std::vector<size_t> rows,
                          size_t response = 0) {
  if (rows.empty()) return {};
  const Data held_out = subset(data, rows);
  Targets targets = fitted.design().targets(response, held_out.sites, true, Parts::all(model), held_out.units);
  targets.observed = held_out.response;
  targets.censored = held_out.censored;
  targets.frame = frame_of(data, presence, rows);
  const bool has_zeros = !ResponseScale(fitted.marginal().sample(), draws, 1, response).is_identity();
  if (has_zeros) targets.thresholds = {0};
  const Prediction found = predict(team, fitted.marginal(), draws, targets);
  FoldResult result{std::move(rows), found.scores.packed(), found.unstable};
  for (size_t k = 0; k < result.rows.size(); ++k)
    result.zero_chance.push_back(has_zeros ? 1 - found.exceedance(k, 0) : not_a_number);
  return result;
}

bool undermines_scores(const Warning& warning) {
  return warning.doubt == Doubt::not_converged || warning.doubt == Doubt::unreliable_sampling;
}

}  // namespace

Validator::Validator(const ValidationOptions& options) : options_(options) {
  require_valid(options);
  groups_ = std::set(options.groups.begin(), options.groups.end()).size();
}

std::string Validator::description() const {
  const std::string scheme =
      options_.method == ValidationMethod::loo
          ? groups_ > 0 ? "leave-one-group-out" : "leave-one-out"
          : fmt::format("{} folds{}", options_.folds,
                        options_.method != ValidationMethod::blocks ? groups_ > 0 ? " of whole groups" : ""
                        : options_.along == BlockAxis::time         ? " of blocks in time"
                                                                    : " of spatial blocks");
  return scheme + (refits() ? ", refitted" : "");
}

size_t Validator::folds(size_t rows) const {
  return options_.method != ValidationMethod::loo ? options_.folds : groups_ > 0 ? groups_ : refits() ? rows : 0;
}

size_t Validator::draws(const PreparedModel& model) const {
  return options_.draws.value_or(folds(model.rows()) > 0 ? prediction_draws(model) : leave_one_out_draws(model));
}

bool Validator::leaks_into(const PreparedModel& model) const {
  const bool reweighted =
      options_.method == ValidationMethod::loo && groups_ == 0 && model.samples() && options_.reweight;
  return model.estimates() && !refits() && !reweighted;
}

std::optional<Folds> Validator::split(const Sites& sites, const Seed& seed) const {
  const bool in_time = options_.along == BlockAxis::time;
  if (in_time && distinct_times(sites.time).size() < 2)
    throw OptionError("along", "time", "it needs data at several times: name their column as `data.time`");
  if (groups_ > 0) {
    if (options_.groups.size() != sites.rows())
      fail("`groups` has {} labels for the {} rows of the fit: give one for each", options_.groups.size(),
           sites.rows());
    const bool alone = options_.method == ValidationMethod::loo;
    return Folds::groups(options_.groups, alone ? std::nullopt : std::optional(options_.folds),
                         Random(seed, Purpose::folds));
  }
  const Points points = in_time ? Matrix::from_columns({sites.time}) : sites.points;
  if (options_.method == ValidationMethod::loo)
    return refits() ? std::optional(Folds::single_rows(points.rows())) : std::nullopt;
  const Random random(seed, Purpose::folds);
  return options_.method == ValidationMethod::kfold ? Folds::random(points.rows(), options_.folds, random)
                                                    : Folds::blocks(points, options_.folds, options_.size, random);
}

void Validator::check(const Blocks& model, const Data& data, const Seed& seed, const RowName& name) const {
  const std::optional<Folds> folds = split(data.sites, seed);
  for (size_t fold = 0; folds && fold < std::min(folds->count, most_folds_checked); ++fold) {
    const std::vector<size_t> rows = folds->kept(fold);
    const Data kept = subset(data, rows);
    in_fold(fold, [&] { return model.check(kept, [&](size_t k) { return name(rows[k]); }); });
  }
}

Validation Validator::run_folds(const Team& team, const PreparedModel& model, const ParameterFit& fit, const Data& data,
                                const Folds& folds, const Seed& seed, const HeldOutPresence& presence) const {
  const bool again = refits() && model.estimates();
  const auto score = [&](const Team& ranks, size_t fold) {
    std::vector<size_t> rows = folds.kept(fold);
    if (!presence.rows.empty())
      std::erase_if(rows, [&](size_t row) { return !std::ranges::binary_search(presence.rows, row); });
    const Data kept = subset(data, rows);
    FittedModel fitted =
        again ? FittedModel(model, kept, ranks, seed, Detail::predictions) : FittedModel(model, kept, fit);
    const WeightedDraws posterior = fitted.draws_for(options_.draws, draws(model));
    FoldResult result;
    for (size_t r = 0; r < each_response(data).size(); ++r) {
      const Model& stated = each_response(model.model())[r];
      const Data& own = each_response(data)[r];
      result.add(score_new_rows(
                     ranks, fitted, posterior, stated, own, presence,
                     scorable(stated, own, rows_within(data, r, folds.held_out(fold)), rows_within(data, r, rows)), r),
                 first_row_of(data, r));
    }
    result.is_doubtful = again && std::ranges::any_of(fitted.fit.warnings, undermines_scores);
    return result;
  };
  const auto work = [&](const Team& ranks, size_t fold) { return in_fold(fold, [&] { return score(ranks, fold); }); };
  std::vector<FoldResult> results;
  if (model.samples() && folds.count < folds_for_whole_ranks) {
    for (size_t fold = 0; fold < folds.count; ++fold)
      results.push_back(work(team.named(fmt::format("fold {} of {}", fold + 1, folds.count)), fold));
  } else {
    results = team.gather({"validating each fold", folds.count, ~fingerprint(fit.posterior.draws)},
                          [&](size_t fold) { return std::vector{work(team.alone(), fold)}; });
  }

  Validation validation = unscored_rows(data.sites.rows());
  validation.fold = folds.of_row;
  const auto doubtful = std::ranges::count_if(results, &FoldResult::is_doubtful);
  size_t scored = 0;
  for (const FoldResult& result : results) {
    result.write_into(validation);
    scored += result.rows.size();
  }
  if (scored == 0)
    fail(
        "every held-out row has a level of a factor that the other folds lack: remove that covariate, or choose other "
        "folds");
  if (scored < data.sites.rows()) {
    validation.warnings.push_back(
        {Doubt::validation, fmt::format("{} of {} rows have a level of a factor that no other fold has, and are left "
                                        "out of the scores. Merge rare levels into others",
                                        data.sites.rows() - scored, data.sites.rows())});
  }
  if (doubtful > 0) {
    validation.warnings.push_back(
        {Doubt::validation,
         fmt::format("the fit was unreliable or did not converge in {} of {} folds, so the scores may be off. "
                     "Raise `{}`",
                     doubtful, folds.count, model.samples() ? "samples" : "starts")});
  }
  return validation;
}

Validation Validator::run(const Team& team, const PreparedModel& model, FittedModel& fitted, const Data& data,
                          const Seed& seed, const HeldOutPresence& presence) const {
  if (const std::optional<Folds> folds = split(data.sites, seed))
    return run_folds(team, model, fitted.fit, data, *folds, seed, presence);
  const WeightedDraws posterior = fitted.draws_for(options_.draws, draws(model));
  Validation own = leave_one_out(team, fitted.marginal(), posterior, fitted.draws_for(options_.draws, max_draws),
                                 options_.reweight && !model.varies() ? Reweighting::without_row : Reweighting::none,
                                 frame_of(data, presence, presence.rows));
  if (presence.rows.empty()) return own;
  // The amount has never seen the zeros.
  Validation whole = unscored_rows(data.sites.rows());
  FoldResult{presence.rows, own.scores.packed(), own.unstable, own.zero_chance}.write_into(whole);
  std::vector<size_t> zeros;
  for (size_t row = 0; row < data.sites.rows(); ++row) {
    if (!std::ranges::binary_search(presence.rows, row)) zeros.push_back(row);
  }
  score_new_rows(team, fitted, posterior, model.model(), data, presence, std::move(zeros)).write_into(whole);
  if (!own.pareto_k.empty()) whole.pareto_k.assign(data.sites.rows(), not_a_number);
  for (size_t k = 0; k < own.pareto_k.size(); ++k) whole.pareto_k[presence.rows[k]] = own.pareto_k[k];
  whole.warnings = std::move(own.warnings);
  return whole;
}

}  // namespace whittle
