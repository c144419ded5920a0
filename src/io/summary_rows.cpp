#include "io/summary_rows.hpp"

#include <algorithm>
#include <cctype>
#include <set>

#include "numerics/text.hpp"

namespace whittle {
namespace {

bool is_among(std::string_view label, const std::vector<std::string>& words) {
  label = trim(label);
  if (label.empty() || label.size() > 24 || std::isalpha(static_cast<unsigned char>(label[0])) == 0) return false;
  std::string word = lower_case(label);
  std::erase_if(word, [](char letter) { return letter == ':' || letter == '.' || letter == ' ' || letter == '-'; });
  return std::ranges::count(words, word) > 0;
}

bool may_name_summary(std::string_view label) {
  static const std::vector<std::string> words = split(
      "median min max minimum maximum sd se std stdev stddev standarddeviation variance range cv count n all overall",
      ' ');
  return is_among(label, words);
}

}  // namespace

bool names_summary(std::string_view label) {
  static const std::vector<std::string> words = split(
      "total totals grandtotal overalltotal subtotal sum summe gesamt totaal totale suma somme mean overallmean "
      "average avg "
      "mittelwert moyenne promedio gemiddelde",
      ' ');
  return is_among(label, words);
}

std::vector<size_t> summary_rows(size_t rows, const std::function<std::string_view(size_t row)>& label) {
  constexpr size_t most_others_at_end = 2;
  std::set<size_t> found;
  for (size_t row = 0; row < rows; ++row) {
    if (!names_summary(label(row))) continue;
    // The last group's total may stand just above the table's.
    if (row > 0 && row + 1 < rows && label(row) == label(row - 1)) return {};
    found.insert(row);
  }
  if (found.empty() || (found.size() > 3 && 4 * found.size() > rows)) return {};
  for (const size_t sure : std::set(found)) {
    const auto is_single = [&](size_t row, size_t next) { return next >= rows || label(next) != label(row); };
    for (size_t row = sure + 1; row < rows && may_name_summary(label(row)) && is_single(row, row + 1); ++row)
      found.insert(row);
    for (size_t row = sure; row-- > 0 && may_name_summary(label(row)) && is_single(row, row - 1);) found.insert(row);
  }
  if (const size_t last = *found.rbegin(); found.contains(last - 1) && rows - last <= most_others_at_end + 1) {
    for (size_t row = last; row < rows; ++row) found.insert(row);
  }
  return found.size() < rows ? std::vector(found.begin(), found.end()) : std::vector<size_t>();
}

}  // namespace whittle
