#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "numerics/error.hpp"
#include "whittle/basis.hpp"

namespace whittle {
namespace {

/// The levels that some row has, sorted as text, each with its column.
std::map<std::string, std::uint32_t> columns_of_levels(const Covariate& factor) {
  if (factor.levels.empty()) fail("a group needs a covariate with levels");
  std::map<std::string, std::uint32_t> columns;
  for (const double code : std::set(factor.values.begin(), factor.values.end()))
    columns[factor.levels[static_cast<std::size_t>(code)]] = 0;
  std::uint32_t next = 0;
  for (auto& [level, column] : columns) column = next++;
  return columns;
}

/// Indicators of the levels. A level that the fitted rows lack gets a column beyond theirs.
class Group final : public Basis {
 public:
  std::string name() const override { return "group"; }
  bool takes_levels() const override { return true; }
  std::size_t expected_columns(std::size_t levels, std::optional<std::size_t> /*knots*/) const override {
    return levels;
  }

  BasisRows rows(const BasisSource& source, const Covariate& at) const override {
    std::map<std::string, std::uint32_t> columns = columns_of_levels(source.fitted);
    if (columns.size() < 2)
      fail("{} has a single level, which is no different from the intercept: remove it", source.label);
    BasisRows result{columns.size(), {}, Matrix(at.values.size(), 1, 1)};
    std::vector<std::uint32_t> of_code;
    for (const std::string& level : at.levels)
      of_code.push_back(columns.try_emplace(level, static_cast<std::uint32_t>(columns.size())).first->second);
    for (const double code : at.values) result.first.push_back(of_code[static_cast<std::size_t>(code)]);
    return result;
  }

  Covariate grid(const BasisSource& source) const override {
    Covariate all;
    for (const auto& [level, column] : columns_of_levels(source.fitted)) {
      all.values.push_back(column);
      all.levels.push_back(level);
    }
    return all;
  }

  /// New levels are what a group is for, but one that is a known level in another spelling is a slip.
  Warnings doubts(const BasisSource& source, const Covariate& at) const override {
    const auto folded = [](std::string text) {
      std::erase(text, ' ');
      for (char& letter : text) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
      return text;
    };
    const std::map<std::string, std::uint32_t> known = columns_of_levels(source.fitted);
    std::map<std::string, std::string> by_folded;
    for (const auto& [level, column] : known) by_folded[folded(level)] = level;
    const std::map<std::string, std::uint32_t> asked = columns_of_levels(at);
    for (const auto& [level, column] : asked) {
      if (known.contains(level) || !by_folded.contains(folded(level))) continue;
      return {{Doubt::data, fmt::format("{} takes '{}' as a new level, and the data have '{}'. If they are one, spell "
                                        "them alike",
                                        source.label, level, by_folded[folded(level)])}};
    }
    if (asked.contains("new") ||
        std::ranges::any_of(asked, [&known](const auto& each) { return known.contains(each.first); }))
      return {};
    return {
        {Doubt::data, fmt::format("no place has a level of {} that the data have: they have '{}', and the data '{}'. "
                                  "Spell them alike, or if they are meant to be new, set `predict.extrapolate: true`",
                                  source.label, asked.begin()->first, known.begin()->first)}};
  }
};

const bool listed = list_basis(group());

}  // namespace

BasisKind group() {
  static const BasisKind basis = std::make_shared<Group>();
  return basis;
}

}  // namespace whittle
