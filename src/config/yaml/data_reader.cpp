#include <algorithm>
#include <numeric>

#include "checks/checks.hpp"
#include "config/config.hpp"
#include "config/yaml/identifiers.hpp"
#include "config/yaml/located_table.hpp"
#include "config/yaml/long_table.hpp"
#include "config/yaml/map_frame.hpp"
#include "config/yaml/sections.hpp"
#include "field/censoring.hpp"
#include "geometry/repeats.hpp"
#include "io/dates.hpp"
#include "io/expression.hpp"
#include "model/joint_data.hpp"
#include "numerics/text.hpp"
#include "results/data_record.hpp"

namespace whittle {
namespace {

void check_coordinates(const Setting& coordinates, const Table& table) {
  std::vector<std::string> names;
  for (const Setting& item : coordinates.items()) {
    const std::string name = item.text();
    if (std::ranges::count(names, name) > 0) coordinates.refuse("a coordinate is repeated");
    item.blame([&] { return columns_in(table, name); });
    names.push_back(name);
  }
}

void require_spread(const Setting& data, const FileData& file) {
  if (file.rows.size() < 3) {
    fail("{}: {} has {} complete rows of {}{}: at least 3 are needed", data.where(), file.table->name(),
         file.rows.size(), file.table->rows(),
         file.data.units.size() == file.rows.size() ? " for " + file.data.response_name : "");
  }
  if (const std::string fault = fault_of_response(file.data.response); !fault.empty() && file.data.censored.empty())
    data["response"].refuse(fault);
  if (const std::string fault = fault_of_points(file.data.sites.points); !fault.empty())
    data["coordinates"].refuse(fault);
}

void read_time_and_errors(const Setting& data, const Table& table, Sites& sites, DataFacts& facts) {
  const Setting format = data["time_format"];
  if (const Setting time = data["time"]) {
    facts.time = time.text();
    if (std::ranges::count(facts.coordinates, facts.time) > 0)
      time.refuse("it is a coordinate too: take it out of `coordinates`");
    const std::optional<TimeFormat> stated = format.named_unless_auto<TimeFormat>();
    TimeColumn column = time.blame([&] { return read_times(table, facts.time, stated, "data.time_format"); });
    sites.time = std::move(column.values);
    facts.time_format = column.format;
    put_time_format(facts.notes, column.format);
    if (!column.doubt.empty()) facts.warnings.push_back({Doubt::data, column.doubt});
  } else if (format) {
    format.refuse("it needs `time`, the column that it describes");
  }
  if (const Setting known = data["known_sd"]) {
    facts.known_sd = known.text();
    sites.known_sd = known.blame([&] { return evaluate(table, facts.known_sd); });
    require_known_errors(sites.known_sd, [&table](size_t row) { return table.place(row); });
  }
}

std::string describe_times(const DataFacts& facts) {
  if (facts.times.empty()) return "";
  const auto text = [&facts](double time) {
    return facts.time_format == TimeFormat::number ? fmt::format("{:g}", time) : format_date(time);
  };
  return fmt::format(", at {} times from {} to {}{}", facts.times.size(), text(facts.times[0]),
                     text(facts.times.back()), facts.time_format == TimeFormat::number ? "" : " (counted in days)");
}

/// Such as " (censored: 40 below a limit)".
std::string describe_censored(std::span<const Interval> censored) {
  std::map<std::string, size_t> counts;
  for (const Interval& limits : censored) {
    if (is_censored(limits))
      ++counts[std::isinf(limits.lower)   ? "below a limit"
               : std::isinf(limits.upper) ? "above a limit"
                                          : "between limits"];
  }
  std::vector<std::string> texts;
  for (const auto& [kind, count] : counts) texts.push_back(fmt::format("{} {}", count, kind));
  return texts.empty() ? "" : fmt::format(" (censored: {})", join(texts));
}

/// The rows for which `where` holds, or all of them.
std::vector<size_t> rows_where(const Setting& where, const Table& table) {
  std::vector<size_t> rows(table.rows());
  std::iota(rows.begin(), rows.end(), 0);
  if (where) rows = where.blame([&] { return rows_meeting(table, where.text()); });
  if (where && rows.empty()) where.refuse(fmt::format("it holds in no row of {}: check its spelling", table.name()));
  return rows;
}

const Table& table_of_response(const Setting& data, Among among, Inputs& inputs) {
  const Table& whole = among == Among::other_files ? table_of_places(data["file"], inputs) : data_table(data, inputs);
  if (!data["where"]) return whole;
  rows_where(data["where"], whole);
  return *data["response"].blame([&] {
    return &only_where(whole, {data["response"].text(), data["where"].text()}, inputs);
  });
}

/// repeat_numbers() among the rows that may hold this response, for those that do.
Vector repeats_of(const std::vector<size_t>& rows, const Sites& sites, std::vector<size_t> eligible) {
  const Sites places{sites.points, sites.time};
  std::erase_if(eligible, [&](size_t row) { return !places.is_complete(row); });
  const Vector numbers = repeat_numbers(places.subset(eligible));
  Vector own;
  for (const size_t row : rows) own.push_back(numbers[std::ranges::lower_bound(eligible, row) - eligible.begin()]);
  return own;
}

DataSpec read_file_data(const Setting& data, const std::vector<Formula>& covariates, DataUse use, Inputs& inputs) {
  const Table& table = table_of_response(data, use.among, inputs);
  // In a study, another scenario may have predicted at this file.
  table.adopt_figures(std::nullopt);
  const RowName place = [&table](size_t row) { return table.place(row); };
  DataFacts facts;
  check_coordinates(data["coordinates"], table);
  facts.coordinates = inputs.frame().coordinates;
  facts.response = data["response"].text();
  facts.censoring = read_censoring(data["censored"]);
  const Responses responses =
      data["response"].blame([&] { return read_responses(table, facts.response, facts.censoring); });
  const Vector& response = responses.values;
  Sites sites = read_sites(table, facts.coordinates, covariates);
  read_time_and_errors(data, table, sites, facts);
  const std::vector<size_t> skipped = blank_skipped_rows(data, table, sites.points);
  Points degrees = inputs.projection() ? sites.points : Points();
  sites.points = inputs.on_map(std::move(sites.points), place);
  std::vector<size_t> absent = use.among == Among::none ? std::vector<size_t>() : rows_without(response);
  append(absent, skipped);
  UsableRows found = usable_rows(sites, response, use.copies, place, absent, responses.censored);
  if (found.of_copies) found.of_copies->text += ". `data.copies: drop` or `keep` settles it";
  FileData file{&table, found.rows, {}, std::move(degrees)};
  facts.dropped = found.incomplete;
  file.data = {sites.subset(file.rows), select(response, file.rows), {}, facts.coordinates, facts.response, facts.time,
               facts.known_sd};
  if (!responses.censored.empty()) file.data.censored = select(responses.censored, file.rows);
  if (use.among != Among::none) file.data.units = repeats_of(file.rows, sites, rows_where(data["where"], table));
  settle_censored(file.data.response, file.data.censored, place);
  facts.is_censored = !file.data.censored.empty();
  put_censoring(facts.notes, facts.censoring);
  put_identifiers(facts.notes, paths::data(), identifiers_of(table));
  require_spread(data, file);
  const size_t usable = file.rows.size();
  facts.rows = data["subsample"].count_or(usable, 3, usable);
  facts.cover = file.data.sites.points;
  facts.places = count_places(file.data.sites);
  facts.description = fmt::format(
      "{} at {} rows of {}", facts.response,
      facts.rows < usable ? fmt::format("{} of the {}", facts.rows, usable) : std::to_string(usable), table.name());
  facts.description += describe_censored(file.data.censored);
  if (found.copies > 0) facts.description += fmt::format(", less {} copies", found.copies);
  if (!skipped.empty()) facts.description += fmt::format(", less {} skipped", skipped.size());
  facts.covariate_ranges = ranges_of(file.data.sites);
  facts.levels = levels_of(file.data.sites);
  facts.bytes = 40 * real(table.rows() * table.columns().size());
  std::vector<std::string> formulas = facts.coordinates;
  formulas.push_back(facts.response);
  if (!facts.time.empty() && facts.time_format == TimeFormat::number) formulas.push_back(facts.time);
  if (!facts.known_sd.empty()) formulas.push_back(facts.known_sd);
  const TableDoubts doubts = doubts_about(responses.measured ? *responses.measured : table, formulas, covariates);
  append(facts.warnings, doubts.warnings);
  for (const std::string& text : responses.doubts) facts.warnings.push_back({Doubt::data, text});
  if (data["censored"] && !facts.is_censored && responses.doubts.empty())
    facts.warnings.push_back({Doubt::data, data["censored"].where() + " has no effect: it censors no row"});
  if (data["where"]) facts.response = PartialResponse{facts.response, data["where"].text()}.text();
  facts.figures = table.figures();
  put_figures(facts.notes, facts.figures);
  facts.times = distinct_times(file.data.sites.time);
  facts.description += describe_times(facts);
  DataEvidence evidence{file.data, describe_frame(data, inputs.frame(), file, facts),
                        [&](size_t k) { return place(file.rows[k]); }};
  for (size_t k = 0; k < usable; ++k) {
    if (doubts.coded_rows.contains(file.rows[k])) evidence.coded_rows.insert(k);
  }
  evidence.expects_skew = use.expects_skew;
  append(facts.warnings, check_data(evidence));
  facts.space = space_of(file.data);
  append(facts.warnings, found.warnings());
  return {data.source(), std::move(facts), std::move(file)};
}

}  // namespace

std::vector<std::string> data_keys() {
  return {"file",        "coordinates", "lonlat", "crs",        "response", "subsample", "simulate", "time",
          "time_format", "known_sd",    "copies", "skip_lines", "rasters",  "generate",  "censored", "responses"};
}

Censoring read_censoring(const Setting& censored) {
  censored.allow({"limit", "flag", "side", "lower", "upper"});
  const auto text = [&censored](const char* key) { return censored[key] ? censored[key].text() : ""; };
  if (censored["side"] && !censored["limit"] && !censored["flag"])
    censored["side"].refuse("it says what `limit` or `flag` means: give one of them");
  return {text("limit"), text("flag"), text("lower"), text("upper"), censored["side"].named_or(CensoredSide::below)};
}

size_t dimensions_of(const Setting& data) {
  if (!data) data.refuse("a config needs `data`, with a file, a simulation or a generator");
  data.allow(data_keys());
  if (const Setting simulate = data["simulate"]) {
    const Setting names = simulate["locations"]["coordinates"];
    return names ? std::max<size_t>(1, names.items().size()) : simulate["domain"]["z"] ? 3 : 2;
  }
  // A geometry gives two, unless more are named.
  const size_t count = data["coordinates"] ? data["coordinates"].items().size() : 2;
  if (count == 0 || count > max_dimensions)
    data["coordinates"].refuse(fmt::format("it must list 1 to {} columns, such as [x, y]", max_dimensions));
  return count;
}

DataSpec read_data(const Setting& data, const std::vector<Formula>& covariates, DataUse use, Inputs& inputs) {
  if (const Setting stated = data["copies"])
    use.copies = stated.choice<Copies>({{"auto", use.copies}, {"drop", Copies::drop}, {"keep", Copies::keep}});
  if (!data["simulate"]) return read_file_data(data, covariates, use, inputs);
  for (const auto& [key, value] : data.entries()) {
    const bool names_columns = use.has_calls && (key == "response" || key == "coordinates");
    if (value && key == "censored") value.refuse("for simulated data, give `simulate.censored`, such as {below: 0.5}");
    if (value && key != "simulate" && key != "lonlat" && key != "known_sd" && !names_columns)
      value.refuse("it belongs to data from a file, and `simulate` is given");
  }
  return read_simulated_data(data, covariates, use.has_calls, inputs);
}

}  // namespace whittle
