#include "study/same_data.hpp"

#include <algorithm>
#include <optional>

#include "numerics/checksum.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

/// Of the arrays at or under these paths, or -1 if there are none.
double checksum_under(const Record& record, const std::vector<Path>& groups) {
  std::optional<std::uint32_t> sum;
  for (const auto& entry : record.arrays()) {
    const Path& path = entry.first;
    if (std::ranges::none_of(groups, [&path](const Path& group) { return path == group || path.is_under(group); }))
      continue;
    // Another processor may round the last digits otherwise.
    const std::vector<float> rough(entry.second.numbers.begin(), entry.second.numbers.end());
    sum = checksum(bytes_of<float>(rough), sum.value_or(0));
    for (const std::string& text : entry.second.texts) sum = checksum(text, *sum);
  }
  return sum ? *sum : -1.0;
}

}  // namespace

void mark_data(Record& replicate) {
  const paths::Data data = paths::data();
  const Vector sums = {checksum_under(replicate, {data.table(), paths::places().table(), paths::image().observed()}),
                       checksum_under(replicate, {data.coordinates(), data.response(), paths::places().complete()})};
  replicate.put(data.checksums(), sums);
}

bool have_same_data(const Record& one, const Record& other) {
  const Path sums = paths::data().checksums();
  // Only our own models use rows, so a study that had none has no second checksum.
  const auto agree = [&](size_t k) {
    return one.number(sums, k) == other.number(sums, k) || std::min(one.number(sums, k), other.number(sums, k)) < 0;
  };
  return agree(0) && agree(1) && one.text(paths::root().failure()) == other.text(paths::root().failure()) &&
         one.number(paths::replicate_version()) == other.number(paths::replicate_version());
}

}  // namespace whittle
