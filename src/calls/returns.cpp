#include "calls/returns.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "io/column.hpp"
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
void add_named(std::map<std::string, Value>& to, const std::string& part, std::string name, Value value) {
  // It becomes a step of a path, and a term such as I(x/2) may hold a slash.
  std::ranges::replace(name, '/', '_');
  if (!to.emplace(name, value).second) malformed("`{}` has the name '{}' twice", part, name);
}

template <class Value>
void require_names(const char* part, const std::map<std::string, Value>& named) {
  for (const auto& [name, value] : named) {
    if (const std::string fault = fault_of_name(name); !fault.empty())
      malformed("`{}` has the name '{}': {}", part, name, fault);
  }
}

bool has_gap(const Columns& table, size_t row) {
  return std::ranges::any_of(table, [row](const Column& column) {
    return column.texts.empty() ? std::isnan(column.numbers[row]) : column.texts[row].empty();
  });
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
  auto entries = std::move(reply.entries);
  for (auto& [part, column] : entries) {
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

Estimated estimated_from(const Message& reply) {
  Estimated found{.warnings = reply.texts(warning_part)};
  for (const auto& [part, column] : reply.entries) {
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
  // One sd stands for all places.
  for (Vector* sd : {&found.sd, &found.sd_observation}) {
    if (sd->size() == 1 && !found.mean.empty()) sd->resize(found.mean.size(), sd->front());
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

void require_well_formed(const Estimated& estimated, const Columns& places) {
  const size_t count = row_count(places);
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
    if (!values->empty() && values->size() != count)
      malformed("its `prediction` has {} values of `{}` for {} places", values->size(), name, count);
    const bool is_sd = values != &estimated.mean;
    // Scores over the other places alone would flatter it.
    size_t wrong = 0;
    for (size_t k = 0; k < values->size(); ++k) {
      const double value = (*values)[k];
      const bool is_excused = std::isnan(value) && std::isnan(estimated.mean[k]) && has_gap(places, k);
      wrong += !is_excused && (!std::isfinite(value) || (is_sd && value < 0)) ? 1 : 0;
    }
    if (wrong > 0)
      malformed("its predicted `{}` is {} at {} of {} places", name,
                is_sd ? "missing, infinite or negative" : "missing or infinite", wrong, count);
  }
}

}  // namespace whittle
