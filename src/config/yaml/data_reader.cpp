#include <algorithm>

#include "config/yaml/map_frame.hpp"
#include "config/yaml/sections.hpp"
#include "io/expression.hpp"

namespace whittle {
namespace {

std::vector<std::string> read_coordinates(const Setting& coordinates, const Table& table) {
  std::vector<std::string> names;
  for (const Setting& item : coordinates.items()) {
    const std::string name = item.text();
    if (std::ranges::count(names, name) > 0) coordinates.refuse("a coordinate is repeated");
    item.blame([&] { return columns_in(table, name); });
    names.push_back(name);
  }
  return names;
}

void require_spread(const Setting& data, const FileData& file) {
  if (file.rows.size() < 3) {
    fail("{}: {} has {} complete rows of {}: at least 3 are needed", data.where(), file.table->name(), file.rows.size(),
         file.table->rows());
  }
  if (const std::string fault = fault_of_response(file.data.response); !fault.empty()) data["response"].refuse(fault);
  if (const std::string fault = fault_of_points(file.data.sites.points); !fault.empty())
    data["coordinates"].refuse(fault);
}

DataSpec read_file_data(const Setting& data, const std::vector<Formula>& covariates, Inputs& inputs) {
  const Table& table = inputs.table(data["file"]);
  const RowName place = [&table](size_t row) { return table.place(row); };
  DataFacts facts;
  facts.coordinates = read_coordinates(data["coordinates"], table);
  facts.response = data["response"].text();
  const Vector response = data["response"].blame([&] { return evaluate(table, facts.response); });
  Sites sites = read_sites(table, facts.coordinates, covariates);
  const Points as_written = sites.points;
  sites.points = inputs.on_map(as_written, place);

  FileData file{&table, complete_rows(sites, response), {}, inputs.projection() ? as_written : Points()};
  file.data = {sites.subset(file.rows), select(response, file.rows), {}, facts.coordinates, facts.response};
  require_spread(data, file);
  const size_t usable = file.rows.size();
  facts.dropped = table.rows() - usable;
  facts.rows = data["subsample"].count_or(usable, 3, usable);
  facts.cover = file.data.sites.points;
  facts.description = fmt::format(
      "{} at {} rows of {}", facts.response,
      facts.rows < usable ? fmt::format("{} of the {}", facts.rows, usable) : std::to_string(usable), table.name());
  facts.bytes = 4 * real(inputs.bytes(path_of_table(data["file"])).size());
  std::vector<std::string> formulas = facts.coordinates;
  formulas.push_back(facts.response);
  facts.warnings = doubts_about(table, formulas, covariates);
  describe_frame(data, inputs.projection(), file, facts);
  if (facts.dropped > 0) facts.warnings.push_back(dropped_rows(file.rows, table.rows(), place));
  return {data.source(), std::move(facts), std::move(file)};
}

}  // namespace

size_t dimensions_of(const Setting& data) {
  if (!data) data.refuse("a config needs `data`, with a file or a simulation");
  data.allow({"file", "coordinates", "lonlat", "crs", "response", "subsample", "simulate"});
  if (data["simulate"]) return 2;
  const size_t count = data["coordinates"].items().size();
  if (count == 0 || count > max_dimensions)
    data["coordinates"].refuse(fmt::format("it must list 1 to {} columns, such as [x, y]", max_dimensions));
  return count;
}

DataSpec read_data(const Setting& data, const std::vector<Formula>& covariates, Inputs& inputs) {
  if (!data["simulate"]) return read_file_data(data, covariates, inputs);
  for (const auto& [key, value] : data.entries()) {
    if (key != "simulate" && value && (key != "lonlat" || value.flag()))
      value.refuse("it belongs to data from a file, and `simulate` is given");
  }
  return read_simulated_data(data, covariates, inputs);
}

}  // namespace whittle
