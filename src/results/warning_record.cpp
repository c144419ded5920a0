#include "results/warning_record.hpp"

#include <algorithm>

namespace whittle {

void put_warnings(Record& record, const paths::Doubted& owner, const Warnings& warnings) {
  for (const Warning& warning : warnings) {
    record.append_text(owner.warnings(), warning.text);
    record.put(owner.warned() / name_of(warning.doubt), 1);
  }
}

void put_place_warnings(Record& record, const paths::Doubted& owner, const Warnings& warnings) {
  put_warnings(record, owner, warnings);
  for (const Warning& warning : warnings)
    record.append_text(paths::places().warnings(), warning.text).bulk = Bulk::notes;
}

std::vector<std::string> lasting_warnings(const Record& record, const paths::Doubted& owner) {
  std::vector<std::string> texts = record.texts(owner.warnings());
  for (const std::string& text : record.texts(paths::places().warnings())) {
    // The data and the places may be one file, and then give the same warning twice.
    if (const auto found = std::ranges::find(texts, text); found != texts.end()) texts.erase(found);
  }
  return texts;
}

void drop_place_warnings(const Record& record, const paths::Doubted& owner, Record& copy) {
  const std::vector<std::string> texts = lasting_warnings(record, owner);
  if (!texts.empty()) {
    copy.put_texts(owner.warnings(), texts);
    return;
  }
  copy.erase(owner.warnings());
  copy.erase(owner.warned());
}

}  // namespace whittle
