#include "analyses/job.hpp"

namespace whittle {

void put_warnings(Record& record, const std::string& group, const Warnings& warnings) {
  for (const Warning& warning : warnings) {
    record.append_text(group + "/warnings", warning.text);
    record.put(fmt::format("{}/warned/{}", group, name_of(warning.doubt)), 1);
  }
}

void run_model(Record& record, const std::string& group, Occasion occasion, const std::function<void()>& action) {
  const Failure failure = Failure::of(action);
  if (!failure) return;
  if (failure.kind != Failure::Kind::numerical &&
      (failure.kind != Failure::Kind::input || occasion == Occasion::single))
    failure.rethrow();
  std::erase_if(record.arrays(), [&group](const auto& entry) { return entry.first.starts_with(group + "/"); });
  record.put_text(group + "/failure", failure.message);
}

std::vector<std::pair<std::string, Setting>> named_entries(const Setting& mapping) {
  std::vector<std::pair<std::string, Setting>> entries = mapping.entries();
  for (const auto& [name, value] : entries) {
    if (const std::string fault = fault_of_name(name); !fault.empty()) fail("{}: {}", value.where(), fault);
  }
  return entries;
}

Seed read_seed(const Setting& config) { return {config["seed"].count_or(1, 0, (size_t{1} << 53U) - 1)}; }

}  // namespace whittle
