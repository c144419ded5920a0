#include "study/versions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "numerics/text.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

/// A version is stored as 10000 major + 100 minor + patch, since a text for each replicate would be large.
constexpr int version_base = 100;
/// A journal of these versions does not say which it is from.
constexpr int unmarked = 0;

std::string version_name(int number) {
  if (number == unmarked) return "0.2.0 or earlier";
  return fmt::format("{}.{}.{}", number / version_base / version_base, number / version_base % version_base,
                     number % version_base);
}

}  // namespace

void mark_version(Record& replicate, const std::string& version) {
  if (replicate.has(paths::replicate_version())) return;
  double number = 0;
  for (const std::string& part : split(version, '.')) number = version_base * number + parse_number(part).value_or(0);
  replicate.put(paths::replicate_version(), number);
}

void count_versions(const Hdf5File& study, Record& description) {
  description.erase(paths::study().versions());
  if (std::ranges::count(study.paths(), paths::replicate_version()) == 0) return;
  std::map<int, double> counts;
  for (const double number : study.read(paths::replicate_version()).numbers)
    ++counts[std::isnan(number) ? unmarked : static_cast<int>(number)];
  Vector replicates;
  for (const auto& [number, count] : counts) {
    description.append_text(paths::study().version_names(), version_name(number));
    replicates.push_back(count);
  }
  description.put(paths::study().version_replicates(), replicates);
}

}  // namespace whittle
