#include "report/sum_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "report/result_parts.hpp"
#include "report/text_table.hpp"

namespace whittle {
namespace {

constexpr size_t most_times_in_summary = 20;
constexpr const char* sums_title = "Sums of the held-out means against the data";

struct SumRow {
  std::string model;
  std::string time;
  double rows;
  double observed;
  double predicted;
  double standard_error;
};

std::vector<SumRow> sum_rows(const Record& result, size_t most_times) {
  std::vector<SumRow> rows;
  for (const std::string& model : result.texts(paths::model_names())) {
    const paths::HeldOutSums whole = paths::model(model).validation().sum();
    for (const paths::HeldOutSums& group : {whole, whole.by_time()}) {
      const size_t count = result.numbers(group.rows()).size();
      for (size_t k = 0; k < count && count <= most_times; ++k)
        rows.push_back({model, result.has(group.time()) ? time_as_written(result, result.number(group.time(), k)) : "",
                        result.number(group.rows(), k), result.number(group.observed(), k),
                        result.number(group.predicted(), k), result.number(group.standard_error(), k)});
    }
  }
  return rows;
}

std::vector<std::string> sum_header() { return {"model", "time", "rows", "data", "held out", "ratio (s.e.)"}; }

std::vector<std::vector<std::string>> sum_texts(const Record& result, size_t most_times) {
  std::vector<std::vector<std::string>> texts;
  if (std::ranges::any_of(result.numbers(paths::data().response()), [](double y) { return y < 0; })) return texts;
  for (const SumRow& row : sum_rows(result, most_times))
    texts.push_back(
        {row.model, row.time, format_number(row.rows), format_number(row.observed), format_number(row.predicted),
         row.observed > 0 ? format_with_error(row.predicted / row.observed, row.standard_error / row.observed) : ""});
  return texts;
}

}  // namespace

std::string sum_summary(const Record& result) {
  TextTable table(sum_header());
  for (std::vector<std::string>& row : sum_texts(result, most_times_in_summary)) table.add(std::move(row));
  return table.text().empty() ? "" : fmt::format("\n{}\n{}", sums_title, table.text());
}

std::string zero_summary(const Record& result) {
  TextTable table({"model", "rows", "data", "new observations (sd)"});
  for (const std::string& model : result.texts(paths::model_names())) {
    const paths::HeldOutZeros zeros = paths::model(model).validation().zeros();
    if (result.has(zeros.rows()))
      table.add({model, format_number(result.number(zeros.rows())), format_number(result.number(zeros.observed())),
                 format_with_error(result.number(zeros.predicted()), result.number(zeros.sd()))});
  }
  return table.text().empty() ? "" : "\nZeros among the held-out rows\n" + table.text();
}

Html sum_section(const Record& result) {
  return section(sums_title, "A ratio far from 1 means that totals from that model are likely to be off too.",
                 html_table(sum_header(), sum_texts(result, std::numeric_limits<size_t>::max())) +
                     (zero_summary(result).empty() ? Html() : preformatted(zero_summary(result))));
}

TidyTables sum_tables(const Record& result) {
  const std::vector<SumRow> rows = sum_rows(result, std::numeric_limits<size_t>::max());
  if (rows.empty()) return {};
  return {
      {"sums", {"model", "time", "rows", "observed", "predicted", "standard_error"}, [rows](RowWriter& out) {
         for (const SumRow& row : rows)
           (out << row.model << row.time << row.rows << row.observed << row.predicted << row.standard_error).end_row();
       }}};
}

}  // namespace whittle
