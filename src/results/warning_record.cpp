#include "results/warning_record.hpp"

#include <algorithm>
#include <numeric>

namespace whittle {
namespace {

/// The places, among the owner's warnings, of those that are not about the places of prediction.
std::vector<size_t> lasting(const Record& record, const paths::Doubted& owner) {
  const std::vector<std::string>& texts = record.texts(owner.warnings());
  std::vector<size_t> kept(texts.size());
  std::iota(kept.begin(), kept.end(), size_t{0});
  for (const std::string& text : record.texts(paths::places().warnings())) {
    // The data and the places may be one file, and then give the same warning twice.
    const auto found = std::ranges::find_if(kept, [&](size_t k) { return texts[k] == text; });
    if (found != kept.end()) kept.erase(found);
  }
  return kept;
}

}  // namespace

void put_warnings(Record& record, const paths::Doubted& owner, const Warnings& warnings) {
  for (const Warning& warning : warnings) {
    record.append_text(owner.warnings(), warning.text);
    record.append_text(owner.doubts(), std::string(name_of(warning.doubt))).bulk = Bulk::notes;
    record.put(owner.warned() / name_of(warning.doubt), 1);
  }
}

void put_place_warnings(Record& record, const paths::Doubted& owner, const Warnings& warnings) {
  for (const Warning& warning : warnings) {
    record.append_text(paths::places().warnings(), warning.text).bulk = Bulk::notes;
    if (const Path flag = owner.warned() / name_of(warning.doubt); !record.has(flag))
      record.append_text(paths::places().raised(), flag.text()).bulk = Bulk::notes;
    put_warnings(record, owner, {warning});
  }
}

std::vector<std::string> lasting_warnings(const Record& record, const paths::Doubted& owner) {
  return select(record.texts(owner.warnings()), lasting(record, owner));
}

void drop_place_warnings(const Record& record, const paths::Doubted& owner, Record& copy) {
  const std::vector<size_t> kept = lasting(record, owner);
  for (const Path& list : {owner.warnings(), owner.doubts()}) {
    copy.erase(list);
    if (!kept.empty() && record.texts(list).size() == record.texts(owner.warnings()).size())
      copy.put_texts(list, select(record.texts(list), kept));
  }
  for (const std::string& flag : record.texts(paths::places().raised())) {
    if (const Path path(flag); path.is_under(owner.warned())) copy.erase(path);
  }
}

}  // namespace whittle
