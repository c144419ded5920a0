#include "calls/returns.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

template <class... Arguments>
[[noreturn]] void malformed(fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  fail<NumericalError>(message, std::forward<Arguments>(arguments)...);
}

void require_known(const std::string& name, const std::string& where, const std::vector<std::string>& known) {
  if (std::ranges::count(known, name) == 0) malformed("it returned '{}'{}: {}", name, where, suggest(name, known));
}

const Vector& numbers_in(const std::string& part, const Column& column, std::optional<size_t> count = {}) {
  if (!column.texts.empty()) malformed("`{}` has text under '{}', where it needs numbers", part, column.name);
  if (count && column.size() != count)
    malformed("`{}` has {} numbers under '{}', and needs {}", part, column.size(), column.name, *count);
  return column.numbers;
}

template <class Value>
void add_named(std::map<std::string, Value>& to, const std::string& part, const std::string& name, Value value) {
  if (!to.emplace(name, value).second) malformed("`{}` has the name '{}' twice", part, name);
}

template <class Value>
void require_names(const char* part, const std::map<std::string, Value>& named) {
  for (const auto& [name, value] : named) {
    if (const std::string fault = fault_of_name(name); !fault.empty())
      malformed("`{}` has the name '{}': {}", part, name, fault);
  }
}

void require_table(const char* part, const Columns& table) {
  std::set<std::string> names;
  for (const Column& column : table) {
    if (!names.insert(column.name).second) malformed("`{}` has two columns named '{}'", part, column.name);
    if (column.size() != table[0].size())
      malformed("`{}` has {} values in column '{}' and {} in '{}'", part, table[0].size(), table[0].name, column.size(),
                column.name);
  }
}

}  // namespace

Generated generated_from(Message reply) {
  Generated found{.warnings = reply.texts(warning_part)};
  for (auto& [part, column] : reply.entries) {
    if (part == warning_part) continue;
    require_known(part, "", {"data", "places", "truth"});
    if (part == "truth") {
      add_named(found.truth, part, column.name, numbers_in(part, column, 1)[0]);
    } else {
      (part == "data" ? found.data : found.places).push_back(std::move(column));
    }
  }
  return found;
}

Estimated estimated_from(Message reply) {
  Estimated found{.warnings = reply.texts(warning_part)};
  for (auto& [part, column] : reply.entries) {
    if (part == warning_part) continue;
    require_known(part, "", {"estimate", "interval", "prediction", "values"});
    const std::string& name = column.name;
    if (part == "prediction") {
      require_known(name, " under `prediction`", {"mean", "sd", "sd_observation"});
      (name == "mean" ? found.mean : name == "sd" ? found.sd : found.sd_observation) = numbers_in(part, column);
    } else if (part == "interval") {
      const Vector& ends = numbers_in(part, column, 2);
      add_named(found.interval, part, name, Interval{ends[0], ends[1]});
    } else {
      add_named(part == "estimate" ? found.estimate : found.values, part, name, numbers_in(part, column, 1)[0]);
    }
  }
  return found;
}

void require_well_formed(const Generated& generated) {
  if (generated.data.empty()) malformed("it returned no `data`, which must be a table with some columns");
  require_table("data", generated.data);
  require_table("places", generated.places);
  require_names("truth", generated.truth);
  for (const Column& column : generated.places) {
    if (column.name == truth_column) numbers_in("places", column);
  }
}

void require_well_formed(const Estimated& estimated, size_t places) {
  require_names("estimate", estimated.estimate);
  require_names("interval", estimated.interval);
  require_names("values", estimated.values);
  for (const auto& [name, ends] : estimated.interval) {
    if (ends.lower > ends.upper)
      malformed("the interval of '{}' runs from {} down to {}: give its lower end first", name, ends.lower, ends.upper);
  }
  if (estimated.mean.empty() && estimated.sd.size() + estimated.sd_observation.size() > 0)
    malformed("its `prediction` has an sd and no `mean`");
  for (const auto& [name, values] : {std::pair("mean", &estimated.mean), std::pair("sd", &estimated.sd),
                                     std::pair("sd_observation", &estimated.sd_observation)}) {
    if (!values->empty() && values->size() != places)
      malformed("its `prediction` has {} values of `{}` for {} places", values->size(), name, places);
    const bool is_sd = values != &estimated.mean;
    // Scores over the other places alone would flatter it.
    const auto wrong =
        std::ranges::count_if(*values, [is_sd](double x) { return !std::isfinite(x) || (is_sd && x < 0); });
    if (wrong > 0)
      malformed("its predicted `{}` is {} at {} of {} places", name,
                is_sd ? "missing, infinite or negative" : "missing or infinite", wrong, places);
  }
}

}  // namespace whittle
