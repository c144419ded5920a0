#include <fmt/format.h>

#include <cctype>
#include <map>

#include "checks/checks.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// The base letter of each code point from U+00C0 to U+017F, or a dot if it has none.
constexpr std::string_view base_letters =
    "aaaaaa.ceeeeiiii.nooooo..uuuuy..aaaaaa.ceeeeiiii.nooooo..uuuuy.y"
    "aaaaaaccccccccdd..eeeeeeeeeegggggggghh..iiiiiiiii...jjkk.llllll."
    "...nnnnnn...oooooo..rrrrrrsssssssstttt..uuuuuuuuuuuuwwyyyzzzzzz.";
static_assert(base_letters.size() == 0x180 - 0xC0);

/// Without case, spaces and accents, whether those are part of a Latin letter or follow it.
std::string folded(std::string_view text) {
  std::string result;
  for (size_t k = 0; k < text.size(); ++k) {
    const auto byte = static_cast<unsigned char>(text[k]);
    const bool two_bytes = (byte & 0xE0U) == 0xC0 && k + 1 < text.size();
    const unsigned code = two_bytes ? (byte & 0x1FU) << 6U | (static_cast<unsigned char>(text[++k]) & 0x3FU) : byte;
    if (!two_bytes) {
      if (code > ' ') result += static_cast<char>(code >= 'A' && code <= 'Z' ? code + ('a' - 'A') : code);
    } else if (code >= 0xC0 && code < 0x180 && base_letters[code - 0xC0] != '.') {
      result += base_letters[code - 0xC0];
    } else if (code != 0xA0 && (code < 0x300 || code >= 0x370)) {
      result += text.substr(k - 1, 2);
    }
  }
  return without_zero_fraction(result);
}

}  // namespace

Warnings check_like_levels(const DataEvidence& evidence) {
  Warnings warnings;
  for (const auto& [name, factor] : evidence.data.sites.covariates) {
    if (factor.levels.empty()) continue;
    std::vector<std::vector<size_t>> rows(factor.levels.size());
    for (size_t row = 0; row < factor.values.size(); ++row)
      rows[static_cast<size_t>(factor.values[row])].push_back(row);
    std::map<std::string, size_t> seen;
    for (size_t level = 0; level < rows.size(); ++level) {
      if (rows[level].empty()) continue;
      const size_t other = seen.try_emplace(folded(factor.levels[level]), level).first->second;
      if (other == level) continue;
      const auto [rare, usual] =
          rows[level].size() < rows[other].size() ? std::pair(level, other) : std::pair(other, level);
      warnings.push_back(
          {Doubt::data,
           fmt::format("{}: {} has the level '{}', which differs from '{}' only in case, spaces "
                       "or accents{}, and counts as a level of its own. If they are one, spell them alike",
                       name_rows(rows[rare], evidence.name), name, factor.levels[rare], factor.levels[usual],
                       parse_number(folded(factor.levels[rare])) ? ", or in zeros after the decimal mark" : "")});
    }
  }
  return warnings;
}

}  // namespace whittle
