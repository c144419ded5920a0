#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "cli/column_guess.hpp"
#include "cli/workspace.hpp"
#include "config/held_inputs.hpp"
#include "parallel/communicator.hpp"
#include "parallel/monitor.hpp"

namespace whittle {

/// Where a command's words go. It is only spoken to on the root.
class Reporter : public Monitor {
 public:
  virtual void result(std::string_view /*text*/) {}
  virtual void note(std::string_view /*text*/) {}
  virtual void warning(std::string_view /*text*/) {}
};

struct ReplicateChoice {
  size_t scenario = 0;
  size_t replicate = 0;
};

struct RunRequest {
  std::filesystem::path config;
  std::vector<std::string> overrides = {};
  std::optional<std::filesystem::path> output = {};
  Shard shard = {};
  std::optional<ReplicateChoice> only = {};  ///< Runs that replicate as a single analysis, keeping everything.
  bool restart = false;
  std::string command_line = {};  ///< For the record.
  std::shared_ptr<const HeldInputs> held = {};
  /// It refuses to start once this many runs in a row have saved nothing.
  std::optional<size_t> attempts = {};
};

struct PredictRequest {
  std::filesystem::path result;
  std::filesystem::path places;
  std::filesystem::path output;
  std::vector<std::string> models = {};  ///< Empty: all that were fitted.
  std::vector<std::string> overrides = {};
  bool restart = false;
  std::string command_line = {};
};

// These three are collective, and throw the same exception on every rank.

/// Returns the result's path. If a model of a single analysis fails, the result is written and NumericalError is
/// thrown.
std::filesystem::path run_config(const Communicator& ranks, const RunRequest& request, Reporter& reporter);
void check_config(const Communicator& ranks, const RunRequest& request, Reporter& reporter);

/// Writes the result again, with predictions at new places from its stored fits.
void predict_from_result(const Communicator& ranks, const PredictRequest& request, Reporter& reporter);

/// The summary of a result, or the state of an unfinished run.
void show_result(const std::filesystem::path& result, Reporter& reporter);

void merge_shards(const std::vector<std::filesystem::path>& shards, const std::filesystem::path& output,
                  Workspace::Earlier earlier, Reporter& reporter);

/// Writes tables, maps and images into the folder.
void export_result(const ResultFile& file, const std::filesystem::path& folder, Reporter& reporter);
/// Writes one HTML page.
void report_result(const ResultFile& file, const std::filesystem::path& target, Reporter& reporter);

/// A commented config that runs on the table at `data`.
std::string starting_config(const std::filesystem::path& data, const StatedColumns& stated, Reporter& reporter);

/// Throws InputError if the output is one of these files.
void protect_inputs(const std::filesystem::path& output, const std::vector<std::string>& inputs);
/// Throws NumericalError, with the reasons, if a model of a single analysis failed.
void require_all_fitted(const ResultFile& result);

/// The /run group: what differs between runs that give the same result.
Record describe_run(const std::filesystem::path& output, const std::string& command_line, size_t ranks, double seconds);

}  // namespace whittle
