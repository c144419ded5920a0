#include "study/study_checks.hpp"

#include <algorithm>

#include "numerics/statistics.hpp"

namespace whittle {

Vector repeated_data(const StudyColumns& columns, size_t scenario) {
  const Vector both = columns.numbers(paths::data().checksums(), scenario, 2);
  Vector sums(columns.replicates());
  for (size_t r = 0; r < sums.size(); ++r) sums[r] = both[2 * r] >= 0 ? both[2 * r] : -1 - real(r);
  const std::vector<size_t> order = ascending_order(sums);
  Vector repeats(sums.size());
  for (size_t k = 1; k < order.size(); ++k) repeats[order[k]] = sums[order[k]] == sums[order[k - 1]] ? 1 : 0;
  return repeats;
}

Vector unequally_scored(const StudyColumns& columns, const std::vector<std::string>& models, const std::string& kind,
                        size_t scenario) {
  Vector most(columns.replicates(), not_a_number);
  Vector differs(most.size());
  for (const std::string& model : models.size() > 1 ? models : std::vector<std::string>()) {
    const Vector counts = columns.numbers(paths::Scored(paths::model(model).self() / kind).scored(), scenario);
    for (size_t r = 0; r < counts.size(); ++r) {
      if (std::abs(counts[r] - most[r]) > 0) differs[r] = 1;
      most[r] = std::fmax(most[r], counts[r]);
    }
  }
  return differs;
}

Vector incomplete_fits(const StudyColumns& columns, const std::string& model, const Vector& failed, size_t scenario) {
  Vector lacks(columns.replicates());
  const auto mark = [&](const Vector& values) {
    if (std::ranges::all_of(values, [](double x) { return std::isnan(x); })) return;
    for (size_t k = 0, each = values.size() / lacks.size(); k < values.size(); ++k) {
      if (std::isnan(values[k]) && failed[k / each] == 0) lacks[k / each] = 1;
    }
  };
  const std::vector<std::string>& terms = columns.terms(model, scenario);
  for (const std::string& term : terms) {
    if (terms.size() > 1) mark(columns.estimates(model, {"", term, true}, scenario).estimate);
  }
  const paths::Model own = paths::model(model);
  if (columns.layouts().has(own.log_likelihood())) return lacks;
  for (const Path& group : {own.estimate(), own.interval(), own.values(), own.accuracy().self()}) {
    for (const std::string& name : columns.layouts().children(group))
      mark(columns.numbers(group / name, scenario, group == own.interval() ? 2 : 1));
  }
  return lacks;
}

}  // namespace whittle
