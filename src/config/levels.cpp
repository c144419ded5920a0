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
  Vector codes;
  for (const std::string& name : names) {
    const size_t code = std::ranges::find(factor.levels, name) - factor.levels.begin();
    if (code == factor.levels.size()) factor.levels.push_back(name);
    codes.push_back(real(code));
  }
  for (double& value : factor.values) value = std::isnan(value) ? value : codes[static_cast<size_t>(value)];
}

std::vector<std::string> same_number(const std::string& level, std::vector<std::string> others) {
  std::erase_if(others, [&](const std::string& other) { return shortest_spelling(other) != shortest_spelling(level); });
  return others;
}

}  // namespace

Warnings match_levels(const std::string& name, Covariate& factor, const std::vector<std::string>& fitted,
                      Spelling spelling) {
  std::vector<std::string> names = factor.levels;
  std::vector<std::string> guesses;
  for (std::string& level : names) {
    const std::vector<std::string> twins = same_number(level, fitted);
    if (twins.size() != 1 || twins[0] == level) continue;
    if (spelling == Spelling::as_written && without_zero_fraction(level) != without_zero_fraction(twins[0])) {
      if (same_number(level, factor.levels).size() > 1) continue;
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
