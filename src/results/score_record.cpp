#include "results/score_record.hpp"

#include <algorithm>

namespace whittle {

void put_scores(const Destination& to, const ScoreTable& scores,
                const std::function<Vector(std::span<const double>)>& lay_out) {
  for (const MeanScore& score : mean_scores) {
    const Estimate estimate = score.of(scores);
    to.record.put(fmt::format("{}/{}", to.group, score.name), estimate.value);
    to.record.put(fmt::format("{}/standard_error/{}", to.group, score.name), estimate.standard_error);
  }
  for (auto k = static_cast<size_t>(Score::lower); k < score_names.size(); ++k) {
    to.record.put(fmt::format("{}/rows/{}", to.group, score_names[k]), lay_out(scores.column(static_cast<Score>(k))),
                  Bulk::rows);
  }
}

void put_comparison(Record& record, const std::string& kind,
                    const std::vector<std::pair<std::string, ScoreTable>>& models) {
  for (const MeanScore& score : mean_scores) {
    if (!score.is_loss || models.empty()) continue;
    const auto& best = *std::min_element(models.begin(), models.end(), [&](const auto& a, const auto& b) {
      return score.difference(a.second, b.second).value < 0;
    });
    record.put_text(fmt::format("/comparison/{}/{}", kind, score.name), best.first, Bulk::notes);
    for (const auto& [name, table] : models) {
      const Estimate difference = score.difference(table, best.second);
      record.put(fmt::format("/models/{}/{}/difference/{}", name, kind, score.name), difference.value);
      record.put(fmt::format("/models/{}/{}/difference_error/{}", name, kind, score.name), difference.standard_error);
    }
  }
}

}  // namespace whittle
