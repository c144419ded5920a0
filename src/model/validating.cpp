#include "checks/checks.hpp"
#include "checks/flattering_folds.hpp"
#include "model/fit_state.hpp"
#include "model/joint_data.hpp"
#include "model/joint_validation.hpp"
#include "model/response.hpp"
#include "model/validation.hpp"
#include "numerics/error.hpp"
#include "numerics/special.hpp"
#include "prediction/held_out_sums.hpp"

namespace whittle {
namespace {

/// The presence is held out first, and its chances make the scores of the amount those of the whole.
Validation validate_hurdle(const Validator& validator, const Fit::State& state) {
  const Fit::State& presence = state.parts[presence_part].state();
  const Fit::State& amount = state.parts[amount_part].state();
  const Validation first = validator.run(presence.team, *presence.model, *presence.fitted, presence.data, state.seed);
  const std::span<const double> chances = first.scores.column(Score::mean);
  Validation whole = validator.run(
      amount.team, *amount.model, *amount.fitted, with_sites(state.data, sites_for(amount.whole(), state.data.sites)),
      state.seed, {{chances.begin(), chances.end()}, rows_of_block(state.hurdle, amount_part, state.data)});
  whole.warnings = of_part(amount_part, std::move(whole.warnings));
  append(whole.warnings, of_part(presence_part, first.warnings));
  for (size_t row = 0; row < std::min(whole.pareto_k.size(), first.pareto_k.size()); ++row)
    whole.pareto_k[row] = std::fmax(whole.pareto_k[row], first.pareto_k[row]);
  return whole;
}

/// Adds what follows from the scores of one response, whose fit or view has that state.
void judge(Validation& result, Fit::State& state, const ValidationOptions& options, const RowName& name) {
  bool varies = false;
  bool has_field = false;
  for (const Fit::State* block : state.blocks()) {
    varies = varies || block->model->varies();
    has_field = has_field || !block->whole().fields.empty();
  }
  const bool in_blocks = options.method == ValidationMethod::blocks || !options.groups.empty();
  result.sums = held_out_sums(state.data, result.scores, in_blocks ? result.fold : std::vector<size_t>());
  result.zeros = held_out_zeros(state.data, result.zero_chance);
  for (const double pit : result.scores.column(Score::pit)) result.residuals.push_back(normal_score(pit));
  const Response& response = state.blocks().back()->whole().response;
  append(
      result.warnings,
      check_validation({state.data, result.scores, name, is_gaussian(response) && state.data.censored.empty(), varies,
                        result.sums, result.unstable, in_blocks, response.transform != ResponseTransform::none,
                        has_field, result.zeros, state.whole().response.family.get(), !state.whole().label.empty()}));
}

Validation validate_jointly(const Fit& fit, const ValidationOptions& options, const RowName& name) {
  const Fit::State& state = fit.state();
  const JointValidator validator(options, state.data, state.seed);
  Validation result = validator.run(state);
  if (state.checks_folds) append(result.warnings, validator.doubts({}));
  for (const Fit& view : fit.responses()) {
    Validation& own = result.responses[view.state().response];
    judge(own, view.state(), options, names_within(state.data, view.state().response, name));
    append(result.warnings, of_response(view.model().label, std::exchange(own.warnings, {})));
  }
  return result;
}

}  // namespace

Validation Fit::validate(const ValidationOptions& options) const {
  const Validator validator(options);
  State& state = *state_;
  if (state.joint) fail("a view of one response does not validate: ask the whole fit");
  for (const State* block : state.blocks()) {
    if (validator.refits() && block->model->estimates() && !block->can_refit)
      fail(
          "this fit comes from a result that does not hold its priors and options, so it cannot be refitted: set "
          "`refit` to false");
  }
  const RowName by_number = [this](size_t k) { return fmt::format("row {}", rows().empty() ? k : rows()[k]); };
  const RowName& name = state.name ? state.name : by_number;
  if (is_joint(model())) return validate_jointly(*this, options, name);
  if (options.hold_out) throw OptionError("hold_out", "", "it needs several responses");
  Validation result = parts().empty() ? validator.run(state.team, *state.model, *state.fitted, state.data, state.seed)
                                      : validate_hurdle(validator, state);
  judge(result, state, options, name);
  if (state.checks_folds)
    append(result.warnings,
           check_flattering_folds(state.data.sites, validator.split(state.data.sites, state.seed), {}));
  return result;
}

}  // namespace whittle
