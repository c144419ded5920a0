#include "io/row_writer.hpp"

#include <fmt/format.h>

#include <cmath>

#include "numerics/text.hpp"

namespace whittle {

CsvWriter::CsvWriter(std::ostream& out, const std::vector<std::string>& header) : out_(out) {
  for (const std::string& name : header) *this << name;
  end_row();
}

void CsvWriter::put(std::string_view cell) {
  out_ << (row_started_ ? "," : "") << cell;
  row_started_ = true;
}

RowWriter& CsvWriter::operator<<(double value) {
  put(std::isnan(value) ? "" : fmt::format("{}", value));
  return *this;
}

RowWriter& CsvWriter::operator<<(std::string_view text) {
  std::string cell = trim(text).find_first_of("=+-@") == 0 && !parse_number(text) ? "'" : "";
  for (const char letter : text) cell.append(letter == '"' ? 2 : 1, letter);
  put(cell.find_first_of(",;\"\t\r\n") == std::string::npos ? cell : '"' + cell + '"');
  return *this;
}

void CsvWriter::end_row() {
  out_ << '\n';
  row_started_ = false;
}

ColumnWriter::ColumnWriter(const std::vector<std::string>& header) {
  for (const std::string& name : header) columns.push_back({name});
}

RowWriter& ColumnWriter::operator<<(double value) {
  columns[next_++].numbers.push_back(value);
  return *this;
}

RowWriter& ColumnWriter::operator<<(std::string_view text) {
  columns[next_++].texts.emplace_back(text);
  return *this;
}

}  // namespace whittle
