#pragma once

#include <filesystem>

#include "config/held_inputs.hpp"
#include "config/image_spec.hpp"
#include "config/simulation_spec.hpp"
#include "config/study_spec.hpp"
#include "geometry/projection.hpp"
#include "parallel/communicator.hpp"
#include "results/result_file.hpp"

namespace whittle {

/// What one seed is to give.
struct JobSpec {
  std::uint64_t seed;
  std::variant<AnalysisSpec, TableAnalysisSpec, RestorationSpec, SimulationSpec> work;
};

/// A YAML config and the files that it names, as typed specifications. No YAML passes beyond it.
/// The root reads each file once and shares it, so whatever first needs a file is collective.
class Config {
 public:
  /// `overrides` are "dotted.key=YAML". With no file, they are all that it holds.
  Config(const Communicator& ranks, const std::filesystem::path& file, const std::vector<std::string>& overrides,
         std::shared_ptr<const HeldInputs> held = {});
  /// The config that a result was computed from, now predicting at `places`. Overrides may set keys of `predict` only.
  /// With no places, they give the whole of `predict` or of `validate`.
  Config(const Communicator& ranks, const Provenance& stored, const std::filesystem::path& places,
         const std::vector<std::string>& overrides, std::shared_ptr<const HeldInputs> held = {});
  Config(const Config&) = delete;
  Config& operator=(const Config&) = delete;
  ~Config();

  const std::filesystem::path& default_output() const { return output_; }
  const std::optional<StudySpec>& study() const { return study_; }

  /// Checks the keys of one scenario, and reads its files.
  JobSpec job(size_t scenario);
  /// Its `predict` section alone, for each response of data that are known already.
  std::vector<PredictionSpec> predictions(const std::vector<ResponseAtPlaces>& responses,
                                          std::optional<MapProjection> projection, const std::string& system);
  /// Its `validate` section alone, for those rows of the data. `groups` is then a table, with their labels in its first
  /// column.
  ValidationOptions validation(const Vector& rows);
  /// With the files read so far.
  Provenance provenance() const;

 private:
  struct Document;

  std::unique_ptr<Document> document_;
  std::filesystem::path output_;
  std::optional<StudySpec> study_;
};

/// How two runs differ: each key of their configs as "key: old -> new", then each input whose content has changed. The
/// paths of inputs, the order in which they were read, and those keys of `study` that no replicate depends on do not
/// count.
std::vector<std::string> changes_between(const Provenance& before, const Provenance& now);
/// The `study` section of a stored config.
std::optional<StudySpec> stored_study(const Provenance& provenance);

/// The keys of two sections.
std::vector<std::string> data_keys();
std::vector<std::string> image_keys();

}  // namespace whittle
