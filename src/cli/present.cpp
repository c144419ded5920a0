#include <algorithm>
#include <fstream>
#include <list>
#include <utility>

#include "cli/commands.hpp"
#include "io/image.hpp"
#include "io/output_file.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"
#include "report/effect_sections.hpp"
#include "report/export_files.hpp"
#include "report/joint_sections.hpp"
#include "report/report_sections.hpp"
#include "report/summary.hpp"
#include "report/varying_sections.hpp"
#include "report/warnings.hpp"
#include "results/response_record.hpp"

namespace whittle {
namespace {

namespace fs = std::filesystem;

/// The overview of a result that is whole and up to date, or else a refusal or a warning.
Record overview_to_present(const ResultFile& file, Reporter& reporter) {
  const fs::path& path = file.name();
  Record overview = file.overview();
  if (overview.has(paths::study().shard()))
    fail("{} is one shard of a study: join the shards with `whittle merge` first", path.string());
  if (fs::exists(journal_path(path)))
    reporter.warning(fmt::format("a later run into {} is unfinished: this is the earlier result", path.string()));
  return overview;
}

/// An export beside the user's own data.csv must not replace it.
void refuse_to_replace_inputs(const fs::path& target, const ResultFile& file) {
  std::vector<std::string> kept = file.provenance().inputs;
  kept.push_back(file.name().string());
  for (const std::string& path : kept) {
    std::error_code absent;
    if (fs::equivalent(target, path, absent))
      fail("{} is the result or one of its inputs, and would be replaced: give --to another place", target.string());
  }
}

/// Ours start with a header that we know; any other table of that name is someone's own.
void refuse_to_replace_other_table(const fs::path& target) {
  std::string header;
  if ((target.extension() != ".csv" && target.extension() != ".tex") || !std::getline(std::ifstream(target), header) ||
      header.starts_with(latex_mark))
    return;
  const std::string first = split(header, ',')[0];
  if (first != "model" && first != "row" && first != "scenario" && first != "warning" && first != "band" &&
      first != "kind")
    fail("{} was not written by `whittle export`, and would be replaced: give --to another folder", target.string());
}

ExportFiles spatial_files(const Record& result, const TidyTables& tables) {
  ExportFiles files = map_files(result);
  std::ranges::move(layer_files(result, tables), std::back_inserter(files));
  return files;
}

Html sections_of(const Record& result) {
  if (!has_responses(result))
    return map_sections(result) + fit_sections(result) + effect_section(result) + varying_sections(result) +
           validation_sections(result) + mesh_section(result) + image_sections(result);
  Html all = joint_sections(result);
  for (const std::string& label : result.texts(paths::data().labels()))
    all += heading("The response " + label) + sections_of(response_view(result, label));
  return all;
}

void write_csv(const fs::path& path, const TidyTable& table) {
  write_stream(path, [&table](std::ostream& out) {
    CsvWriter csv(out, table.header);
    table.fill(csv);
  });
}

}  // namespace

void export_result(const ResultFile& file, const fs::path& folder, Reporter& reporter) {
  const Record overview = overview_to_present(file, reporter);
  TidyTables tables = tables_of(file, overview);
  if (std::optional<TidyTable> bands = band_table(overview)) tables.push_back(std::move(*bands));
  ExportFiles files;
  for (const TidyTable& table : tables)
    files.push_back({table.name + ".csv", [&table](const fs::path& path) { write_csv(path, table); }});
  if (file.is_study()) files.push_back(latex_file(overview));
  ExportFiles spatial;
  std::list<std::pair<Record, TidyTables>> views;
  for (const std::string& label : overview.texts(paths::data().labels())) {
    auto& [view, own] = views.emplace_back(response_view(overview, label), TidyTables());
    own = tables_of(file, view);
    for (const ExportFile& each : spatial_files(view, own)) spatial.push_back({label + "-" + each.name, each.write});
  }
  if (views.empty()) spatial = spatial_files(overview, tables);
  if (has_gdal()) {
    std::ranges::move(spatial, std::back_inserter(files));
  } else if (!spatial.empty()) {
    reporter.warning("this build of whittle lacks GDAL, so it writes the tables, and no maps, layers or images");
  }
  for (const ExportFile& each : files) {
    if (fs::path(each.name).has_parent_path())
      fail("{} is damaged: '{}' cannot be a file's name", file.name().string(), each.name);
    refuse_to_replace_inputs(folder / each.name, file);
    refuse_to_replace_other_table(folder / each.name);
  }
  for (const ExportFile& each : files) {
    make_file(folder / each.name, each.write);
    reporter.result((folder / each.name).string() + "\n");
  }
  const bool has_maps = std::ranges::any_of(files, [](const ExportFile& each) { return each.name.ends_with(".tif"); });
  if (overview.has(paths::places().coordinates()) && !has_maps && has_gdal()) {
    reporter.note("there is no GeoTIFF, as the places are not on a regular grid: for one, predict with `grid`");
  } else if (has_maps && overview.has(paths::data().response()) && !overview.has(paths::data().crs())) {
    reporter.note("the maps have coordinates but no reference system: to place them, set `data.crs` or `data.lonlat`");
  }
  for (const std::string& text : warnings_of(overview)) reporter.warning(text);
}

void report_result(const ResultFile& file, const fs::path& target, Reporter& reporter) {
  refuse_to_replace_inputs(target, file);
  const Record overview = overview_to_present(file, reporter);
  const std::string summary = summary_of(overview);
  Html body = paragraph(summary.substr(0, summary.find('\n'))) + warning_list(warnings_and_failures_of(overview));
  body +=
      file.is_study() ? comparison_sections(file, overview) + study_sections(file, overview) : sections_of(overview);
  body += file.is_study() ? folded("Summary", preformatted(summary)) : heading("Summary") + preformatted(summary);
  body += folded("The config, run by whittle " + file.attribute("whittle_version").texts[0],
                 preformatted(file.provenance().config));
  write_file(target, [&](std::ostream& out) { out << page(file.name().stem().string(), body); });
  reporter.note("wrote " + target.string());
}

}  // namespace whittle
