#include "report/area_table.hpp"

#include <fmt/format.h>

#include "io/dates.hpp"
#include "report/text_table.hpp"
#include "results/data_record.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

constexpr size_t most_rows_in_summary = 40;

/// visit(model, group, index, its time as text)
template <class Visit>
void for_each_area(const Record& result, const Visit& visit) {
  const bool dated = stored_time_format(result) != TimeFormat::number;
  for (const std::string& model : result.texts(paths::model_names())) {
    for (const paths::Areas& group : {paths::model(model).areas(), paths::model(model).areas().by_time()}) {
      for (size_t k = 0; k < result.texts(group.name()).size(); ++k) {
        const double time = result.number(group.time(), k);
        visit(model, group, k, !result.has(group.time()) ? "" : dated ? format_date(time) : fmt::format("{}", time));
      }
    }
  }
}

}  // namespace

std::vector<std::string> area_header() {
  return {"model", "area", "time", "mean", "95% interval", "total", "95% interval"};
}

std::vector<std::vector<std::string>> area_rows(const Record& result) {
  std::vector<std::vector<std::string>> rows;
  for_each_area(result, [&](const std::string& model, const paths::Areas& group, size_t k, const std::string& time) {
    rows.push_back({model, result.text(group.name(), k), time});
    const auto text = [&](const Path& path) { return format_number(result.number(path, k)); };
    for (const paths::Areas& figures : {group, group.total()})
      rows.back().insert(rows.back().end(),
                         {text(figures.mean()), text(figures.lower()) + " to " + text(figures.upper())});
  });
  return rows;
}

std::string area_summary(const Record& result) {
  const std::vector<std::vector<std::string>> rows = area_rows(result);
  if (rows.empty()) return "";
  TextTable table(area_header());
  for (size_t k = 0; k < std::min(rows.size(), most_rows_in_summary); ++k) table.add(rows[k]);
  return fmt::format("\nAreas: the expected response{}\n{}",
                     rows.size() > most_rows_in_summary ? " (`whittle export` gives all)" : "", table.text());
}

std::vector<std::string> area_columns() {
  return {"model", "area",  "time",  "places",   "size",        "mean",       "sd",
          "lower", "upper", "total", "total_sd", "total_lower", "total_upper"};
}

void write_areas(const Record& result, RowWriter& out) {
  for_each_area(result, [&](const std::string& model, const paths::Areas& group, size_t k, const std::string& time) {
    out << model << result.text(group.name(), k) << time << result.number(group.places(), k)
        << result.number(group.size(), k);
    for (const paths::Areas& figures : {group, group.total()}) {
      for (const Path& path : {figures.mean(), figures.sd(), figures.lower(), figures.upper()})
        out << result.number(path, k);
    }
    out.end_row();
  });
}

}  // namespace whittle
