#include "study/study_statistics.hpp"

#include <algorithm>
#include <set>

#include "field/parameters.hpp"
#include "inference/sampling/psis.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"
#include "numerics/text.hpp"
#include "results/response_record.hpp"
#include "study/study_checks.hpp"

namespace whittle {
namespace {

bool is_loss(const Path& path) {
  const auto is_it = [&path](const MeanScore& score) { return score.is_loss && score.name == path.name(); };
  return std::ranges::any_of(mean_scores, is_it) || path == paths::ImageErrors(path.parent()).mse();
}

/// Errors and differences within one replicate have no place in a summary, which has its own.
bool is_summarised(const paths::Model& model, const Path& path) {
  if (path.is_under(model.own_truths())) return false;
  const paths::Scored owner(path.parent().parent());
  const Path group = path.parent();
  return group != owner.standard_error() && group != owner.difference() && group != owner.difference_error();
}

/// The median, with the standard error that the spacing of the order statistics around it implies.
Estimate median_with_error(Vector values) {
  std::erase_if(values, [](double x) { return std::isnan(x); });
  if (values.size() < 4) return {quantile(values, 0.5), not_a_number};
  const double spread = 0.5 / std::sqrt(real(values.size()));
  return {quantile(values, 0.5), (quantile(values, 0.5 + spread) - quantile(values, 0.5 - spread)) / 2};
}

double count_known(const Vector& values) {
  return static_cast<double>(std::ranges::count_if(values, [](double x) { return !std::isnan(x); }));
}

/// Directions, unwrapped around their circular mean, which lies within 90 degrees of `middle`.
Vector around_mean_direction(Vector degrees, double middle) {
  double cosines = 0;
  double sines = 0;
  for (const double each : degrees) {
    if (std::isnan(each)) continue;
    cosines += std::cos(2 * each * radians_per_degree);
    sines += std::sin(2 * each * radians_per_degree);
  }
  const double centre = unwrap_direction(std::atan2(sines, cosines) / (2 * radians_per_degree), middle);
  for (double& each : degrees) each = unwrap_direction(each, centre);
  return degrees;
}

/// What a figure makes of its values in the replicates.
enum class Average { mean, root_of_mean };

/// The figure of `own` less that of `other`, over the replicates that both have. For roots, the error is by the delta
/// method.
Estimate paired_difference(Vector own, Vector other, Average average) {
  for (size_t r = 0; r < own.size(); ++r) {
    if (std::isnan(own[r]) || std::isnan(other[r])) own[r] = other[r] = not_a_number;
  }
  const bool has_roots = average == Average::root_of_mean;
  const double own_root = has_roots ? std::sqrt(mean_with_error(own).value) : 0;
  const double other_root = has_roots ? std::sqrt(mean_with_error(other).value) : 0;
  const auto linear = [has_roots](double value, double root) {
    return has_roots && root > 0 ? value / (2 * root) : value;
  };
  for (size_t r = 0; r < own.size(); ++r) own[r] = linear(own[r], own_root) - linear(other[r], other_root);
  const Estimate difference = mean_with_error(own);
  return {has_roots ? own_root - other_root : difference.value, difference.standard_error};
}

/// How far the truth lies outside an interval, or NaN.
double miss_of(const Estimates& of, size_t r) {
  const bool defined = !std::isnan(of.ends[2 * r]) && !std::isnan(of.ends[2 * r + 1]) && !std::isnan(of.truth[r]);
  return defined ? std::max({0.0, of.ends[2 * r] - of.truth[r], of.truth[r] - of.ends[2 * r + 1]}) : not_a_number;
}

double covers(const Estimates& of, size_t r) {
  const double miss = miss_of(of, r);
  return std::isnan(miss) ? miss : miss == 0 ? 1 : 0;
}

double length_of(const Estimates& of, size_t r) { return of.ends[2 * r + 1] - of.ends[2 * r]; }

/// A measure of how well an estimand is estimated.
struct PerformanceMeasure {
  Path (paths::Part::*group)() const;
  double (*of_replicate)(const Estimates&, size_t);
  Average average = Average::mean;
  bool needs_interval = false;
  bool needs_positive = false;
};

constexpr std::array<PerformanceMeasure, 7> performances = {{
    {&paths::Part::bias, [](const Estimates& of, size_t r) { return of.error(r); }},
    {&paths::Part::rmse, [](const Estimates& of, size_t r) { return square(of.error(r)); }, Average::root_of_mean},
    {&paths::Part::log_rmse,
     [](const Estimates& of, size_t r) { return square(std::log(of.estimate[r] / of.truth[r])); },
     Average::root_of_mean, false, true},
    {&paths::Part::coverage, covers, Average::mean, true},
    {&paths::Part::interval_length, length_of, Average::mean, true},
    {&paths::Part::interval_score,
     [](const Estimates& of, size_t r) { return length_of(of, r) + miss_of(of, r) / interval_tail; }, Average::mean,
     true},
    {&paths::Part::log_interval_length,
     [](const Estimates& of, size_t r) { return std::log(of.ends[2 * r + 1] / of.ends[2 * r]); }, Average::mean, true,
     true},
}};

class Summariser {
 public:
  Summariser(const Hdf5File& file, const Record& description)
      : columns_(file, description.numbers(paths::study().replicate()).size()),
        layouts_(columns_.layouts()),
        models_(description.texts(paths::study().models())),
        reference_(description.text(paths::study().reference())),
        has_generator_(description.has(paths::study().generator())),
        scenarios_(static_cast<size_t>(description.number(paths::study().scenarios()))) {}

