#pragma once

#include <map>
#include <memory>

#include "geometry/mesh.hpp"
#include "io/result_file.hpp"
#include "io/setting.hpp"
#include "io/table.hpp"
#include "parallel/communicator.hpp"

namespace whittle {

/// The files that a config names. The root reads each once and shares it, so all ranks see the same bytes and meet
/// the same errors. The first request for a file is collective; later ones are not.
class Inputs {
 public:
  explicit Inputs(Communicator ranks) : ranks_(std::move(ranks)) {}

  const std::string& bytes(const Setting& file);
  const Table& table(const Setting& file);
  /// From a mapping with `nodes` and `triangles`.
  std::shared_ptr<const Mesh> mesh(const Setting& files);

  /// With the files requested so far.
  Provenance provenance(const ConfigNode& config) const;

 private:
  Communicator ranks_;
  std::map<std::filesystem::path, std::string> bytes_;
  std::vector<std::string> order_;
  std::map<std::filesystem::path, Table> tables_;
  std::map<std::pair<std::filesystem::path, std::filesystem::path>, std::shared_ptr<const Mesh>> meshes_;
};

/// The first `count` columns of a table, none of whose values may be missing.
Matrix leading_columns(const Table& table, size_t count);

}  // namespace whittle
