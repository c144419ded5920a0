#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "cli/console.hpp"
#include "cli/process.hpp"
#include "cli/watchdog.hpp"
#include "io/memory.hpp"
#include "linalg/dense.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"
#include "numerics/version.hpp"

namespace whittle {
namespace {

struct Arguments {
  std::string config;
  std::string data;
  std::string result;
  std::string output;
  std::vector<std::string> overrides;
  std::vector<std::string> shards;
  std::vector<std::string> models;
  std::string shard;
  std::string replicate;
  std::string time_limit;
  bool restart = false;
  size_t threads = 0;
  size_t attempts = 0;
};

/// Whole numbers between separators, or none if the text is anything else.
std::vector<size_t> whole_numbers(const std::string& text, char separator) {
  std::vector<size_t> numbers;
  for (const std::string& part : split(text, separator)) {
    if (part.empty() || part.size() > 9 || part.find_first_not_of("0123456789") != std::string::npos) return {};
    numbers.push_back(std::stoul(part));
  }
  return numbers;
}

RunRequest request_from(const Arguments& given, const std::vector<std::string>& words) {
  RunRequest request{
      .config = given.config, .overrides = given.overrides, .restart = given.restart, .command_line = join(words, " ")};
  if (!given.output.empty()) request.output = given.output;
  if (given.attempts > 0) request.attempts = given.attempts;
  if (!given.shard.empty()) {
    const std::vector<size_t> parts = whole_numbers(given.shard, '/');
    if (parts.size() != 2 || parts[0] >= parts[1])
      fail("--shard is '{}': it must be I/N, with I from 0 to N - 1", given.shard);
    request.shard = {parts[0], parts[1]};
  }
  if (!given.replicate.empty()) {
    const std::vector<size_t> parts = whole_numbers(given.replicate, ':');
    if (parts.empty() || parts.size() > 2)
      fail("--replicate is '{}': it must be R or SCENARIO:R, both counted from 0", given.replicate);
    request.only = {parts.size() == 2 ? parts[0] : 0, parts.back()};
  }
  return request;
}

void add_config_options(CLI::App& command, Arguments& given) {
  command.add_option("CONFIG", given.config, "The YAML config")->required();
  command.add_option("--output", given.output, "The result file; by default the config's name with .h5")
      ->type_name("FILE");
  command.add_option("--set", given.overrides, "Override a key of the config; repeatable")
      ->type_name("dotted.key=YAML")
      ->allow_extra_args(false);
}

void dispatch(const std::vector<std::string>& words, const Communicator& ranks, Console& console) {
  CLI::App app("Anisotropic Matérn Gaussian fields: variograms, fits, validation, maps and studies from one YAML file.",
               "whittle");
  app.set_version_flag("--version", "whittle " + version());
  app.require_subcommand(0, 1);
  app.footer("Exit status: 0 done; 2 bad input; 75 stopped early and resumable; 1 anything else.");
  Arguments given;

  CLI::App& run =
      *app.add_subcommand("run", "Do what a config says, alone or under mpirun or srun. Run again, it resumes");
  add_config_options(run, given);
  run.add_option("--shard", given.shard, "Run one of N parts of a study, with I from 0")->type_name("I/N");
  run.add_option("--replicate", given.replicate, "Run one replicate of a study alone, keeping everything")
      ->type_name("[SCENARIO:]R");
  run.add_option("--time-limit", given.time_limit, "Stop cleanly after this long, such as 90s, 10m or 01:30:00")
      ->type_name("DURATION");
  run.add_flag("--restart", given.restart, "Discard earlier work on this output");
  run.add_option("--attempts", given.attempts, "Give up once this many runs in a row have saved nothing")
      ->check(CLI::Range(1, 1000))
      ->take_last();
  run.add_option("--threads", given.threads, "BLAS threads for each rank; 1 by default")->check(CLI::Range(1, 1024));
  run.callback([&] {
    if (!given.time_limit.empty()) console.set_time_limit(parse_duration(given.time_limit));
    if (given.threads > 0) set_blas_threads(given.threads);
    run_config(ranks, request_from(given, words), console);
  });

  CLI::App& check = *app.add_subcommand("check", "Validate a config and its data, and print the plan");
  add_config_options(check, given);
  check.callback([&] { check_config(ranks, request_from(given, words), console); });

  CLI::App& predict = *app.add_subcommand("predict", "Predict at new places from a stored fit, without fitting again");
  predict.add_option("RESULT", given.result, "The result that holds the fit")->required();
  predict.add_option("--at", given.data, "A table with the coordinates and covariates")->type_name("FILE")->required();
  predict.add_option("--output", given.output, "The result to write")->type_name("FILE")->required();
  predict.add_option("--model", given.models, "Predict from this model only; repeatable")
      ->type_name("NAME")
      ->allow_extra_args(false);
  predict.add_option("--set", given.overrides, "Set a key of the `predict` section; repeatable")
      ->type_name("predict.key=YAML")
      ->allow_extra_args(false);
  predict.add_flag("--restart", given.restart, "Replace another kind of file at the output");
  predict.callback([&] {
    predict_from_result(
        ranks, {given.result, given.data, given.output, given.models, given.overrides, given.restart, join(words, " ")},
        console);
  });

  CLI::App& show = *app.add_subcommand("show", "Print a result's summary, or how far an unfinished run is");
  show.add_option("RESULT", given.result, "The result file")->required();
  show.callback([&] { ranks.on_root([&] { show_result(given.result, console); }); });

  CLI::App& tables = *app.add_subcommand("export", "Write a result as CSV tables, GeoTIFF maps and PNG images");
  tables.add_option("RESULT", given.result, "The result file")->required();
  tables.add_option("--to", given.output, "The folder to write into")->type_name("DIR")->required();
  tables.callback([&] { ranks.on_root([&] { export_result(ResultFile(given.result), given.output, console); }); });

  CLI::App& report = *app.add_subcommand("report", "Write a result as one self-contained HTML page");
  report.add_option("RESULT", given.result, "The result file")->required();
  report.add_option("--to", given.output, "The page to write")->type_name("FILE")->required();
  report.callback([&] { ranks.on_root([&] { report_result(ResultFile(given.result), given.output, console); }); });

  CLI::App& merge = *app.add_subcommand("merge", "Join the shards of a study");
  merge.add_option("SHARD", given.shards, "Every shard's result")->required();
  merge.add_option("--output", given.output, "The joined result")->type_name("FILE")->required();
  merge.add_flag("--restart", given.restart, "Replace a different result at the output");
  merge.callback([&] {
    const auto earlier = given.restart ? Workspace::Earlier::discard : Workspace::Earlier::resume;
    ranks.on_root([&] { merge_shards({given.shards.begin(), given.shards.end()}, given.output, earlier, console); });
  });

  CLI::App& init = *app.add_subcommand("init", "Print a commented starting config for a data file");
  init.add_option("DATA", given.data, "A table with a row for each point")->required();
  StatedColumns columns;
  init.add_option("--response", columns.response, "The column of the response, in place of a guess");
  init.add_option("--coordinates", columns.coordinates, "The columns of the coordinates, such as lon,lat")
      ->delimiter(',');
  init.callback([&] { ranks.on_root([&] { console.result(starting_config(given.data, columns, console)); }); });

  try {
    app.parse(std::vector<std::string>(words.rbegin(), words.rend() - 1));
    if (app.get_subcommands().empty())
      fail("name a command, such as `whittle run CONFIG`. `whittle --help` lists them");
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0) fail("{}. See `whittle --help`", error.what());
    if (ranks.is_root()) app.exit(error);
  }
}

}  // namespace
}  // namespace whittle

int main(int argc, char** argv) {
  if (!whittle::claim_blas_buffers()) std::_Exit(static_cast<int>(whittle::ExitStatus::bad_input));
  whittle::Console console;
  const whittle::Process process;
  const whittle::Watchdog watchdog([&console] { return console.stop_requested(); });
  return static_cast<int>(process.guard(console, [&] {
    whittle::work_alike(process.ranks(), console);
    whittle::dispatch({argv, argv + argc}, process.ranks(), console);
  }));
}