  Record run() {
    for (scenario_ = 0; scenario_ < scenarios_; ++scenario_) {
      losses_.clear();
      summarise_warnings(paths::root(), paths::study().data());
      if (has_generator_) put_if_any(paths::study().repeated(), repeated_data(columns_, scenario_));
      mark_unequal_scores();
      for (const std::string& model : models_) summarise_model(model);
      for (const auto& [steps, models] : losses_) compare_with_best(steps, models);
    }
    name_truths();
    return std::move(summary_);
  }

 private:
  /// Where a figure goes: its path, and for coefficients its place on the second axis.
  struct Place {
    paths::Summary owner;
    Path figure;
    std::optional<size_t> term = {};
  };

  Vector column(const Path& path) const { return columns_.numbers(path, scenario_); }

  template <class Function>
  Vector each(const Function& of_replicate) const {
    Vector values(columns_.replicates());
    for (size_t r = 0; r < values.size(); ++r) values[r] = of_replicate(r);
    return values;
  }

  /// With a `term`, it has a second axis, which grows as needed.
  Array& slot(const Path& path, Array::Type type, std::optional<size_t> term = {}) {
    Array& array = summary_.arrays()[path];
    const size_t width = array.shape.empty() ? 0 : array.size() / scenarios_;
    if (term.value_or(0) < width) return array;
    Array wider = Array::blank(type, term ? std::vector{scenarios_, *term + 1} : std::vector{scenarios_});
    for (size_t k = 0; k < scenarios_ * width; ++k) {
      const size_t at = k / width * (*term + 1) + k % width;
      type == Array::Type::number ? void(wider.numbers[at] = array.numbers[k]) : void(wider.texts[at] = array.texts[k]);
    }
    return array = std::move(wider);
  }

  void put(const Path& path, double value, std::optional<size_t> term = {}) {
    Vector& numbers = slot(path, Array::Type::number, term).numbers;
    numbers[scenario_ * numbers.size() / scenarios_ + term.value_or(0)] = value;
  }

  /// The share of the replicates that are marked. The path appears only if some are.
  void put_if_any(const Path& path, const Vector& marked) {
    if (!(mean(marked) > 0)) return;
    if (!summary_.has(path)) summary_.put(path, Vector(scenarios_));
    put(path, mean(marked));
  }

  void put_text(const Path& path, const std::string& text, std::optional<size_t> term = {}) {
    std::vector<std::string>& texts = slot(path, Array::Type::text, term).texts;
    texts[scenario_ * texts.size() / scenarios_ + term.value_or(0)] = text;
  }

  void put(const Place& place, const Estimate& estimate) {
    put(place.figure, estimate.value, place.term);
    put(place.owner.error_of(place.figure), estimate.standard_error, place.term);
  }

  /// `of_reference` is empty if there is nothing to take a difference from.
  void put_average(const Place& place, const Vector& values, Vector of_reference, Average average = Average::mean) {
    const Estimate found = mean_with_error(values);
    put(place, average == Average::mean ? found : square_root(found));
    if (count_known(of_reference) == 0) return;
    put({place.owner, place.owner.excess_of(place.figure), place.term},
        paired_difference(values, std::move(of_reference), average));
  }

  /// Another model's values at the same path. Where the two were scored on other rows, they are NaN.
  Vector of_other(const std::string& other, const std::string& model, const Path& path) const {
    const auto twin_of = [&](const Path& own) {
      return own.moved(paths::model(model).self(), paths::model(other).self());
    };
    if (other.empty() || !layouts_.has(twin_of(path))) return {};
    Vector values = column(twin_of(path));
    const Path count = paths::Scored(path.parent()).scored();
    if (other == model || !layouts_.has(count) || path == count) return values;
    const Vector own_rows = column(count);
    const Vector other_rows = column(twin_of(count));
    return each([&](size_t r) { return std::abs(own_rows[r] - other_rows[r]) > 0 ? not_a_number : values[r]; });
  }

