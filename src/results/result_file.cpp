#include "results/result_file.hpp"

#include <algorithm>

#include "io/files.hpp"
#include "numerics/error.hpp"
#include "numerics/version.hpp"

namespace whittle {

namespace {

void put_attributes(Hdf5File& file, const Provenance& provenance) {
  const auto text = [](const std::string& value) { return Array{Array::Type::text, {}, {}, {value}, {}}; };
  const auto texts = [](const std::vector<std::string>& values) {
    return Array{Array::Type::text, {values.size()}, {}, values, {}};
  };
  file.set_attribute("format_version", result_format_version);
  file.set_attribute("config", text(provenance.config));
  file.set_attribute("input_checksums", texts(provenance.checksums));
  file.set_attribute("inputs", texts(provenance.inputs));
  file.set_attribute("whittle_version", text(version()));
}

}  // namespace

void write_result(const std::filesystem::path& path, const Provenance& provenance,
                  const std::function<void(Hdf5File&)>& fill) {
  replace_file(path, [&](const std::filesystem::path& temporary) {
    Hdf5File file(temporary, Hdf5File::Mode::create, provenance.inputs.size());
    put_attributes(file, provenance);
    fill(file);
    file.close();
  });
}

std::string result_image(const Provenance& provenance, const Record& record) {
  // HDF5 tells open files apart by their names, and tries to open this one on disk first. It names a folder.
  Hdf5File file(fmt::format("whittle-{}/", static_cast<const void*>(&record)), Hdf5File::Mode::memory);
  put_attributes(file, provenance);
  file.write(record);
  return file.image();
}

ResultFile::ResultFile(const std::filesystem::path& path) : Hdf5File(path, Mode::read) { recognise(); }

ResultFile::ResultFile(const std::filesystem::path& path, std::string_view image) : Hdf5File(path, image) {
  recognise();
}

void ResultFile::recognise() {
  const std::filesystem::path& path = name();
  const Vector format = attribute("format_version").numbers;
  if (format.empty() || attribute("whittle_version").texts.empty() || attribute("config").texts.empty())
    fail("{} is not a whittle result", path.string());
  if (format[0] > result_format_version) {
    fail("{} has format {}, from whittle {}: this version reads up to {}. Upgrade whittle", path.string(), format[0],
         attribute("whittle_version").texts[0], result_format_version);
  }
  is_study_ = std::ranges::binary_search(paths(), paths::study().replicate());
}

Provenance ResultFile::provenance() const {
  return {attribute("config").texts[0], attribute("inputs").texts, attribute("input_checksums").texts};
}

Record ResultFile::overview() const {
  return read_where([this](const Path& path) {
    return !is_study_ || !(is_per_replicate(path) || path.is_under(paths::run().seconds()));
  });
}

bool is_per_replicate(const Path& path) {
  if (path.is_under(paths::run().fit_seconds())) return true;
  return !path.is_under(paths::run().self()) && !path.is_under(paths::study().self()) &&
         !path.is_under(paths::scenarios()) && !path.is_under(paths::summaries());
}

}  // namespace whittle
