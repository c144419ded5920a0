#include "config/yaml/long_table.hpp"

#include <algorithm>

#include "io/expression.hpp"

namespace whittle {
namespace {

constexpr std::string_view separator = " where ";

}  // namespace

PartialResponse PartialResponse::of(const std::string& text) {
  const size_t at = text.find(separator);
  return {text.substr(0, at), at == std::string::npos ? "" : text.substr(at + separator.size())};
}

std::string PartialResponse::text() const { return formula + std::string(separator) + condition; }

std::vector<size_t> rows_meeting(const Table& table, const std::string& condition) {
  const Vector holds = evaluate(table, condition);
  std::vector<size_t> rows;
  for (size_t row = 0; row < holds.size(); ++row) {
    if (holds[row] != 0 && !std::isnan(holds[row])) rows.push_back(row);
  }
  return rows;
}

const Table& only_where(const Table& whole, const PartialResponse& response, Inputs& inputs) {
  return inputs.derived(whole, response.text(), [&](Table& table) {
    const std::vector<size_t> kept = rows_meeting(whole, response.condition);
    const std::vector<std::string> names = columns_in(whole, response.formula);
    for (const Column& column : whole.as_columns()) {
      if (std::ranges::none_of(names,
                               [&](const std::string& name) { return whole.find(name) == whole.find(column.name); }))
        continue;
      Column own{column.name, Vector(column.numbers.size(), not_a_number),
                 std::vector<std::string>(column.texts.size())};
      for (const size_t row : kept)
        column.texts.empty() ? void(own.numbers[row] = column.numbers[row]) : void(own.texts[row] = column.texts[row]);
      table.set_column(std::move(own));
    }
  });
}

}  // namespace whittle
