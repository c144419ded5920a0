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
  for (const Warning& warning : warnings) {
    record.append_text(paths::places().warnings(), warning.text).bulk = Bulk::notes;
    if (const Path flag = owner.warned() / name_of(warning.doubt); !record.has(flag))
      record.append_text(paths::places().raised(), flag.text()).bulk = Bulk::notes;
    put_warnings(record, owner, {warning});
  }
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
  copy.erase(owner.warnings());
  if (!texts.empty()) copy.put_texts(owner.warnings(), texts);
  for (const std::string& flag : record.texts(paths::places().raised())) {
    if (const Path path(flag); path.is_under(owner.warned())) copy.erase(path);
  }
}

}  // namespace whittle
