#include "study/study_statistics.hpp"

#include <algorithm>

#include "field/parameters.hpp"
#include "inference/sampling/psis.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

bool is_loss(const Path& path) {
  const auto is_it = [&path](const MeanScore& score) { return score.is_loss && score.name == path.name(); };
  return std::ranges::any_of(mean_scores, is_it) || path == paths::ImageErrors(path.parent()).mse();
}

/// Errors and differences within one replicate have no place in a summary, which has its own.
bool is_summarised(const Path& path) {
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

class Summariser {
 public:
  Summariser(const Hdf5File& file, size_t scenarios, size_t replicates)
      : file_(file), scenarios_(scenarios), replicates_(replicates) {
    for (const Path& path : file.paths()) layouts_.put(path, file.layout(path));
  }

  Record run(const std::vector<std::string>& models) {
    for (scenario_ = 0; scenario_ < scenarios_; ++scenario_) {
      losses_.clear();
      for (const std::string& model : models) summarise_model(model);
      for (const auto& [steps, of_models] : losses_) compare(steps, of_models);
    }
    return std::move(summary_);
  }

 private:
  Array block(const Path& path) const { return file_.read_block(path, {scenario_, 0}, {1, replicates_}); }
  Vector column(const Path& path) const {
    return layouts_.has(path) ? block(path).numbers : Vector(replicates_, not_a_number);
  }

  template <class Function>
  Vector each(const Function& of_replicate) const {
    Vector values(replicates_);
    for (size_t r = 0; r < replicates_; ++r) values[r] = of_replicate(r);
    return values;
  }

  Array& slot(const Path& path, Array::Type type = Array::Type::number) {
    return summary_.has(path) ? summary_.arrays().at(path) : summary_.put(path, Array::blank(type, {scenarios_}));
  }
  void put(const Path& figure, double value) { slot(figure).numbers[scenario_] = value; }

  void put(const std::string& model, const Path& figure, const Estimate& estimate) {
    put(figure, estimate.value);
    put(paths::summary(model).error_of(figure), estimate.standard_error);
  }

  void count_failures(const std::string& model) {
    Vector failed(replicates_);
    std::string& first_reason = slot(paths::summary(model).first_failure(), Array::Type::text).texts[scenario_];
    for (const Path& path : {paths::root().failure(), paths::model(model).failure()}) {
      const std::vector<std::string> reasons = layouts_.has(path) ? block(path).texts : std::vector<std::string>();
      for (size_t r = 0; r < reasons.size(); ++r) {
        if (reasons[r].empty()) continue;
        failed[r] = 1;
        if (first_reason.empty()) first_reason = fmt::format("replicate {}: {}", r, reasons[r]);
      }
    }
    put(model, paths::summary(model).failed(), mean_with_error(failed));
  }

  void summarise_model(const std::string& model) {
    const paths::Model from = paths::model(model);
    count_failures(model);
    const Vector k = column(from.pareto_k());
    put(model, paths::summary(model).unreliable(),
        mean_with_error(each([&k](size_t r) { return k[r] > pareto_k_limit ? 1 : 0; })));
    for (const auto& [path, layout] : layouts_.arrays()) {
      const bool is_scalar = layout.type == Array::Type::number && layout.shape.size() == 2;
      if (is_scalar && path.is_under(from.self()) && is_summarised(path)) summarise_scalar(model, path);
    }
  }

  void summarise_scalar(const std::string& model, const Path& path) {
    Vector values = column(path);
    const Path own = paths::model(model).self();
    const Path figure = path.moved(own, paths::summary(model).self());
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
    if (group == part.warned()) values = each([&values](size_t r) { return values[r] == 1 ? 1 : 0; });
    const bool is_location =
        group == part.estimate() || group == part.posterior_mean() || group == part.posterior_median();
    if (quantity != nullptr && quantity->is_direction() && is_location)
      values = around_mean_direction(std::move(values), quantity->usual);
    put(model, figure, mean_with_error(values));
    if (group == part.estimate()) {
      put(model, to.median() / name, median_with_error(values));
      const double sd = mean_with_error(values).standard_error * std::sqrt(known(values));
      put(model, to.estimate_sd() / name, Estimate{sd, sd / std::sqrt(2 * known(values))});
      const Path truth = part.self().moved(own, paths::truth().self());
      if (quantity != nullptr && layouts_.has(truth / name)) against_truth(model, part, to, truth, *quantity);
    }
    if (is_loss(path)) losses_[path.steps_after(own)].emplace_back(model, std::move(values));
  }

  static double known(const Vector& values) {
    return static_cast<double>(std::count_if(values.begin(), values.end(), [](double x) { return !std::isnan(x); }));
  }

  /// Directions, unwrapped around their circular mean, which lies within 90 degrees of `middle`.
  static Vector around_mean_direction(Vector degrees, double middle) {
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

  void against_truth(const std::string& model, const paths::Part& from, const paths::Part& to, const Path& true_part,
                     const Quantity& quantity) {
    const std::string& name = quantity.name;
    const auto store = [&](const Path& group, const Estimate& value) { put(model, group / name, value); };
    const Vector estimate = column(from.estimate() / name);
    Vector truth = column(true_part / name);
    if (quantity.is_direction()) {
      // An isotropic field has no direction to find.
      const Vector ratio = column(true_part / names::ratio);
      truth = each([&](size_t r) { return ratio[r] == 1 ? not_a_number : unwrap_direction(truth[r], estimate[r]); });
    }

    store(to.bias(), mean_with_error(each([&](size_t r) { return estimate[r] - truth[r]; })));
    store(to.rmse(), square_root(mean_with_error(each([&](size_t r) { return square(estimate[r] - truth[r]); }))));
    if (quantity.is_positive())
      store(to.log_rmse(),
            square_root(mean_with_error(each([&](size_t r) { return square(std::log(estimate[r] / truth[r])); }))));

    // How far the truth lies outside each interval; NaN where there is no interval.
    const auto misses = [&](const Vector& ends) {
      return each([&](size_t r) {
        const bool defined = !std::isnan(ends[2 * r]) && !std::isnan(ends[2 * r + 1]) && !std::isnan(truth[r]);
        return defined ? std::max({0.0, ends[2 * r] - truth[r], truth[r] - ends[2 * r + 1]}) : not_a_number;
      });
    };
    const auto coverage = [&](const Vector& miss) {
      return mean_with_error(each([&](size_t r) { return std::isnan(miss[r]) ? miss[r] : miss[r] == 0 ? 1 : 0; }));
    };
    if (layouts_.has(from.gaussian_interval() / name))
      store(to.gaussian_coverage(), coverage(misses(column(from.gaussian_interval() / name))));
    if (!layouts_.has(from.interval() / name)) return;
    const Vector ends = column(from.interval() / name);
    const Vector miss = misses(ends);
    store(to.coverage(), coverage(miss));
    put(to.intervals() / name, known(miss));
    store(to.interval_length(), mean_with_error(each([&](size_t r) { return ends[2 * r + 1] - ends[2 * r]; })));
    store(to.interval_score(),
          mean_with_error(each([&](size_t r) { return ends[2 * r + 1] - ends[2 * r] + miss[r] / interval_tail; })));
    if (quantity.is_positive())
      store(to.log_interval_length(),
            mean_with_error(each([&](size_t r) { return std::log(ends[2 * r + 1] / ends[2 * r]); })));
  }

  /// Paired differences from the model that is best in this scenario.
  void compare(const std::string& steps, const std::vector<std::pair<std::string, Vector>>& models) {
    const auto score = [](const auto& model) {
      const double value = mean_with_error(model.second).value;
      return std::isnan(value) ? infinity : value;
    };
    const auto& best = *std::min_element(models.begin(), models.end(),
                                         [&](const auto& a, const auto& b) { return score(a) < score(b); });
    for (const auto& model : models) {
      const paths::Summary to = paths::summary(model.first);
      put(model.first, to.excess_of(to.self() / steps),
          mean_with_error(each([&](size_t r) { return model.second[r] - best.second[r]; })));
    }
  }

  const Hdf5File& file_;
  size_t scenarios_;
  size_t replicates_;
  size_t scenario_ = 0;
  Record layouts_;
  Record summary_;
  std::map<std::string, std::vector<std::pair<std::string, Vector>>> losses_;
};

}  // namespace

Record summarise_study(const Hdf5File& file, const std::vector<std::string>& models, size_t scenarios,
                       size_t replicates) {
  return Summariser(file, scenarios, replicates).run(models);
}

}  // namespace whittle
