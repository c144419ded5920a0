#include "prediction/scores.hpp"

#include <algorithm>

namespace whittle {

ScoreTable::ScoreTable(size_t rows) : values_(rows, score_names.size(), not_a_number) {}

Estimate ScoreTable::average(Score score) const { return mean_with_error(column(score)); }

void ScoreTable::set(size_t row, std::span<const double> scores) {
  for (size_t k = 0; k < values_.columns(); ++k) values_(row, k) = scores[k];
}

Vector ScoreTable::packed() const {
  const Matrix by_rows = values_.transposed();
  return {by_rows.values().begin(), by_rows.values().end()};
}

const MeanScore& mean_score(Score score) {
  const auto* found = std::ranges::find(mean_scores, score, &MeanScore::of_row);
  if (found == mean_scores.end()) throw std::logic_error("that score has no mean");
  return *found;
}

Estimate MeanScore::of(const ScoreTable& table) const {
  const Estimate average = table.average(of_row);
  return of_row == Score::squared_error ? square_root(average) : average;
}

Estimate MeanScore::difference(const ScoreTable& a, const ScoreTable& b) const {
  Vector differences;
  Vector of_a;
  Vector of_b;
  for (size_t i = 0; i < a.rows(); ++i) {
    const double difference = a.column(of_row)[i] - b.column(of_row)[i];
    if (std::isnan(difference)) continue;
    differences.push_back(difference);
    of_a.push_back(a.column(of_row)[i]);
    of_b.push_back(b.column(of_row)[i]);
  }
  const Estimate average = mean_with_error(differences);
  if (of_row != Score::squared_error) return average;
  const double sum_of_roots = std::sqrt(mean(of_a)) + std::sqrt(mean(of_b));
  return {average.value / sum_of_roots, average.standard_error / sum_of_roots};
}

}  // namespace whittle
