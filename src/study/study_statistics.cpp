#include "study/study_statistics.hpp"

#include <algorithm>

#include "field/parameters.hpp"
#include "inference/psis.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

bool holds(std::string_view path, std::string_view step) {
  return fmt::format("/{}", path).find(fmt::format("/{}/", step)) != std::string::npos;
}

bool is_loss(std::string_view path) {
  const std::array<std::string_view, 6> losses = {"/rmse", "/mae", "/crps", "/dss", "/interval_score", "/mse"};
  return std::any_of(losses.begin(), losses.end(), [path](std::string_view loss) { return path.ends_with(loss); });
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
    for (const std::string& path : file.paths()) layouts_.put(path, file.layout(path));
  }

  Record run(const std::vector<std::string>& models) {
    for (scenario_ = 0; scenario_ < scenarios_; ++scenario_) {
      losses_.clear();
      for (const std::string& model : models) summarise_model(model);
      for (const auto& [path, of_models] : losses_) compare(path, of_models);
    }
    return std::move(summary_);
  }

 private:
  Array block(const std::string& path) const { return file_.read_block(path, {scenario_, 0}, {1, replicates_}); }
  Vector column(const std::string& path) const {
    return layouts_.has(path) ? block(path).numbers : Vector(replicates_, not_a_number);
  }

  template <class Function>
  Vector each(const Function& of_replicate) const {
    Vector values(replicates_);
    for (size_t r = 0; r < replicates_; ++r) values[r] = of_replicate(r);
    return values;
  }

  Array& slot(const std::string& path, Array::Type type = Array::Type::number) {
    return summary_.has(path) ? summary_.arrays().at(path) : summary_.put(path, Array::blank(type, {scenarios_}));
  }
  void put(const std::string& model, const std::string& path, double value) {
    slot(fmt::format("/summary/{}/{}", model, path)).numbers[scenario_] = value;
  }
  void put(const std::string& model, const std::string& path, const Estimate& estimate) {
    put(model, path, estimate.value);
    put(model, "standard_error/" + path, estimate.standard_error);
  }

  void count_failures(const std::string& model) {
    Vector failed(replicates_);
    std::string& first_reason =
        slot(fmt::format("/summary/{}/first_failure", model), Array::Type::text).texts[scenario_];
    for (const std::string& path : {std::string("/failure"), "/models/" + model + "/failure"}) {
      const std::vector<std::string> reasons = layouts_.has(path) ? block(path).texts : std::vector<std::string>();
      for (size_t r = 0; r < reasons.size(); ++r) {
        if (reasons[r].empty()) continue;
        failed[r] = 1;
        if (first_reason.empty()) first_reason = fmt::format("replicate {}: {}", r, reasons[r]);
      }
    }
    put(model, "failed", mean_with_error(failed));
  }

  void summarise_model(const std::string& model) {
    const std::string prefix = "/models/" + model + "/";
    count_failures(model);
    const Vector k = column(prefix + "posterior/pareto_k");
    put(model, "unreliable", mean_with_error(each([&k](size_t r) { return k[r] > pareto_k_limit ? 1 : 0; })));
    for (auto entry = layouts_.arrays().lower_bound(prefix);
         entry != layouts_.arrays().end() && entry->first.starts_with(prefix); ++entry) {
      const std::string path = entry->first.substr(prefix.size());
      const bool is_scalar = entry->second.type == Array::Type::number && entry->second.shape.size() == 2;
      if (is_scalar && !holds(path, "standard_error") && !holds(path, "difference") && !holds(path, "difference_error"))
        summarise_scalar(model, path);
    }
  }

  void summarise_scalar(const std::string& model, const std::string& path) {
    Vector values = column(fmt::format("/models/{}/{}", model, path));
    const size_t last = path.rfind('/');
    const size_t before = last == std::string::npos ? last : path.rfind('/', last - 1);
    const std::string field = before == std::string::npos ? "" : path.substr(0, before + 1);
    const std::string kind = last == std::string::npos ? "" : path.substr(field.size(), last - field.size());
    const std::string name = path.substr(last + 1);
    if (kind == "rank") {
      const UniformityTest test = test_uniformity(values);
      put(model, field + "ks_statistic/" + name, test.statistic);
      put(model, field + "ks_p_value/" + name, test.p_value);
    }
    if (kind == "warned") values = each([&values](size_t r) { return values[r] == 1 ? 1 : 0; });
    if (name == "angle" || name == "azimuth") {
      if (kind == "estimate" || kind == "posterior_mean" || kind == "posterior_median")
        values = around_mean_direction(std::move(values), name == "angle" ? 0 : 90);
    }
    put(model, path, mean_with_error(values));
    if (kind == "estimate") {
      put(model, field + "median/" + name, median_with_error(values));
      const double sd = mean_with_error(values).standard_error * std::sqrt(known(values));
      put(model, field + "estimate_sd/" + name, Estimate{sd, sd / std::sqrt(2 * known(values))});
      if (layouts_.has("/truth/" + field + name)) against_truth(model, field, name);
    }
    if (is_loss(path)) losses_[path].emplace_back(model, std::move(values));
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

  void against_truth(const std::string& model, const std::string& field, const std::string& name) {
    const auto source = [&](const char* kind) { return fmt::format("/models/{}/{}{}/{}", model, field, kind, name); };
    const auto store = [&](const char* kind, const auto& value) {
      put(model, fmt::format("{}{}/{}", field, kind, name), value);
    };
    const Vector estimate = column(source("estimate"));
    Vector truth = column("/truth/" + field + name);
    const bool is_direction = name == "angle" || name == "azimuth";
    if (is_direction) {
      // An isotropic field has no direction to find.
      const Vector ratio = column("/truth/" + field + "ratio");
      truth = each([&](size_t r) { return ratio[r] == 1 ? not_a_number : unwrap_direction(truth[r], estimate[r]); });
    }
    const bool is_positive = !is_direction && name != "v1" && name != "v2";
    store("bias", mean_with_error(each([&](size_t r) { return estimate[r] - truth[r]; })));
    store("rmse", square_root(mean_with_error(each([&](size_t r) { return square(estimate[r] - truth[r]); }))));
    if (is_positive)
      store("log_rmse",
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
    if (layouts_.has(source("gaussian_interval")))
      store("gaussian_coverage", coverage(misses(column(source("gaussian_interval")))));
    if (!layouts_.has(source("interval"))) return;
    const Vector ends = column(source("interval"));
    const Vector miss = misses(ends);
    store("coverage", coverage(miss));
    store("intervals", known(miss));
    store("interval_length", mean_with_error(each([&](size_t r) { return ends[2 * r + 1] - ends[2 * r]; })));
    store("interval_score",
          mean_with_error(each([&](size_t r) { return ends[2 * r + 1] - ends[2 * r] + miss[r] / interval_tail; })));
    if (is_positive)
      store("log_interval_length",
            mean_with_error(each([&](size_t r) { return std::log(ends[2 * r + 1] / ends[2 * r]); })));
  }

  /// Paired differences from the model that is best in this scenario.
  void compare(const std::string& path, const std::vector<std::pair<std::string, Vector>>& models) {
    const auto score = [](const auto& model) {
      const double value = mean_with_error(model.second).value;
      return std::isnan(value) ? infinity : value;
    };
    const auto& best = *std::min_element(models.begin(), models.end(),
                                         [&](const auto& a, const auto& b) { return score(a) < score(b); });
    for (const auto& model : models) {
      put(model.first, "difference/" + path,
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
