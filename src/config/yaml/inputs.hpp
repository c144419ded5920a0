#pragma once

#include <map>
#include <memory>

#include "config/held_inputs.hpp"
#include "config/yaml/setting.hpp"
#include "geometry/mesh.hpp"
#include "geometry/projection.hpp"
#include "io/input_file.hpp"
#include "io/memory.hpp"
#include "io/table.hpp"
#include "parallel/communicator.hpp"
#include "results/result_file.hpp"
#include "whittle/errors.hpp"

namespace whittle {

/// What the coordinates of the data are. All other places are read in the same way.
struct DataFrame {
  std::vector<std::string> coordinates = {};
  std::string system = {};                       ///< In which they are written, as in geometry/reference_system.hpp.
  bool from_geometry = false;                    ///< Whether the data's file has them as its points.
  std::optional<MapProjection> projection = {};  ///< Nothing: they are planar.
  std::optional<Setting> rasters = {};           ///< `data.rasters`
  Interval longitudes = {};                      ///< With a projection: from west to east around the data.
  std::vector<std::string> columns = {};         ///< Of the file that has the rows.
};

/// The files that a config names. The root reads each once and shares it, so all ranks see the same bytes and meet
/// the same errors. The first request for a file is collective; later ones are not.
class Inputs {
 public:
  explicit Inputs(Communicator ranks, std::shared_ptr<const HeldInputs> held = {})
      : ranks_(std::move(ranks)), held_(held ? std::move(held) : std::make_shared<HeldInputs>()) {}

  const std::string& bytes(const Setting& file);
  /// With its companions.
  InputFile file(const Setting& file);
  /// Null unless the setting names one that is held in memory.
  const Image* held_image(const Setting& name);
  /// A copy of a table, changed when it is first asked for under that key.
  const Table& derived(const Table& table, const std::string& key, const std::function<void(Table&)>& change);
  /// From a path, or from a mapping of `path` and the keys of TableFormat.
  const Table& table(const Setting& file);
  /// From a mapping with `nodes` and `triangles`.
  std::shared_ptr<const Mesh> mesh(const Setting& files);

  /// From "FILE.py:FUNCTION" or "FILE.R:FUNCTION", or from the name of a held one. It has no arguments yet.
  UserFunction function(const Setting& call);
  /// Whether the name stands for a table or a function of the host language.
  bool holds(const std::string& name) const { return held_->tables.contains(name) || held_->scripts.contains(name); }

  /// Runs `read` on this rank alone, with these tables under their names, which count as no input. They last until the
  /// next call. Of files, it can have only those that were read before.
  void with_tables(std::map<std::string, Table> tables, const std::function<void()>& read);

  /// From now on, meshes, polygons and whatever is passed to on_map are in it.
  void use_frame(DataFrame frame) { frame_ = std::move(frame); }
  const DataFrame& frame() const { return frame_; }
  const std::optional<MapProjection>& projection() const { return frame_.projection; }
  /// The points in the plane that models work in. `place` names a row for a message.
  Points on_map(Points points, const std::function<std::string(size_t)>& place) const;

  /// As it was at the first request, which is collective.
  const Room& room() { return room_ ? *room_ : room_.emplace(ranks_); }

  /// With the files requested so far.
  Provenance provenance(const ConfigNode& config) const;

 private:
  const std::string& bytes(const std::filesystem::path& path);
  void note_held(const std::string& name, std::uint32_t sum);

  Communicator ranks_;
  std::shared_ptr<const HeldInputs> held_;
  std::map<std::filesystem::path, std::string> bytes_;
  std::map<std::filesystem::path, std::vector<Companion>> companions_;
  std::map<std::filesystem::path, std::shared_ptr<const Script>> scripts_;
  std::map<std::string, Table> lent_tables_;
  bool is_alone_ = false;
  Provenance read_;  ///< Without the config.
  DataFrame frame_;
  std::optional<Room> room_;
  std::map<std::pair<const Table*, std::string>, Table> derived_;
  std::map<std::pair<std::filesystem::path, TableFormat>, Table> tables_;
  std::map<std::tuple<const Table*, const Table*, std::string>, std::shared_ptr<const Mesh>> meshes_;
};

/// The first `count` columns of a table, none of whose values may be missing.
Matrix leading_columns(const Table& table, size_t count);

/// The `path` of a table that is given as a mapping, or else the setting itself.
Setting path_of_table(const Setting& file);

}  // namespace whittle
