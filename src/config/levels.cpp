#include "config/levels.hpp"

#include <algorithm>
#include <set>

#include "io/numeral.hpp"
#include "numerics/error.hpp"
#include "numerics/scalar.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// Levels that get the same name become one.
void rename_levels(Covariate& factor, const std::vector<std::string>& names) {
  factor.levels.clear();
  std::map<std::string, double> known;
  Vector codes;
  for (const std::string& name : names) {
    const auto [entry, is_new] = known.try_emplace(name, real(known.size()));
    if (is_new) factor.levels.push_back(name);
    codes.push_back(entry->second);
  }
  for (double& value : factor.values) value = std::isnan(value) ? value : codes[static_cast<size_t>(value)];
}

std::map<std::string, std::vector<std::string>> by_number(const std::vector<std::string>& levels) {
  std::map<std::string, std::vector<std::string>> spellings;
  for (const std::string& level : levels) spellings[shortest_spelling(level)].push_back(level);
  return spellings;
}

}  // namespace

Warnings match_levels(const std::string& name, Covariate& factor, const std::vector<std::string>& fitted,
                      Spelling spelling) {
  std::vector<std::string> names = factor.levels;
  std::vector<std::string> guesses;
  auto of_data = by_number(fitted);
  auto of_places = by_number(names);
  for (std::string& level : names) {
    const std::vector<std::string>& twins = of_data[shortest_spelling(level)];
    if (twins.size() != 1 || twins[0] == level) continue;
    if (spelling == Spelling::as_written && without_zero_fraction(level) != without_zero_fraction(twins[0])) {
      if (of_places[shortest_spelling(level)].size() > 1) continue;
      guesses.push_back(fmt::format("'{}' for '{}'", level, twins[0]));
    }
    level = twins[0];
  }
  rename_levels(factor, names);
  if (guesses.empty()) return {};
  return {{Doubt::data, fmt::format("the places spell {} levels of {} otherwise than the data, and each was taken for "
                                    "the level that is the same number, as {}. If that is right, spell them alike",
                                    guesses.size(), name, guesses[0])}};
}

Warnings blank_new_levels(const std::string& name, Covariate& factor, const std::vector<std::string>& fitted) {
  std::vector<bool> is_known;
  for (const std::string& level : factor.levels) is_known.push_back(std::ranges::count(fitted, level) > 0);
  std::set<std::string> unseen;
  size_t blanked = 0;
  size_t kept = 0;
  for (double& value : factor.values) {
    if (std::isnan(value)) continue;
    const auto code = static_cast<size_t>(value);
    ++(is_known[code] ? kept : blanked);
    if (is_known[code]) continue;
    unseen.insert(factor.levels[code]);
    value = not_a_number;
  }
  if (blanked == 0) return {};
  const std::string classes = join({unseen.begin(), unseen.end()});
  if (kept == 0)
    fail("{} is {} at the places, and no row of the data is in such a class: check its raster", name, classes);
  return {{Doubt::data, fmt::format("at {} places {} is {}, a class that no row of the data is in, so they are left "
                                    "empty. To map them, give them a class of the data in the raster",
                                    blanked, name, classes)}};
}

}  // namespace whittle