  void mark_unequal_scores() {
    std::set<std::string> labels;
    for (const std::string& model : models_) {
      for (const std::string& label : responses_under(layouts_, paths::model(model))) labels.insert(label);
    }
    const paths::Model any(paths::models());
    for (const std::string& label : labels) {
      const paths::Model own = any.response(label);
      for (const paths::Scored& group : {own.validation(), own.prediction(), own.accuracy()})
        put_if_any(paths::study().unequal() / of_response(label, group.self().name()),
                   unequally_scored(columns_, models_, group.self().steps_after(any.self()), scenario_));
    }
  }

  Vector failures(const std::string& model, std::string& first_reason) const {
    Vector failed(columns_.replicates());
    columns_.visit_failures(model, scenario_, [&](size_t r, const std::string& reason) {
      failed[r] = 1;
      if (first_reason.empty()) first_reason = fmt::format("replicate {}: {}", r, reason);
    });
    return failed;
  }

  /// Of the data, or of the user's own estimator: for our models, the kind says enough.
  void summarise_warnings(const paths::Doubted& from, const paths::Summary& to) {
    const bool is_of_data = from.self() == paths::root().self();
    size_t first = columns_.replicates();
    for (const std::string& kind : layouts_.children(from.warned())) {
      const Vector raised = column(from.warned() / kind);
      put({to, to.warned() / kind}, mean_with_error(each([&raised](size_t r) { return raised[r] == 1 ? 1 : 0; })));
      if (is_of_data || kind == name_of(Doubt::call))
        first = std::min<size_t>(first, std::ranges::find(raised, 1) - raised.begin());
    }
    if (first < columns_.replicates())
      put_text(to.first_warning(),
               fmt::format("replicate {}: {}", first, join(columns_.texts(from.warnings(), scenario_, first), "; ")));
  }

  void summarise_model(const std::string& model) {
    const paths::Model from = paths::model(model);
    const paths::Summary to = paths::summary(model);
    std::string first_reason;
    std::string unused;
    const Vector failed = failures(model, first_reason);
    put_average({to, to.failed()}, failed, reference_.empty() ? Vector() : failures(reference_, unused));
    put_text(to.first_failure(), first_reason);
    put_if_any(to.incomplete(), incomplete_fits(columns_, model, failed, scenario_));
    summarise_warnings(from, to);
    const Vector k = column(from.pareto_k());
    put({to, to.unreliable()}, mean_with_error(each([&k](size_t r) { return k[r] > pareto_k_limit ? 1 : 0; })));
    const paths::Summary cost = paths::run().summary(model);
    const Path seconds = paths::run().fit_seconds();
    put_average({cost, cost.seconds()}, column(seconds / model),
                reference_.empty() ? Vector() : column(seconds / reference_));
    for (const auto& [path, layout] : layouts_.arrays()) {
      if (layout.type != Array::Type::number || !path.is_under(from.self()) || path.is_under(from.warned())) continue;
      if (layout.shape.size() == 2 && is_summarised(from, path)) summarise_scalar(model, path);
      const bool is_interval = layout.shape.size() == 3 && path.parent() == from.interval();
      if (is_interval && !layouts_.has(from.estimate() / path.name())) against_truth(model, {"", path.name()});
    }
    summarise_coefficients(model);
  }

  void summarise_scalar(const std::string& model, const Path& path) {
    Vector values = column(path);
    const Path own = paths::model(model).self();
    const paths::Summary owner = paths::summary(model);
    const Path figure = path.moved(own, owner.self());
    // Where the path is that of a parameter, these are the part that it belongs to.
    const Path group = path.parent();
    const paths::Part part(group.parent());
    const paths::Part to(figure.parent().parent());
    const std::string name = path.name();
    const Quantity* quantity = known_quantity(name);
    if (group == part.rank()) {
      const UniformityTest test = test_uniformity(values);
      put(to.ks_statistic() / name, test.statistic);
      put(to.ks_p_value() / name, test.p_value);
    }
    const bool is_location =
        group == part.estimate() || group == part.posterior_mean() || group == part.posterior_median();
    const bool is_axis =
        quantity != nullptr && quantity->is_direction() && is_location && layouts_.has(part.estimate() / names::v1);
    if (is_axis) values = around_mean_direction(std::move(values), quantity->usual);
    const Path flag = part.other_scale() / name;
    const bool is_paired = !is_axis && !(quantity != nullptr && flag.is_under(own) &&
                                         (layouts_.has(flag) || !of_other(reference_, model, flag).empty()));
    put_average({owner, figure}, values, is_paired ? of_other(reference_, model, path) : Vector());
    if (group == part.estimate()) {
      put({owner, to.median() / name}, median_with_error(values));
      const double sd = mean_with_error(values).standard_error * std::sqrt(count_known(values));
      put({owner, to.estimate_sd() / name}, Estimate{sd, sd / std::sqrt(2 * count_known(values))});
      against_truth(model, {part.self() == own ? "" : part.self().steps_after(own), name});
    }
    if (is_loss(path) && reference_.empty()) losses_[path.steps_after(own)].push_back(model);
  }

