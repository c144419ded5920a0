#pragma once

#include <map>
#include <memory>

#include "config/yaml/setting.hpp"
#include "geometry/mesh.hpp"
#include "geometry/projection.hpp"
#include "io/table.hpp"
#include "parallel/communicator.hpp"
#include "results/result_file.hpp"
#include "whittle/errors.hpp"

namespace whittle {

/// The files that a config names. The root reads each once and shares it, so all ranks see the same bytes and meet
/// the same errors. The first request for a file is collective; later ones are not.
class Inputs {
 public:
  explicit Inputs(Communicator ranks) : ranks_(std::move(ranks)) {}

  const std::string& bytes(const Setting& file);
  /// From a path, or from a mapping of `path` and the keys of TableFormat.
  const Table& table(const Setting& file);
  /// From a mapping with `nodes` and `triangles`.
  std::shared_ptr<const Mesh> mesh(const Setting& files);

  /// From now on, meshes and whatever is passed to on_map are in degrees. Nothing: they are planar.
  void use_projection(std::optional<MapProjection> projection) { projection_ = std::move(projection); }
  const std::optional<MapProjection>& projection() const { return projection_; }
  /// The columns that files of polygons are first searched for.
  void use_coordinates(std::vector<std::string> names) { coordinates_ = std::move(names); }
  const std::vector<std::string>& coordinates() const { return coordinates_; }
  /// The points in the plane that models work in. `place` names a row for a message.
  Points on_map(Points points, const std::function<std::string(size_t)>& place) const;

  /// With the files requested so far.
  Provenance provenance(const ConfigNode& config) const;

 private:
  Communicator ranks_;
  std::map<std::filesystem::path, std::string> bytes_;
  std::vector<std::string> order_;
  std::vector<std::string> coordinates_;
  std::optional<MapProjection> projection_;
  std::map<std::pair<std::filesystem::path, TableFormat>, Table> tables_;
  std::map<std::tuple<const Table*, const Table*, std::string>, std::shared_ptr<const Mesh>> meshes_;
};

/// The first `count` columns of a table, none of whose values may be missing.
Matrix leading_columns(const Table& table, size_t count);

/// The `path` of a table that is given as a mapping, or else the setting itself.
Setting path_of_table(const Setting& file);

}  // namespace whittle
