#include "report/call_summary.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "report/result_parts.hpp"
#include "report/text_table.hpp"

namespace whittle {
namespace {

struct NamedNumber {
  std::string name;
  std::string kind;  ///< "estimate" or "value".
  double value;
  Interval interval = {};
  double truth = not_a_number;
};

std::vector<NamedNumber> numbers_of_call(const Record& result, const std::string& call) {
  const paths::Model own = paths::model(call);
  std::vector<std::string> names = result.children(own.estimate());
  for (const std::string& name : result.children(own.interval())) {
    if (!result.has(own.estimate() / name)) names.push_back(name);
  }
  std::vector<NamedNumber> found;
  for (const std::string& name : names) {
    const Path truth = (result.has(own.own_truths() / name) ? own.own_truths() : paths::truth().self()) / name;
    found.push_back({name,
                     "estimate",
                     result.number(own.estimate() / name),
                     {result.number(own.interval() / name, 0), result.number(own.interval() / name, 1)},
                     result.number(truth)});
  }
  for (const std::string& name : result.children(own.values()))
    found.push_back({name, "value", result.number(own.values() / name)});
  return found;
}

TidyTable drawn_table(const Record& result, const std::string& name, const paths::Places& from) {
  const auto columns = std::make_shared<const Columns>(stored_table(result, from));
  std::vector<std::string> header = {"row"};
  for (const Column& column : *columns) header.push_back(column.name);
  return tidy_table(name, header, [columns](RowWriter& out) {
    for (size_t row = 0; row < row_count(*columns); ++row) {
      out << real(row);
      for (const Column& column : *columns)
        column.texts.empty() ? out << column.numbers[row] : out << column.texts[row];
      out.end_row();
    }
  });
}

}  // namespace

std::string call_summary(const Record& result) {
  std::string text;
  for (const std::string& call : result.texts(paths::call_names())) {
    const paths::Model own = paths::model(call);
    TextTable table({"name", "value", "lower", "upper", "truth"});
    for (const NamedNumber& each : numbers_of_call(result, call))
      table.add({each.name, format_number(each.value), format_number(each.interval.lower),
                 format_number(each.interval.upper), format_number(each.truth)});
    text += result.has(own.failure()) ? fmt::format("\nModel {} FAILED: {}\n", call, result.text(own.failure()))
                                      : fmt::format("\nModel {}: {}\n{}", call, result.text(own.call()), table.text());
  }
  TextTable accuracy({"model", "rmse", "crps", "coverage"});
  for (const std::string& model : all_model_names(result)) {
    const auto score = [&](Score which) {
      return format_number(result.number(paths::model(model).accuracy().average(which)));
    };
    if (!score(Score::squared_error).empty())
      accuracy.add({model, score(Score::squared_error), score(Score::crps), score(Score::coverage)});
  }
  return text + (accuracy.text().empty() ? "" : "\nPredictions against the true expected response\n" + accuracy.text());
}

TidyTables call_tables(const Record& result) {
  TidyTables tables;
  if (result.has(paths::data().column_names())) tables.push_back(drawn_table(result, "drawn_data", paths::data()));
  if (result.has(paths::places().column_names()))
    tables.push_back(drawn_table(result, "drawn_places", paths::places()));
  const std::vector<std::string>& calls = result.texts(paths::call_names());
  if (calls.empty()) return tables;
  tables.push_back(
      {"calls", {"model", "kind", "name", "value", "lower", "upper", "truth"}, [&result, &calls](RowWriter& out) {
         for (const std::string& call : calls) {
           for (const NamedNumber& each : numbers_of_call(result, call))
             (out << call << each.kind << each.name << each.value << each.interval.lower << each.interval.upper
                  << each.truth)
                 .end_row();
         }
       }});
  const auto predicts = [&result](const std::string& call) {
    return result.has(paths::model(call).prediction().mean());
  };
  if (std::ranges::none_of(calls, predicts)) return tables;
  tables.push_back({"call_prediction", {"model", "row", "mean", "sd", "truth"}, [&result, &calls](RowWriter& out) {
                      for (const std::string& call : calls) {
                        const paths::Scored own = paths::model(call).prediction();
                        for (size_t row = 0; row < result.numbers(own.mean()).size(); ++row)
                          (out << call << real(row) << result.number(own.mean(), row) << result.number(own.sd(), row)
                               << result.number(paths::places().truth(), row))
                              .end_row();
                      }
                    }});
  return tables;
}

}  // namespace whittle
