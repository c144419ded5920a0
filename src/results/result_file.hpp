#pragma once

#include "io/hdf5_file.hpp"
#include "results/paths.hpp"

namespace whittle {

inline constexpr int result_format_version = 1;

/// What a result was computed from. It is stored in the root attributes.
struct Provenance {
  std::string config;  ///< YAML that reruns it.
  std::vector<std::string> inputs;
  std::vector<std::string> checksums;
};

/// Writes aside, syncs and renames, so `path` holds either its old content or the whole result.
void write_result(const std::filesystem::path& path, const Provenance& provenance,
                  const std::function<void(Hdf5File&)>& fill);

/// The bytes of a result file. HDF5 touches no disk, so a full one cannot leave it in a bad state.
std::string result_image(const Provenance& provenance, const Record& record);

/// A result, open for reading.
class ResultFile : public Hdf5File {
 public:
  /// Throws InputError if the file is not a result, or has a later format.
  explicit ResultFile(const std::filesystem::path& path);

  /// From its bytes. The path is only its name.
  ResultFile(const std::filesystem::path& path, std::string_view image);

  Provenance provenance() const;
  bool is_study() const { return is_study_; }
  /// Everything, except the per-replicate arrays of a study, which can be large.
  Record overview() const;

 private:
  void recognise();

  bool is_study_ = false;
};

/// Whether a path of a study has the leading axes (scenario, replicate).
bool is_per_replicate(const Path& path);

}  // namespace whittle
