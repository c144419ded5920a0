#include "model/validation.hpp"

#include <algorithm>

#include "model/effort.hpp"
#include "numerics/error.hpp"
#include "prediction/leave_one_out.hpp"

namespace whittle {
namespace {

/// With this many folds, each rank takes whole folds. With fewer, all ranks sample each fold together.
constexpr size_t folds_for_whole_ranks = 32;
constexpr size_t most_folds_checked = 100;

template <class Action>
auto in_fold(size_t fold, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    fail("with fold {} held out, {}", fold, error.what());
  }
}

bool undermines_scores(const Warning& warning) {
  return warning.doubt == Doubt::not_converged || warning.doubt == Doubt::unreliable_sampling;
}

}  // namespace

Validator::Validator(const ValidationOptions& options) : options_(options) { require_valid(options); }

std::string Validator::description() const {
  const std::string scheme = options_.method == ValidationMethod::loo
                                 ? "leave-one-out"
                                 : fmt::format("{} folds{}", options_.folds,
                                               options_.method != ValidationMethod::blocks ? ""
                                               : options_.along == BlockAxis::time         ? " of blocks in time"
                                                                                           : " of spatial blocks");
  return scheme + (refits() ? ", refitted" : "");
}

size_t Validator::folds(size_t rows) const {
  return options_.method != ValidationMethod::loo ? options_.folds : refits() ? rows : 0;
}

size_t Validator::draws(const PreparedModel& model) const {
  return options_.draws.value_or(folds(model.rows()) > 0 ? prediction_draws(model) : leave_one_out_draws(model));
}

bool Validator::leaks_into(const PreparedModel& model) const {
  const bool reweighted = options_.method == ValidationMethod::loo && model.samples() && options_.reweight;
  return model.estimates() && !refits() && !reweighted;
}

std::optional<Folds> Validator::split(const Sites& sites, const Seed& seed) const {
  const bool in_time = options_.along == BlockAxis::time;
  if (in_time && distinct_times(sites.time).size() < 2)
    throw OptionError("along", "time", "it needs data at several times: name their column as `data.time`");
  const Points points = in_time ? Matrix::from_columns({sites.time}) : sites.points;
  if (options_.method == ValidationMethod::loo)
    return refits() ? std::optional(Folds::single_rows(points.rows())) : std::nullopt;
  const Random random(seed, Purpose::folds);
  return options_.method == ValidationMethod::kfold ? Folds::random(points.rows(), options_.folds, random)
                                                    : Folds::blocks(points, options_.folds, options_.size, random);
}

void Validator::check(const PreparedModel& model, const Data& data, const Seed& seed, const RowName& name) const {
  const std::optional<Folds> folds = split(data.sites, seed);
  for (size_t fold = 0; folds && fold < std::min(folds->count, most_folds_checked); ++fold) {
    const std::vector<size_t> rows = folds->kept(fold);
    const Data kept = subset(data, rows);
    in_fold(fold, [&] {
      model.check(kept, [&](size_t k) { return name(rows[k]); });
      return TrendDesign(model.model().trend, model.model().covariates, kept)
          .at(data.sites.subset(folds->held_out(fold)));
    });
  }
}

Validation Validator::run_folds(const Team& team, const PreparedModel& model, const ParameterFit& fit, const Data& data,
                                const Folds& folds, const Seed& seed) const {
  const bool again = refits() && model.estimates();
  // A fold's result: whether its fit is in doubt, then the scores of its rows.
  const auto score = [&](const Team& ranks, size_t fold) {
    const Data kept = subset(data, folds.kept(fold));
    const Data held_out = subset(data, folds.held_out(fold));
    FittedModel fitted =
        again ? FittedModel(model, kept, ranks, seed, Detail::predictions) : FittedModel(model, kept, fit);
    const Warnings& warnings = fitted.fit.warnings;
    Vector result = {again && std::any_of(warnings.begin(), warnings.end(), undermines_scores) ? 1.0 : 0.0};
    const Targets targets = fitted.targets(held_out.sites, held_out.response);
    append(result,
           predict(ranks, fitted.problem(), fitted.draws_for(options_.draws, draws(model)), targets).scores.packed());
    return result;
  };
  const auto work = [&](const Team& ranks, size_t fold) { return in_fold(fold, [&] { return score(ranks, fold); }); };
  Validation validation{.scores = ScoreTable(data.sites.rows()), .fold = folds.of_row};
  double doubtful = 0;
  const auto collect = [&](size_t fold, std::span<const double> result) {
    doubtful += result[0];
    const std::vector<size_t> rows = folds.held_out(fold);
    for (size_t k = 0; k < rows.size(); ++k) validation.scores.set(rows[k], result.subspan(1 + k * score_names.size()));
  };
  if (model.samples() && folds.count < folds_for_whole_ranks) {
    for (size_t fold = 0; fold < folds.count; ++fold)
      collect(fold, work(team.named(fmt::format("fold {} of {}", fold + 1, folds.count)), fold));
  } else {
    team.run(
        {"validating", folds.count, fingerprint(fit.posterior.draws)},
        [&](size_t fold) { return work(team.alone(), fold); }, collect);
  }
  if (doubtful > 0) {
    validation.warnings.push_back(
        {Doubt::validation,
         fmt::format("the fit was unreliable or did not converge in {} of {} folds, so the scores may be off. "
                     "Raise `samples` or `starts`, or use more folds",
                     doubtful, folds.count)});
  }
  return validation;
}

Validation Validator::run(const Team& team, const PreparedModel& model, FittedModel& fitted, const Data& data,
                          const Seed& seed) const {
  if (const std::optional<Folds> folds = split(data.sites, seed))
    return run_folds(team, model, fitted.fit, data, *folds, seed);
  return leave_one_out(team, fitted.problem(), fitted.draws_for(options_.draws, draws(model)), fitted.fit.posterior,
                       options_.reweight ? Reweighting::without_row : Reweighting::none);
}

}  // namespace whittle
