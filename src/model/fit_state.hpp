#pragma once

#include "geometry/projection.hpp"
#include "model/blocks.hpp"
#include "model/fitted_model.hpp"
#include "whittle/fit.hpp"

namespace whittle {

class Record;

/// The ranks and the callbacks of an Execution, as a team.
class Executor final : public Monitor {
 public:
  /// Collective. Throws InputError if it names ranks and MPI is not running.
  explicit Executor(Execution execution);

  /// The executor must outlive it.
  Team team() { return {ranks_, *this}; }
  bool stop_requested() override;
  void progress(std::string_view stage, size_t done, size_t total) override;

 private:
  Execution execution_;
  Communicator ranks_;
};

/// Where a fit's rows came from, for the callers that leave that to it.
struct DataOrigin {
  std::vector<size_t> rows = {};  ///< Among those that were given.
  size_t dropped = 0;
  Warnings warnings = {};
  /// If there is one, sites come in degrees, and these were the data's.
  std::optional<MapProjection> projection = {};
  Points degrees = {};
  std::vector<DataOrigin> responses = {};  ///< Of joint data. Their warnings are the whole's.
};

/// That of a hurdle has `parts` in the place of `model` and `fitted`.
struct Fit::State {
  std::shared_ptr<const PreparedModel> model;
  Data data;  ///< Complete rows on the map, with the model's own covariates.
  Team team;
  Seed seed;
  std::shared_ptr<FittedModel> fitted = {};
  DataOrigin origin = {};
  std::shared_ptr<Executor> executor = {};  ///< If `team` is not the caller's own.
  /// The result that it was loaded from, which holds more than is read back, so that saving it again loses nothing.
  std::shared_ptr<const Record> stored = {};
  RowName name = {};  ///< For rows of `data`. Default: by their place among those that were given.
  /// False in an analysis, which does so once for all its models, and knows the places too.
  bool checks_folds = true;
  bool can_refit = true;  ///< False if it was loaded from a result that does not hold its priors and options.
  Model hurdle = {};
  std::vector<Fit> parts = {};
  // A view of one response has that response's `data`, and shares `model` and `fitted` with the joint fit.
  std::shared_ptr<const State> joint = {};
  size_t response = 0;
  std::vector<TermEffect> effects = {};

  const Model& whole() const {
    return joint ? model->model().responses[response] : parts.empty() ? model->model() : hurdle;
  }
  /// Those of all the responses.
  const Sites& fitted_sites() const { return joint ? joint->data.sites : data.sites; }
  /// Itself, or the states of its parts. The last gives the scale of the response.
  std::vector<State*> blocks();
};

/// With no fitted model yet. The rows must be complete, and in km if they had degrees.
std::shared_ptr<Fit::State> state_for(const Data& data, const Blocks& model, const Team& team, const Seed& seed);

/// What fit() does once it has cleaned the data and prepared the model. An analysis starts here, since it does both
/// once for many fits, and has a team that keeps a journal. Collective. The rows must be complete, and in km if they
/// had degrees.
Fit fit(const Data& data, const Blocks& model, const Team& team, const Seed& seed);

/// For its parts too.
void set_origin(Fit::State& state, const DataOrigin& origin, const std::shared_ptr<Executor>& executor);

/// Throws InputError unless the ranks make whole groups of that size.
void require_whole_groups(const Communicator& ranks, size_t size);

}  // namespace whittle
