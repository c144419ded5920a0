#include "report/joint_sections.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "numerics/text.hpp"
#include "report/plot.hpp"
#include "report/result_parts.hpp"
#include "report/text_table.hpp"
#include "results/response_record.hpp"
#include "whittle/quantity.hpp"

namespace whittle {
namespace {

using Texts = std::vector<std::string>;

void for_each_pair(const Record& result, const std::function<void(const std::string&, const std::string&)>& visit) {
  const Texts& labels = result.texts(paths::data().labels());
  for (size_t a = 0; a < labels.size(); ++a) {
    for (size_t b = a; b < labels.size(); ++b) visit(labels[a], labels[b]);
  }
}

Html correlation_table(const Record& result) {
  std::vector<Texts> rows;
  for (const ModelPart& part : all_parts(result)) {
    for (const std::string name : {names::correlation, names::noise_correlation}) {
      if (!has_parameter(result, part.group, name)) continue;
      const Path ends = part.group.interval() / name;
      rows.push_back({part.model, part.label, name, format_number(result.number(part.group.estimate() / name), 3),
                      format_number(result.number(ends, 0), 3), format_number(result.number(ends, 1), 3)});
    }
  }
  return html_table({"model", "responses", "parameter", "estimate", "2.5%", "97.5%"}, rows);
}

Html cross_variogram_figure(const Record& result, const std::string& one, const std::string& other) {
  Plot plot({"distance", Spacing::linear, {0, 0}},
            {one == other ? "semivariance" : "cross-semivariance", Spacing::linear, {0, 0}});
  const Texts& models = result.texts(paths::model_names());
  for (size_t m = 0; m < models.size(); ++m) {
    const paths::Variogram group = paths::model(models[m]).pair(one, other).cross_variogram();
    Series bins{"", Mark::dots, m};
    Series curve{models[m], Mark::line, m};
    for (size_t k = 0; k < result.numbers(group.distance()).size(); ++k) {
      bins.points.push_back({result.number(group.distance(), k), result.number(group.gamma(), k)});
      curve.points.push_back({result.number(group.distance(), k), result.number(group.fitted(), k)});
    }
    plot.add(std::move(bins));
    plot.add(std::move(curve));
  }
  const Html picture = plot.draw();
  return picture.empty() ? picture : figure(one == other ? one : one + " and " + other, picture);
}

void write_cross_variograms(const Record& result, RowWriter& out) {
  for (const std::string& model : result.texts(paths::model_names())) {
    for_each_pair(result, [&](const std::string& one, const std::string& other) {
      const paths::Variogram group = paths::model(model).pair(one, other).cross_variogram();
      for (size_t k = 0; k < result.numbers(group.distance()).size(); ++k) {
        out << model << one << other;
        for (const Path& path : {group.distance(), group.gamma(), group.pairs(), group.fitted()})
          out << result.number(path, k);
        out.end_row();
      }
    });
  }
}

void write_gains(const Record& result, RowWriter& out) {
  for (const std::string& model : result.texts(paths::model_names())) {
    for (const std::string& label : result.texts(paths::data().labels())) {
      const paths::Scored joint = paths::model(model).response(label).validation();
      for (const std::string& score : result.children(joint.alone().difference())) {
        out << model << label << score;
        for (const Path& group :
             {joint.self(), joint.alone().self(), joint.alone().difference(), joint.alone().difference_error()})
          out << result.number(group / score);
        out.end_row();
      }
    }
  }
}

/// One response's table. The view holds what it reads.
struct OwnTable {
  std::string label;
  std::shared_ptr<const Record> view;
  TidyTable table;
};

/// A response that lacks a column has empty cells there.
void write_stacked(const std::vector<OwnTable>& parts, const Texts& header, RowWriter& out) {
  std::vector<Columns> all;
  std::set<std::string> of_texts;
  for (const OwnTable& part : parts) {
    for (const Column& column : all.emplace_back(part.table.columns())) {
      if (!column.texts.empty()) of_texts.insert(column.name);
    }
  }
  for (size_t p = 0; p < parts.size(); ++p) {
    std::vector<const Column*> columns;
    for (const std::string& name : header) {
      const auto found = std::ranges::find(all[p], name, &Column::name);
      columns.push_back(found == all[p].end() ? nullptr : &*found);
    }
    for (size_t row = 0; row < row_count(all[p]); ++row, out.end_row()) {
      for (size_t k = 0; k < header.size(); ++k) {
        if (columns[k] == nullptr) {
          of_texts.contains(header[k]) ? out << "" : out << not_a_number;
        } else {
          columns[k]->texts.empty() ? out << columns[k]->numbers[row] : out << columns[k]->texts[row];
        }
        if (k == 0) out << parts[p].label;
      }
    }
  }
}

TidyTable stacked(const std::vector<OwnTable>& parts) {
  Texts header;
  for (const OwnTable& part : parts)
    std::ranges::copy_if(part.table.header, std::back_inserter(header),
                         [&](const std::string& name) { return std::ranges::count(header, name) == 0; });
  Texts labelled = header;
  labelled.insert(labelled.begin() + 1, "variable");
  return tidy_table(parts[0].table.name, labelled,
                    [parts, header](RowWriter& out) { write_stacked(parts, header, out); });
}

}  // namespace

Html joint_sections(const Record& result) {
  Html figures;
  for_each_pair(result, [&](const std::string& one, const std::string& other) {
    figures += cross_variogram_figure(result, one, other);
  });
  return section("Correlations", "Between the responses, in each field and in the noise of one row.",
                 correlation_table(result)) +
         section("Variograms and cross-variograms",
                 "Dots are of each model's least-squares residuals, over all directions, in the rows that have both "
                 "responses. Its curve should follow them.",
                 figures);
}

TidyTables joint_tables(const Record& result, const TidyTables& known, TidyTables (*tables_of_one)(const Record&)) {
  std::map<std::string, std::vector<OwnTable>> by_name;
  for (const std::string& label : result.texts(paths::data().labels())) {
    const auto view = std::make_shared<const Record>(response_view(result, label));
    for (const TidyTable& table : tables_of_one(*view)) {
      if (std::ranges::count(known, table.name, &TidyTable::name) == 0)
        by_name[table.name].push_back({label, view, table});
    }
  }
  TidyTables tables;
  for (const auto& [name, parts] : by_name) tables.push_back(stacked(parts));
  const auto add = [&](const char* name, const Texts& header, void (*fill)(const Record&, RowWriter&)) {
    TidyTable table = tidy_table(name, header, [&result, fill](RowWriter& out) { fill(result, out); });
    if (row_count(table.columns()) > 0) tables.push_back(std::move(table));
  };
  add("gains", {"model", "variable", "score", "joint", "alone", "gain", "gain_error"}, write_gains);
  add("cross_variogram", {"model", "variable", "with", "distance", "gamma", "pairs", "fitted"}, write_cross_variograms);
  return tables;
}

}  // namespace whittle
