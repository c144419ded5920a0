#include "solver/choice.hpp"

#include <algorithm>

#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

SolverChoice as_asked(const SolverRequest& request) {
  SolverChoice choice{request.options.type, "as asked", nullptr};
  for (const SolverType* type : solver_types()) {
    const std::string option = type->own_option(request);
    if (option.empty() || type == choice.type) continue;
    if (choice.type == nullptr) {
      choice = {type, fmt::format("chosen since a {} is given", option), nullptr};
    } else {
      choice.reason += "; it uses no " + option;
    }
  }
  return choice;
}

std::string obstacle_of(const SolverType& type, const SolverRequest& request) {
  return request.varies && !type.takes_varying() ? "a model without `varying`" : type.obstacle(request);
}

SolverChoice by_size(const SolverRequest& request) {
  const char* rows = request.model.layout().is_joint() ? "values" : "rows";
  std::vector<std::string> reasons;
  const SolverType* passed_over = nullptr;
  for (const SolverType* type : solver_types()) {
    const size_t most = type->most_rows_by_choice(request);
    if (const std::string obstacle = obstacle_of(*type, request); !obstacle.empty()) {
      reasons.push_back(fmt::format("{} needs {}", type->name(), obstacle));
    } else if (request.rows > most) {
      reasons.push_back(most > 0 ? fmt::format("there are more than {} {}", most, rows)
                                 : fmt::format("{} would cost more", type->name()));
    } else if (type->gives_way(request)) {
      passed_over = type;
    } else if (passed_over != nullptr) {
      return {type,
              fmt::format("chosen since it is quicker than {}", passed_over->name()),
              nullptr,
              nullptr,
              true,
              passed_over,
              passed_over->plan(request)};
    } else {
      if (reasons.empty()) reasons.push_back(fmt::format("{} {} are few enough for it", request.rows, rows));
      return {type, "chosen since " + join(reasons, " and "), nullptr, nullptr, true};
    }
  }
  fail("no solver can serve this model, since {}. Simplify it, or use `solver: exact`", join(reasons, " and "));
}

}  // namespace

const std::vector<const SolverType*>& solver_types() {
  static const std::vector<const SolverType*> types = {exact_solver(), spde_solver(), vecchia_solver(),
                                                       fieldless_solver()};
  return types;
}

const SolverType* find_solver(std::string_view name) {
  const auto found = std::ranges::find(solver_types(), name, &SolverType::name);
  return found == solver_types().end() ? nullptr : *found;
}

std::string SolverChoice::description() const {
  return fmt::format("{} ({}){}", type->name(), reason, plan->settings());
}

std::optional<SolverChoice> SolverChoice::repaired() const {
  const std::string too_coarse = fmt::format("chosen since {} proved too coarse for these data", type->name());
  if (passed_over != nullptr) return SolverChoice{passed_over, too_coarse, passed_over_plan, nullptr, true};
  if (by_size && reference) return SolverChoice{type->reference(), too_coarse, reference, nullptr, true};
  SolverChoice refined = *this;
  refined.plan = plan->finer();
  if (constexpr const char* note = "; refined to suit these data"; !reason.ends_with(note)) refined.reason += note;
  return refined.plan ? std::optional(std::move(refined)) : std::nullopt;
}

SolverChoice choose_solver(const SolverRequest& request) {
  SolverChoice choice = as_asked(request);
  if (choice.type == nullptr) choice = by_size(request);
  if (const std::string obstacle = obstacle_of(*choice.type, request); !obstacle.empty()) {
    fail("the {} solver ({}) needs {}. Use `solver: {}`", choice.type->name(), choice.reason, obstacle,
         by_size(request).type->name());
  }
  choice.plan = choice.type->plan(request);
  if (const SolverType* better = choice.type->reference()) choice.reference = better->plan(request);
  return choice;
}

}  // namespace whittle
