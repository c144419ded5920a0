#include "study/error_targets.hpp"

#include <algorithm>
#include <set>

#include "numerics/text.hpp"
#include "results/study_columns.hpp"
#include "results/truth_record.hpp"

namespace whittle {
namespace {

constexpr size_t first_step = 50;

std::string usual_figure(const std::string& figure) {
  const size_t last = figure.rfind('/') + 1;
  return figure.substr(0, last) + usual_term_name(figure.substr(last));
}

/// Visits each figure that has a Monte Carlo error, by its path under /summary/NAME.
void visit_figures(const Record& description, const Record& summary,
                   const std::function<void(const std::string&, const Vector& values, const Vector& errors)>& visit) {
  for (const std::string& model : description.texts(paths::study().models())) {
    const paths::Summary group = paths::summary(model);
    for (const auto& [path, array] : summary.arrays()) {
      if (!path.is_under(group.self()) || !summary.has(group.error_of(path))) continue;
      const Vector& errors = summary.numbers(group.error_of(path));
      visit(path.steps_after(group.self()), array.numbers, errors);
      // Each coefficient also goes by its term, as a user's estimate of it does.
      for (size_t k = 0; array.shape.size() == 2 && k < errors.size(); ++k) {
        const Estimand term{"", summary.text(group.coefficient_names(), k), true};
        if (!term.name.empty())
          visit((path.parent() / term.title()).steps_after(group.self()), {array.numbers[k]}, {errors[k]});
      }
    }
  }
}

}  // namespace

size_t step_from(size_t least, size_t most) {
  size_t step = first_step;
  while (step < least) step = 10 * ceil_divide(step + step / 4, 10);
  return std::min(step, most);
}

void put_targets(Record& description, const std::vector<StudySpec::Target>& targets) {
  Vector errors;
  for (const StudySpec::Target& target : targets) {
    description.append_text(paths::study().target_figures(), target.figure);
    errors.push_back(target.error);
  }
  if (!errors.empty()) description.put(paths::study().target_errors(), errors);
}

void put_errors_reached(Record& description, const Record& summary) {
  const double replicates = real(description.numbers(paths::study().replicate()).size());
  Vector reached;
  for (const std::string& wanted : description.texts(paths::study().target_figures())) {
    double largest = not_a_number;
    visit_figures(description, summary, [&](const std::string& figure, const Vector& values, const Vector& errors) {
      if (usual_figure(figure) != usual_figure(wanted) && !figure.starts_with(wanted + "/")) return;
      for (size_t k = 0; k < values.size(); ++k) {
        if (std::isnan(values[k])) continue;
        // Where every interval covers, the share is still as uncertain as with two misses (Agresti and Coull, 1998).
        const bool is_all = figure.find("coverage") != std::string::npos && values[k] == 1;
        const double error = is_all ? std::sqrt(2 * (replicates + 2) / std::pow(replicates + 4, 3)) : errors[k];
        largest = std::fmax(largest, std::isnan(error) ? infinity : error);
      }
    });
    reached.push_back(largest);
  }
  if (!reached.empty()) description.put(paths::study().errors_reached(), reached);
}

bool meets_targets(const Record& description, const Record& summary, const Source& until) {
  bool meets = true;
  for (size_t k = 0; k < description.texts(paths::study().target_figures()).size(); ++k) {
    const double reached = description.number(paths::study().errors_reached(), k);
    meets = meets && reached <= description.number(paths::study().target_errors(), k);
    if (!std::isnan(reached)) continue;
    std::set<std::string> known;
    visit_figures(description, summary, [&known](const std::string& figure, const Vector& values, const Vector&) {
      if (std::ranges::any_of(values, [](double value) { return !std::isnan(value); })) known.insert(figure);
    });
    const std::string wanted = description.text(paths::study().target_figures(), k);
    fail("{}: no model has that figure. The replicates so far are kept: {}", until[wanted].where(),
         suggest(wanted, {known.begin(), known.end()}));
  }
  return meets;
}

}  // namespace whittle