  void summarise_coefficients(const std::string& model) {
    const std::vector<std::string> terms = columns_.terms(model, scenario_);
    for (size_t term = 0; term < terms.size(); ++term) {
      put_text(paths::summary(model).coefficient_names(), terms[term], term);
      against_truth(model, {"", terms[term], true}, term);
    }
  }

  void against_truth(const std::string& model, const Estimand& estimand, std::optional<size_t> term = {}) {
    const paths::Part from = estimand.part_of(paths::model(model));
    const std::string name = term ? paths::coefficients : estimand.name;
    const bool has_truth = term ? layouts_.has(paths::model(model).coefficient_truths())
                                : layouts_.has(estimand.part_of(paths::truth()).self() / name) ||
                                      layouts_.has(paths::model(model).own_truths() / name);
    if (!has_truth && !term) return;
    const paths::Summary owner = paths::summary(model);
    const paths::Part to = estimand.part_of(owner);
    Estimates own = columns_.estimates(model, estimand, scenario_);
    if (term) put({owner, to.estimate() / name, term}, mean_with_error(own.estimate));
    if (!has_truth) return;
    const std::optional<Estimates> other =
        reference_.empty() ? std::nullopt : std::optional(columns_.estimates(reference_, estimand, scenario_));
    const Quantity* quantity = term ? nullptr : known_quantity(name);
    const bool has_interval = term || layouts_.has(from.interval() / name);
    for (const PerformanceMeasure& measure : performances) {
      if ((measure.needs_interval && !has_interval) ||
          (measure.needs_positive && (quantity == nullptr || !quantity->is_positive())))
        continue;
      const auto paired = [&](size_t r) {
        return std::isnan(own.truth[r] + other->truth[r]) ? not_a_number : measure.of_replicate(*other, r);
      };
      put_average({owner, (to.*measure.group)() / name, term},
                  each([&](size_t r) { return measure.of_replicate(own, r); }), other ? each(paired) : Vector(),
                  measure.average);
    }
    if (has_interval) put(to.intervals() / name, count_known(each([&](size_t r) { return miss_of(own, r); })), term);
    if (term || !layouts_.has(from.gaussian_interval() / name)) return;
    own.ends = columns_.numbers(from.gaussian_interval() / name, scenario_, 2);
    put({owner, to.gaussian_coverage() / name}, mean_with_error(each([&](size_t r) { return covers(own, r); })));
  }

  void name_truths() {
    const auto is_ours = [this](const std::string& model) {
      return layouts_.has(paths::model(model).log_likelihood());
    };
    if (std::ranges::all_of(models_, is_ours) || layouts_.has(paths::image().observed())) return;
    std::set<std::string> names;
    for (const std::string& name : layouts_.children(paths::truth().self())) {
      const Array* layout = layouts_.find(paths::truth().self() / name);
      if (layout != nullptr && layout->shape.size() == 2) names.insert(name);
    }
    if (layouts_.has(paths::truth().coefficients())) names.insert("the terms of its trend");
    if (!names.empty()) summary_.put_texts(paths::study().truths(), {names.begin(), names.end()});
  }

  /// Paired differences from the model that is best in this scenario.
  void compare_with_best(const std::string& steps, const std::vector<std::string>& models) {
    const auto score = [&](const std::string& model) {
      const double value = summary_.number(paths::summary(model).self() / steps, scenario_);
      return std::isnan(value) ? infinity : value;
    };
    const std::string best = *std::ranges::min_element(models, {}, score);
    for (const std::string& model : models) {
      const paths::Summary to = paths::summary(model);
      const Path own = paths::model(model).self() / steps;
      put({to, to.excess_of(to.self() / steps)},
          paired_difference(column(own), of_other(best, model, own), Average::mean));
    }
  }

  StudyColumns columns_;
  const Record& layouts_;
  std::vector<std::string> models_;
  std::string reference_;
  bool has_generator_;
  size_t scenarios_;
  size_t scenario_ = 0;
  Record summary_;
  std::map<std::string, std::vector<std::string>> losses_;  ///< The models that have each.
};

}  // namespace

Record summarise_study(const Hdf5File& file, const Record& description) { return Summariser(file, description).run(); }

}  // namespace whittle
