#pragma once

#include <filesystem>

#include "io/record.hpp"
#include "model/fit_state.hpp"
#include "results/result_file.hpp"
#include "results/specification.hpp"

namespace whittle {

/// A result from which fits can be taken, whole in memory.
struct StoredFits {
  /// Collective: every rank reads the file. Throws InputError unless it is a single analysis with a fitted model.
  /// If its bytes are given, the path is only its name.
  StoredFits(const Communicator& ranks, std::filesystem::path file, std::optional<std::string_view> image = {});

  /// Those that did not fail, in the order of the config.
  std::vector<std::string> model_names() const;
  /// Throws InputError, with the reason, unless the name is among those.
  void require_model(const std::string& name) const;

  // Each of these throws InputError if the result lacks something that it needs.

  const Model& model_named(const std::string& name) const;
  /// On the meshes that it was fitted on. One that was never generated will cover `places` too.
  Blocks prepare(const std::string& name, const Communicator& ranks, const Points& places = {}) const;
  /// That model on its stored data, which are on the map, with nothing estimated again. Collective.
  Fit restore(const std::string& name, const Blocks& model, const Team& team) const;

  /// The result with just these models, and without all that belongs to its places of prediction or to its run.
  Record without_places(const std::vector<std::string>& names) const;

  std::filesystem::path path;
  std::shared_ptr<Record> record;
  Provenance provenance;
  Data data;

 private:
  struct StoredModel {
    Model whole;
    std::vector<Specification> blocks;
  };

  /// Of a model, read once.
  const StoredModel& specification(const std::string& name) const;
  std::string where(const std::string& name) const;

  mutable std::map<std::string, StoredModel> specifications_;
};

}  // namespace whittle
