#include "model/validation.hpp"

#include <algorithm>

namespace whittle {
namespace {

/// Leave-one-out keeps two numbers for each row and draw, and by default about this many pairs.
constexpr size_t default_row_draws = 1'000'000;
constexpr size_t default_fold_draws = 200;
/// With this many folds, each rank takes whole folds. With fewer, all ranks sample each fold together.
constexpr size_t folds_for_whole_ranks = 32;
constexpr size_t most_folds_checked = 100;

bool undermines_scores(const Warning& warning) {
  return warning.doubt == Doubt::not_converged || warning.doubt == Doubt::unreliable_sampling;
}

}  // namespace

Validator::Validator(const Setting& validate) : source_(validate) {
  validate.allow({"method", "refit", "reweight", "folds", "size", "draws"});
  if (validate["method"])
    scheme_ =
        validate["method"].choice<Scheme>({{"loo", Scheme::loo}, {"kfold", Scheme::kfold}, {"blocks", Scheme::blocks}});
  refit_ = validate["refit"].flag_or(scheme_ != Scheme::loo);
  reweighting_ = validate["reweight"].flag_or(true) ? Reweighting::without_row : Reweighting::none;
  folds_ = validate["folds"].count_or(5, 2, 100'000);
  block_size_ = validate["size"].positive_if_given();
  if (validate["draws"]) draws_ = validate["draws"].count(1, 10'000'000);
  if (scheme_ == Scheme::loo && validate["folds"]) validate["folds"].refuse("it needs `method: kfold` or `blocks`");
  if (scheme_ != Scheme::blocks && block_size_) validate["size"].refuse("it needs `method: blocks`");
}

std::string Validator::description() const {
  const std::string scheme =
      scheme_ == Scheme::loo ? "leave-one-out"
                             : fmt::format("{} folds{}", folds_, scheme_ == Scheme::blocks ? " of spatial blocks" : "");
  return scheme + (refit_ ? ", refitted" : "");
}

size_t Validator::folds(size_t rows) const { return scheme_ != Scheme::loo ? folds_ : refit_ ? rows : 0; }

size_t Validator::draws(size_t rows) const {
  return draws_.value_or(folds(rows) > 0 ? default_fold_draws : std::max(default_fold_draws, default_row_draws / rows));
}

bool Validator::leaks_into(const Model& model) const {
  const bool reweighted = scheme_ == Scheme::loo && model.samples() && reweighting_ == Reweighting::without_row;
  return model.estimates() && !refit_ && !reweighted;
}

std::optional<Folds> Validator::split(const Dataset& data, const Seed& seed) const {
  if (scheme_ == Scheme::loo) return refit_ ? std::optional(Folds::single_rows(data.rows.size())) : std::nullopt;
  const Random random(seed, Purpose::folds);
  return source_.blame([&] {
    return scheme_ == Scheme::kfold ? Folds::random(data.rows.size(), folds_, random)
                                    : Folds::blocks(data.sites.points, folds_, block_size_, random);
  });
}

void Validator::check(const Model& model, const Dataset& data, const Seed& seed, const DataSource& source) const {
  const std::optional<Folds> folds = split(data, seed);
  for (size_t fold = 0; folds && fold < std::min(folds->count, most_folds_checked); ++fold) {
    const Dataset kept = data.subset(folds->kept(fold));
    try {
      model.check(kept, source);
      TrendDesign(model.plan().fields.trend, model.plan().fields.covariates, kept.sites)
          .at(data.sites.subset(folds->held_out(fold)));
    } catch (const InputError& error) {
      fail("{}: with fold {} held out, {}", source_.where(), fold, error.what());
    }
  }
}

Validation Validator::run_folds(const Team& team, Model& model, const Fit& fit, const Dataset& data, const Folds& folds,
                                const Seed& seed) const {
  const bool refits = refit_ && model.estimates();
  // A fold's result: whether its fit is in doubt, then the scores of its rows.
  const auto work = [&](const Team& ranks, size_t fold) {
    const Dataset kept = data.subset(folds.kept(fold));
    const Dataset held_out = data.subset(folds.held_out(fold));
    const FittedModel fitted = refits ? model.fit(ranks, kept, seed, nullptr) : model.condition(kept, fit);
    const Warnings& warnings = fitted.fit.warnings;
    Vector result = {refits && std::any_of(warnings.begin(), warnings.end(), undermines_scores) ? 1.0 : 0.0};
    const Targets targets = fitted.targets(held_out.sites, held_out.response);
    append(result, predict(ranks, *fitted.problem, fitted.fit.posterior.thinned(draws(data.rows.size())), targets)
                       .scores.packed());
    return result;
  };
  Validation validation{ScoreTable(data.rows.size()), {}, {}};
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

Validation Validator::run(const Team& team, Model& model, const FittedModel& fitted, const Dataset& data,
                          const Seed& seed) const {
  if (const std::optional<Folds> folds = split(data, seed))
    return run_folds(team, model, fitted.fit, data, *folds, seed);
  return leave_one_out(team, *fitted.problem, fitted.fit.posterior.thinned(draws(data.rows.size())), reweighting_);
}

}  // namespace whittle
