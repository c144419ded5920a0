#include "report/area_table.hpp"

#include <fmt/format.h>

#include "numerics/statistics.hpp"
#include "report/plot.hpp"
#include "report/result_parts.hpp"
#include "report/text_table.hpp"

namespace whittle {
namespace {

constexpr size_t most_rows_in_summary = 40;
constexpr size_t most_curves = 8;

using Texts = std::vector<std::string>;

struct AreaRow {
  const Record& result;
  const std::string& model;
  paths::Areas group;
  size_t index;

  std::string name() const { return result.text(group.name(), index); }
  std::string time() const { return result.has(group.time()) ? time_as_written(result, number(group.time())) : ""; }
  double number(const Path& path) const { return result.number(path, index); }
  /// Of a table with a row for each area.
  double number(const Path& path, size_t column) const {
    const Array* table = result.find(path);
    return table == nullptr || table->shape.size() != 2 ? not_a_number
                                                        : result.number(path, index * table->shape[1] + column);
  }
  Texts opening() const { return {model, name(), time()}; }
  std::string text(const Path& path) const { return format_number(number(path)); }
};

std::vector<AreaRow> area_rows(const Record& result) {
  std::vector<AreaRow> rows;
  for (const std::string& model : result.texts(paths::model_names())) {
    for (const paths::Areas& group : {paths::model(model).areas(), paths::model(model).areas().by_time()}) {
      for (size_t k = 0; k < result.texts(group.name()).size(); ++k) rows.push_back({result, model, group, k});
    }
  }
  return rows;
}

std::string from_to(double lower, double upper) {
  return std::isnan(lower) ? "" : format_number(lower) + " to " + format_number(upper);
}

struct AreaTable {
  std::string title;
  Texts header;
  std::vector<Texts> rows = {};
};

std::string totals_title(const Record& result) {
  std::string title = "Areas: the expected response";
  const Texts& models = result.texts(paths::model_names());
  for (const std::string& model : models) {
    if (const std::string scale = describe_scale(result, model); !scale.empty())
      title += fmt::format(", {}as {}", models.size() > 1 ? "for " + model + " " : "", scale);
  }
  return title +
         (result.has(paths::places().size_unit()) ? ", with sizes in " + result.text(paths::places().size_unit()) : "");
}

/// An unstable mean is put in brackets.
AreaTable totals_table(const Record& result) {
  const bool medians_lead = leads_with_medians(result);
  AreaTable table{totals_title(result), {"model", "area", "time", "size"}};
  append(table.header, medians_lead
                           ? Texts{"median", "95% interval", "mean", "median total", "95% interval", "mean total"}
                           : Texts{"mean", "median", "95% interval", "total", "median", "95% interval"});
  for (const AreaRow& row : area_rows(result)) {
    Texts& cells = table.rows.emplace_back(row.opening());
    cells.push_back(row.text(row.group.size()));
    for (const paths::Areas& figures : {row.group, row.group.total()}) {
      const std::string mean = row.number(row.group.unstable()) == 1 ? "(" + row.text(figures.mean()) + ", unstable)"
                                                                     : row.text(figures.mean());
      const std::string interval = from_to(row.number(figures.lower()), row.number(figures.upper()));
      append(cells, medians_lead ? Texts{row.text(figures.median()), interval, mean}
                                 : Texts{mean, row.text(figures.median()), interval});
    }
  }
  return table;
}

AreaTable above_table(const Record& result) {
  AreaTable table{"Areas against thresholds of the expected response",
                  {"model", "area", "time", "threshold", "chance that the mean is above", "share above", "95% interval",
                   "total there", "95% interval"}};
  const Vector& thresholds = result.numbers(paths::places().thresholds());
  for (const AreaRow& row : area_rows(result)) {
    for (size_t h = 0; h < thresholds.size() && result.has(row.group.exceedance()); ++h) {
      Texts& cells = table.rows.emplace_back(row.opening());
      append(cells, Texts{format_number(thresholds[h]), format_number(row.number(row.group.exceedance(), h), 2)});
      for (const paths::Areas& figures : {row.group.share_above(), row.group.total_above()})
        append(cells, Texts{format_number(row.number(figures.mean(), h)),
                            from_to(row.number(figures.lower(), h), row.number(figures.upper(), h))});
    }
  }
  return table;
}

AreaTable centre_table(const Record& result) {
  const Texts axes = coordinate_names(result);
  AreaTable table{"Centres of gravity, with their sds", {"model", "area", "time"}};
  append(table.header, axes);
  append(table.header, Texts{"longitude", "latitude"});
  for (const AreaRow& row : area_rows(result)) {
    const paths::Areas centre = row.group.centre();
    if (std::isnan(row.number(centre.mean(), 0))) continue;
    Texts& cells = table.rows.emplace_back(row.opening());
    for (size_t j = 0; j < axes.size(); ++j)
      cells.push_back(format_with_error(row.number(centre.mean(), j), row.number(centre.sd(), j), 5));
    for (size_t j = 0; j < 2 && result.has(centre.lonlat()); ++j)
      cells.push_back(format_number(row.number(centre.lonlat(), j), 5));
  }
  table.header.resize(3 + axes.size() + (result.has(paths::data().projection_centre()) ? 2 : 0));
  return table;
}

/// The grade-tonnage curves of the first few areas.
Html threshold_curves(const Record& result) {
  const Vector& thresholds = result.numbers(paths::places().thresholds());
  if (thresholds.size() < 2) return {};
  Html figures;
  for (const bool of_total : {false, true}) {
    Plot plot({"threshold"}, {of_total ? "total above" : "share above"});
    size_t colour = 0;
    for (const AreaRow& row : area_rows(result)) {
      if (result.has(row.group.time()) || colour == most_curves) continue;
      const paths::Areas group = of_total ? row.group.total_above() : row.group.share_above();
      Series series{row.model + ", " + row.name(), Mark::line, colour++};
      for (const size_t h : ascending_order(thresholds)) {
        series.points.push_back({thresholds[h], row.number(group.mean(), h)});
        series.bars.push_back({row.number(group.lower(), h), row.number(group.upper(), h)});
      }
      plot.add(std::move(series));
    }
    figures += figure(of_total ? "The total above each threshold" : "The share above each threshold", plot.draw());
  }
  return figures;
}

/// A column of an export.
struct AreaColumn {
  std::string name;
  std::function<double(const AreaRow&)> value;
};

std::vector<AreaColumn> area_columns(const Record& result) {
  using Member = Path (paths::Areas::*)() const;
  const auto own = [](const char* name, Member member) {
    return AreaColumn{name, [member](const AreaRow& row) { return row.number((row.group.*member)()); }};
  };
  const auto of_total = [](const char* name, Member member) {
    return AreaColumn{name, [member](const AreaRow& row) { return row.number((row.group.total().*member)()); }};
  };
  using A = paths::Areas;
  std::vector columns = {own("places", &A::places),
                         own("size", &A::size),
                         own("mean", &A::mean),
                         own("sd", &A::sd),
                         own("lower", &A::lower),
                         own("upper", &A::upper),
                         of_total("total", &A::mean),
                         of_total("total_sd", &A::sd),
                         of_total("total_lower", &A::lower),
                         of_total("total_upper", &A::upper)};
  columns.insert(leads_with_medians(result) ? columns.begin() + 2 : columns.end(),
                 {own("median", &A::median), of_total("total_median", &A::median), own("unstable", &A::unstable)});
  const auto add_centre = [&columns](const std::string& name, Member member, size_t j) {
    columns.push_back(
        {"centre_" + name, [member, j](const AreaRow& row) { return row.number((row.group.centre().*member)(), j); }});
  };
  const Texts axes = coordinate_names(result);
  for (size_t j = 0; j < axes.size(); ++j) {
    add_centre(axes[j], &A::mean, j);
    add_centre(axes[j] + "_sd", &A::sd, j);
  }
  for (size_t j = 0; j < 2 && result.has(paths::data().projection_centre()); ++j)
    add_centre(j == 0 ? "longitude" : "latitude", &A::lonlat, j);
  return columns;
}

void write_above(const Record& result, RowWriter& out) {
  const Vector& thresholds = result.numbers(paths::places().thresholds());
  for (const AreaRow& row : area_rows(result)) {
    for (size_t h = 0; h < thresholds.size(); ++h) {
      out << row.model << row.name() << row.time() << thresholds[h] << row.number(row.group.exceedance(), h);
      for (const paths::Areas& figures : {row.group.share_above(), row.group.total_above()}) {
        for (const Path& path : {figures.mean(), figures.lower(), figures.upper()}) out << row.number(path, h);
      }
      out.end_row();
    }
  }
}

}  // namespace

std::string area_summary(const Record& result) {
  std::string text;
  for (const AreaTable& table : {totals_table(result), above_table(result), centre_table(result)}) {
    if (table.rows.empty()) continue;
    TextTable shown(table.header);
    for (size_t k = 0; k < std::min(table.rows.size(), most_rows_in_summary); ++k) shown.add(table.rows[k]);
    text += fmt::format("\n{}{}\n{}", table.title,
                        table.rows.size() > most_rows_in_summary ? " (`whittle export` gives all)" : "", shown.text());
  }
  return text;
}

Html area_sections(const Record& result) {
  const AreaTable totals = totals_table(result);
  const AreaTable above = above_table(result);
  const AreaTable centres = centre_table(result);
  return section("Areas", totals.title + ".", html_table(totals.header, totals.rows)) +
         section(above.title,
                 "The share of each area where the expected response is above a threshold, and the total over that "
                 "part, with 95% intervals.",
                 above.rows.empty() ? Html() : threshold_curves(result) + html_table(above.header, above.rows)) +
         section(centres.title, "The mean of the places, each weighted by its size and its expected response.",
                 html_table(centres.header, centres.rows));
}

TidyTables area_tables(const Record& result) {
  const std::vector<AreaRow> rows = area_rows(result);
  if (rows.empty()) return {};
  const std::vector<AreaColumn> columns = area_columns(result);
  Texts header = {"model", "area", "time"};
  for (const AreaColumn& column : columns) header.push_back(column.name);
  append(header, Texts{"scale", "size_unit"});
  TidyTables tables = {{"areas", header, [&result, rows, columns](RowWriter& out) {
                          for (const AreaRow& row : rows) {
                            out << row.model << row.name() << row.time();
                            for (const AreaColumn& column : columns) out << column.value(row);
                            out << result.text(paths::model(row.model).prediction().scale())
                                << result.text(paths::places().size_unit());
                            out.end_row();
                          }
                        }}};
  if (result.has(rows[0].group.exceedance()))
    tables.push_back({"areas_above",
                      {"model", "area", "time", "threshold", "exceedance", "share", "share_lower", "share_upper",
                       "total", "total_lower", "total_upper"},
                      [&result](RowWriter& out) { write_above(result, out); }});
  return tables;
}

}  // namespace whittle
