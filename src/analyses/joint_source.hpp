#pragma once

#include "analyses/data_source.hpp"
#include "model/joint_simulator.hpp"

namespace whittle {

/// The rows of one joint analysis.
struct JointDataset {
  Data data;
  std::vector<std::vector<size_t>> rows = {};  ///< For each response, as Dataset::rows and Dataset::degrees.
  std::vector<Points> degrees = {};
  std::optional<Truth> truth = {};
  std::vector<Vector> expected = {};  ///< Of a simulation: each response's truth at its complete places.
};

/// What gives each seed the rows of several responses: their files, or one simulation.
class JointSource {
 public:
  /// The specification must outlive it. Throws InputError for a truth that leaves a parameter open.
  JointSource(const AnalysisSpec& spec, const Communicator& ranks);

  bool is_simulated() const { return simulator_.has_value(); }
  /// Points whose convex hull holds every place that can be drawn.
  const Points& cover() const { return cover_; }
  /// What holds for every seed, if the models are to cover these points. They must outlive it.
  Domain domain(const Points& cover, const Communicator& ranks) const;
  JointDataset draw(const Seed& seed) const;
  /// Names the values of those, for a message. They must outlive it.
  RowName names_of(const JointDataset& rows) const;

 private:
  /// A simulation's have zeros as their values.
  JointDataset rows_for(const Seed& seed) const;

  const AnalysisSpec& spec_;
  Points cover_;
  std::optional<JointSimulator> simulator_;
};

}  // namespace whittle
