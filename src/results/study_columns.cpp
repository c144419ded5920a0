#include "results/study_columns.hpp"

#include <algorithm>

#include "field/parameters.hpp"
#include "numerics/text.hpp"
#include "results/result_file.hpp"
#include "results/truth_record.hpp"

namespace whittle {
namespace {

constexpr size_t texts_per_read = 100'000;
constexpr std::uint32_t no_term = UINT32_MAX;

}  // namespace

std::string Estimand::title() const {
  if (part.empty()) return usual_term_name(name) == "1" ? "intercept" : usual_term_name(name);
  // The steps are a kind and a label in turn, but a pair has two labels.
  std::vector<std::string> steps = split(part, '/');
  std::string title;
  for (size_t k = 1; k < steps.size(); k += 2) {
    if (steps[k - 1] == paths::Part(paths::models()).pairs().name()) title += steps[k++] + " and ";
    title += steps.at(k) + " ";
  }
  return title + name;
}

paths::Part Estimand::part_of(const paths::Group& owner) const {
  return paths::Part(part.empty() ? owner.self() : owner.self() / part);
}

StudyColumns::StudyColumns(const Hdf5File& file, size_t replicates) : file_(file), replicates_(replicates) {
  for (const Path& path : file.paths()) {
    if (is_per_replicate(path)) layouts_.put(path, file.layout(path));
  }
}

Vector StudyColumns::numbers(const Path& path, size_t scenario, size_t each) const {
  const Array* layout = layouts_.find(path);
  const bool fits = layout != nullptr && layout->type == Array::Type::number && layout->shape.size() >= 2 &&
                    layout->size() == layout->shape[0] * replicates_ * each;
  return fits ? file_.read_block(path, {scenario, 0}, {1, replicates_}).numbers
              : Vector(each * replicates_, not_a_number);
}

std::vector<std::string> StudyColumns::texts(const Path& path, size_t scenario, size_t replicate) const {
  std::vector<std::string> found;
  if (layouts_.has(path)) found = file_.read_block(path, {scenario, replicate}, {1, 1}).texts;
  std::erase(found, "");
  return found;
}

void StudyColumns::visit_texts(const Path& path, size_t scenario,
                               const std::function<void(size_t, const std::string&)>& visit) const {
  size_t index = 0;
  for (size_t first = 0; layouts_.has(path) && first < replicates_; first += texts_per_read) {
    const Array block = file_.read_block(path, {scenario, first}, {1, std::min(texts_per_read, replicates_ - first)});
    for (const std::string& text : block.texts) visit(index++, text);
  }
}

void StudyColumns::visit_failures(const std::string& model, size_t scenario,
                                  const std::function<void(size_t, const std::string&)>& visit) const {
  const Path of_data = paths::root().failure();
  const Path of_model = paths::model(model).failure();
  for (size_t first = 0; first < replicates_; first += texts_per_read) {
    const size_t count = std::min(texts_per_read, replicates_ - first);
    std::vector<std::vector<std::string>> reasons;
    for (const Path& path : {of_data, of_model}) {
      if (layouts_.has(path)) reasons.push_back(file_.read_block(path, {scenario, first}, {1, count}).texts);
    }
    for (size_t r = 0; r < count; ++r) {
      const auto given = std::ranges::find_if(reasons, [r](const auto& own) { return !own[r].empty(); });
      if (given != reasons.end()) visit(first + r, (*given)[r]);
    }
  }
}

const std::vector<std::string>& StudyColumns::terms(const std::string& model, size_t scenario) const {
  if (const auto found = terms_.find(model); found != terms_.end() && found->second.scenario == scenario)
    return found->second.names;
  Terms& own = terms_[model] = {scenario};
  visit_texts(paths::model(model).coefficient_names(), scenario, [&own](size_t /*index*/, const std::string& name) {
    const auto term = static_cast<std::uint32_t>(std::ranges::find(own.names, name) - own.names.begin());
    if (term == own.names.size() && !name.empty()) own.names.push_back(name);
    own.of_value.push_back(name.empty() ? no_term : term);
  });
  return own.names;
}

Estimates StudyColumns::of_parameter(const std::string& model, const Estimand& estimand, size_t scenario) const {
  const std::string& name = estimand.name;
  const paths::Part part = estimand.part_of(paths::model(model));
  const Path own_truth = paths::model(model).own_truths() / name;
  const Path truths = estimand.part_of(paths::truth()).self();
  const bool has_own = estimand.part.empty() && layouts_.has(own_truth);
  Estimates found{numbers(part.estimate() / name, scenario), numbers(has_own ? own_truth : truths / name, scenario),
                  numbers(part.interval() / name, scenario, 2), numbers(part.standard_error() / name, scenario)};
  const auto where_one = [&](const Path& path) {
    const Vector flags = layouts_.has(path) ? numbers(path, scenario) : Vector();
    for (size_t r = 0; r < flags.size(); ++r) found.truth[r] = flags[r] == 1 ? not_a_number : found.truth[r];
  };
  where_one(part.other_scale() / name);
  const Quantity* quantity = known_quantity(name);
  // A user's own "angle" need not be an axis.
  const bool has_axis = layouts_.has(truths / names::ratio) || layouts_.has(part.estimate() / names::v1);
  if (quantity == nullptr || !quantity->is_direction() || !has_axis) return found;
  // An isotropic field has no direction to find.
  where_one(truths / names::ratio);
  for (size_t r = 0; r < replicates_; ++r) found.truth[r] = unwrap_direction(found.truth[r], found.estimate[r]);
  return found;
}

Estimates StudyColumns::of_term(const std::string& model, size_t term, size_t scenario) const {
  const std::vector<std::uint32_t>& of_value = terms_.at(model).of_value;
  const size_t each = of_value.size() / replicates_;
  // In a replicate that lacks a level, the baseline may be another, and the constant and the contrasts with it.
  const std::vector<std::string>& names = terms_.at(model).names;
  const bool needs_all = names[term] == "1" || names[term].find("factor(") != std::string::npos ||
                         std::ranges::any_of(names, [&](const std::string& other) {
                           return other.starts_with(names[term] + ":factor(") || other.ends_with(":" + names[term]);
                         });
  const auto has_all = [&](size_t r) {
    return each >= names.size() && of_value[r * each + names.size() - 1] != no_term;
  };
  const auto picked = [&](const Path& path) {
    const Vector all = numbers(path, scenario, each);
    Vector own(replicates_, not_a_number);
    for (size_t k = 0; k < all.size(); ++k) {
      if (of_value[k] == term && (!needs_all || has_all(k / each))) own[k / each] = all[k];
    }
    return own;
  };
  const paths::Model from = paths::model(model);
  Estimates found{
      picked(from.coefficient_estimates()), picked(from.coefficient_truths()), {}, picked(from.coefficient_sds())};
  for (size_t r = 0; r < replicates_; ++r) {
    for (const double sign : {-1.0, 1.0})
      found.ends.push_back(found.estimate[r] + sign * interval_z * found.standard_error[r]);
  }
  return found;
}

Estimates StudyColumns::estimates(const std::string& model, const Estimand& estimand, size_t scenario) const {
  const auto is_it = [&estimand](const std::string& name) {
    return usual_term_name(name) == usual_term_name(estimand.name);
  };
  const paths::Part part = estimand.part_of(paths::model(model));
  std::vector<std::string> parameters = layouts_.children(part.estimate());
  append(parameters, layouts_.children(part.interval()));
  const auto parameter = std::ranges::find_if(parameters, is_it);
  if (estimand.part.empty() && (estimand.is_coefficient || parameter == parameters.end())) {
    const std::vector<std::string>& own = terms(model, scenario);
    if (const auto term = std::ranges::find_if(own, is_it); term != own.end())
      return of_term(model, term - own.begin(), scenario);
  }
  return of_parameter(model, {estimand.part, parameter == parameters.end() ? estimand.name : *parameter}, scenario);
}

}  // namespace whittle
