#include "results/result_file.hpp"

#include <algorithm>

#include "io/files.hpp"
#include "numerics/error.hpp"
#include "numerics/version.hpp"

namespace whittle {

void write_result(const std::filesystem::path& path, const Provenance& provenance,
                  const std::function<void(Hdf5File&)>& fill) {
  Record attributes;
  attributes.put_text("whittle_version", version());
  attributes.put_text("config", provenance.config);
  attributes.put_texts("inputs", provenance.inputs);
  attributes.put_texts("input_checksums", provenance.checksums);
  replace_file(path, [&](const std::filesystem::path& temporary) {
    Hdf5File file(temporary, Hdf5File::Mode::create);
    file.set_attribute("format_version", result_format_version);
    for (const auto& [name, value] : attributes.arrays()) file.set_attribute(name, value);
    fill(file);
    file.close();
  });
}

ResultFile::ResultFile(const std::filesystem::path& path) : Hdf5File(path, Mode::read) {
  const Vector format = attribute("format_version").numbers;
  if (format.empty() || attribute("whittle_version").texts.empty() || attribute("config").texts.empty())
    fail("{} is not a whittle result", path.string());
  if (format[0] > result_format_version) {
    fail("{} has format {}, from whittle {}: this version reads up to {}. Upgrade whittle", path.string(), format[0],
         attribute("whittle_version").texts[0], result_format_version);
  }
  const std::vector<std::string> all = paths();
  is_study_ = std::binary_search(all.begin(), all.end(), "/study/replicate");
}

Provenance ResultFile::provenance() const {
  return {attribute("config").texts[0], attribute("inputs").texts, attribute("input_checksums").texts};
}

Record ResultFile::overview() const {
  return read_where([this](const std::string& path) { return !is_study_ || !is_per_replicate(path); });
}

bool is_per_replicate(std::string_view path) {
  return !path.starts_with("/run/") && !path.starts_with("/study/") && !path.starts_with("/scenarios/") &&
         !path.starts_with("/summary/");
}

}  // namespace whittle
