#include "config/yaml/effort_reader.hpp"

#include <algorithm>
#include <set>

#include "io/expression.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// The columns of an offset or trials that the places lack. Throws InputError if that looks like a slip.
std::vector<std::string> absent_columns(const Table& places, const Formula& formula, const DataFacts& data,
                                        Effort effort) {
  const auto is_own = [&data](const std::string& name) {
    return name != data.time && std::ranges::count(data.coordinates, name) == 0;
  };
  std::vector<std::string> absent;
  bool has_some = false;
  for (const std::string& name : names_in(places, formula.text)) {
    if (!places.find(name)) absent.push_back(name);
    has_some = has_some || (places.find(name) && is_own(name));
  }
  std::string hint;
  for (const std::string& name : absent) {
    for (const std::string& column : places.columns()) {
      if (is_own(column) && is_misspelling(name, column)) hint = fmt::format(" (is it '{}'?)", column);
    }
  }
  if (has_some || !hint.empty() || effort == Effort::given)
    fail(
        "{} has no column '{}'{}, which {} needs. Add it, or set `predict.effort: unit` for a map of the rate or the "
        "probability",
        places.name(), join(absent, "' or '"), hint, formula.text);
  return absent;
}

}  // namespace

Effort read_effort(const Setting& predict) {
  const Setting effort = predict["effort"];
  return effort ? effort.choice<Effort>({{"auto", Effort::unstated}, {"given", Effort::given}, {"unit", Effort::unit}})
                : Effort::unstated;
}

std::vector<Formula> with_effort_of(const Table& places, const Setting& predict, const DataFacts& data,
                                    std::vector<Formula> covariates, Warnings& doubts) {
  const Effort effort = read_effort(predict);
  std::set<std::string> doubted;
  std::erase_if(covariates, [&](const Formula& formula) {
    if (!formula.is_effort()) return false;
    if (effort == Effort::unit) return true;
    if (can_read(places, formula)) return false;
    const std::vector<std::string> absent =
        predict.blame([&] { return absent_columns(places, formula, data, effort); });
    if (formula.reading == Reading::offset && predict["file"] && doubted.insert(formula.text).second)
      doubts.push_back({Doubt::data, fmt::format("{} has no column '{}', so the offset {} is 0 there, and predictions "
                                                 "and totals are for one unit of effort. Add the column, or set "
                                                 "`predict.effort: unit` if that is meant",
                                                 places.name(), join(absent, "' or '"), formula.text)});
    return true;
  });
  return covariates;
}

}  // namespace whittle
