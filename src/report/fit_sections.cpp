#include <fmt/core.h>

#include <algorithm>

#include "field/correlation.hpp"
#include "field/covariance.hpp"
#include "numerics/statistics.hpp"
#include "report/plot.hpp"
#include "report/report_sections.hpp"
#include "report/result_parts.hpp"
#include "report/text_table.hpp"

namespace whittle {
namespace {

constexpr std::array shown_parameters = {"range", "ratio", "angle", "sd", "noise_sd", "smoothness"};
constexpr int curve_steps = 72;

std::string with_unit(const Record& result, const std::string& name) {
  if (name == "angle") return "angle (degrees from +x)";
  const bool is_length = name == "range" || name.starts_with("distance");
  return is_length && result.has("/data/lonlat") ? name + " (km)" : name;
}

bool is_fixed(const Record& result, const ModelPart& part, const std::string& name) {
  const std::vector<std::string>& fixed = result.texts(part.group + "/fixed");
  return std::ranges::find(fixed, name) != fixed.end();
}

std::optional<Field> field_of(const Record& result, const ModelPart& part) {
  const auto estimate = [&](const char* name) { return result.number(part.group + "/estimate/" + name); };
  // With a range for each input, plain distance says nothing of the correlation.
  if (std::isnan(estimate("range")) || result.has("/models/" + part.model + "/estimate/input_ranges"))
    return std::nullopt;
  const std::string family = result.text(part.group + "/covariance");
  Field field{estimate("range"),
              estimate("v1"),
              estimate("v2"),
              estimate("sd"),
              estimate("smoothness"),
              family == "gaussian"    ? Family::gaussian
              : family == "spherical" ? Family::spherical
                                      : Family::matern};
  if (std::isnan(field.v1 + field.v2)) field.v1 = field.v2 = 0;
  if (std::isnan(field.smoothness)) field.smoothness = 1;
  return field;
}

/// The argument of the correlation function at distance 1 in that direction.
double decay_towards(const Field& field, double degrees) { return length(whitening_map(field) * unit_vector(degrees)); }

/// A model's semivariance, averaged over the directions within `tolerance` of `direction`.
std::vector<Point> model_variogram(const Record& result, const std::string& model, double longest, double direction,
                                   double tolerance) {
  constexpr int directions = 12;
  std::vector<Point> curve;
  for (const ModelPart& part : parts_of(result, model)) {
    const std::optional<Field> field = field_of(result, part);
    if (!field) continue;
    curve.resize(curve_steps + 1, {0, square(result.number("/models/" + model + "/estimate/noise_sd"))});
    for (int k = 0; k <= curve_steps; ++k) {
      curve[k].x = longest * k / curve_steps;
      for (int d = 0; d < directions; ++d) {
        const double decay = decay_towards(*field, direction + tolerance * ((2.0 * d + 1) / directions - 1));
        curve[k].y +=
            square(field->sd) * (1 - correlation(field->family, field->smoothness, decay * curve[k].x)) / directions;
      }
    }
  }
  return curve;
}

/// A plot for each direction of the variogram under `group`, with the curves of those models.
Html variogram_figures(const Record& result, const std::string& group, const std::vector<std::string>& models,
                       const std::string& title) {
  const Array* pairs = result.find(group + "/pairs");
  if (pairs == nullptr) return {};
  const Array* directions = result.find(group + "/direction");
  const std::vector<std::string>& all = result.texts("/model_names");
  Axis distance{with_unit(result, "distance"), Spacing::linear, {0, 0}};
  Axis gamma{"semivariance", Spacing::linear, {0, 0}};
  for (const double value : result.numbers(group + "/distance")) distance.include(value);
  for (const double value : result.numbers(group + "/gamma")) gamma.include(value);
  Html figures;
  for (size_t d = 0; d < pairs->shape[0]; ++d) {
    Plot plot(distance, gamma);
    Series bins{"data", Mark::dots, grey};
    for (size_t k = d * pairs->shape[1]; k < (d + 1) * pairs->shape[1]; ++k)
      bins.points.push_back({result.number(group + "/distance", k), result.number(group + "/gamma", k)});
    plot.add(bins);
    const double direction = directions != nullptr ? directions->numbers[d] : 0;
    const double tolerance = directions != nullptr ? directions->attributes.at("tolerance")[0] : 90;
    for (const std::string& model : models) {
      plot.add({model, Mark::line, static_cast<size_t>(std::ranges::find(all, model) - all.begin()),
                model_variogram(result, model, distance.range.upper, direction, tolerance)});
    }
    figures +=
        figure(directions != nullptr ? fmt::format("{}, {:g} degrees from +x", title, direction) : title, plot.draw());
  }
  return figures;
}

Html ellipse_figure(const Record& result) {
  if (coordinate_names(result).size() != 2) return {};
  Plot plot({with_unit(result, "distance along x")}, {with_unit(result, "distance along y")}, Aspect::equal);
  size_t colour = 0;
  for (const std::string& model : result.texts("/model_names")) {
    for (const ModelPart& part : parts_of(result, model)) {
      const std::optional<Field> field = field_of(result, part);
      if (!field) continue;
      Series ellipse{part.title(), Mark::line, colour++};
      // Evenly around the circle that it is stretched from, which keeps the tips of a thin ellipse.
      const Tensor stretch = anisotropy_tensor(field->v1 / 2, field->v2 / 2);
      for (int k = 0; k <= curve_steps; ++k)
        ellipse.points.push_back(stretch * (field->range * unit_vector(360.0 * k / curve_steps)));
      plot.add(ellipse);
    }
  }
  return figure("Anisotropy ellipse: the range in each direction", plot.draw());
}

Html estimate_table(const Record& result) {
  std::vector<std::string> header = {"model"};
  for (const char* name : shown_parameters) header.push_back(with_unit(result, name));
  std::vector<std::vector<std::string>> rows;
  for (const std::string& model : result.texts("/model_names")) {
    for (const ModelPart& part : parts_of(result, model)) {
      if (result.children(part.group + "/estimate").empty()) continue;
      std::vector<std::string>& row =
          rows.emplace_back(1, fmt::format("{} ({})", part.title(), result.text("/models/" + model + "/method")));
      for (const char* name : shown_parameters) {
        const auto end = [&](size_t k) { return format_number(result.number(part.group + "/interval/" + name, k), 3); };
        row.push_back(format_number(result.number(part.group + "/estimate/" + name), 3) +
                      (is_fixed(result, part, name)       ? " (fixed)"
                       : end(0).empty() || end(1).empty() ? ""
                                                          : fmt::format(" ({} to {})", end(0), end(1))));
      }
    }
  }
  return html_table(header, rows);
}

/// A histogram's outline, as the density of the value or, on a logarithmic axis, of its logarithm.
std::vector<Point> density_of(const Axis& axis, const Vector& values, const Vector& weights) {
  constexpr size_t bins = 30;
  const bool logarithmic = axis.spacing == Spacing::logarithmic;
  const auto [lower, upper] = axis.range;
  const double width = (logarithmic ? std::log(upper / lower) : upper - lower) / bins;
  Vector mass(bins);
  for (size_t k = 0; k < values.size(); ++k) {
    const double position = axis.position(values[k]);
    if (position >= 0 && position < 1)
      mass[static_cast<size_t>(position * bins)] += weights.empty() ? 1 / real(values.size()) : weights[k];
  }
  std::vector<Point> outline;
  for (size_t k = 0; k < 2 * bins && !values.empty(); ++k) {
    const double offset = width * real((k + 1) / 2);
    outline.push_back({logarithmic ? lower * std::exp(offset) : lower + offset, mass[k / 2] / width});
  }
  return outline;
}

Html posterior_figure(const Record& result, const ModelPart& part, const std::string& name) {
  const Vector& draws = result.numbers(part.group + "/posterior/" + name);
  if (draws.empty() || is_fixed(result, part, name)) return {};
  const Vector& weights = result.numbers("/models/" + part.model + "/posterior/weight");
  const Vector& prior = result.numbers(part.group + "/prior_draws/" + name);
  Axis axis{with_unit(result, name), name == "angle" ? Spacing::linear : Spacing::logarithmic};
  const WeightedDistribution posterior(draws, weights);
  for (const double tail : {0.003, 0.997}) axis.include(posterior.quantile(tail));
  if (!(axis.range.upper > axis.range.lower)) return {};
  // Some of the prior on each side, but not so much that the posterior becomes a spike.
  Axis widest = axis;
  widest.pad(0.5);
  for (const double tail : {0.02, 0.98}) {
    if (!prior.empty()) axis.include(std::clamp(quantile(prior, tail), widest.range.lower, widest.range.upper));
  }
  Plot plot(axis, {name == "angle" ? "density" : "density of the logarithm", Spacing::linear, {0, 0}});
  plot.add({"prior", Mark::dashes, grey, density_of(axis, prior, {})});
  plot.add({"posterior", Mark::line, 0, density_of(axis, draws, weights)});
  return figure(fmt::format("{}: {}", part.title(), name), plot.draw());
}

Html profile_figure(const Record& result, const ModelPart& part, const std::string& name) {
  const Vector& values = result.numbers(part.group + "/profile/" + name + "/value");
  if (values.empty()) return {};
  const bool wide =
      name != "angle" && std::ranges::min(values) > 0 && std::ranges::max(values) > 10 * std::ranges::min(values);
  Plot plot({with_unit(result, name), wide ? Spacing::logarithmic : Spacing::linear},
            {"log likelihood less its maximum"});
  Series profile;
  for (size_t k = 0; k < values.size(); ++k) {
    profile.points.push_back({values[k], result.number(part.group + "/profile/" + name + "/log_likelihood", k) -
                                             result.number("/models/" + part.model + "/log_likelihood")});
  }
  plot.add(profile);
  plot.add({"", Mark::specks, 0, profile.points});
  plot.add_level(-square(interval_z) / 2);
  return figure(fmt::format("{}: {}", part.title(), name), plot.draw());
}

}  // namespace

Html fit_sections(const Record& result) {
  if (!result.has("/data/response")) return {};
  const std::vector<std::string>& models = result.texts("/model_names");
  Html variograms = variogram_figures(result, "/variogram", models, "Variogram");
  Html posteriors;
  Html profiles;
  for (const std::string& model : models) {
    variograms += variogram_figures(result, "/models/" + model + "/variogram", {model}, "Variogram fitted by " + model);
    for (const ModelPart& part : parts_of(result, model)) {
      for (const char* name : shown_parameters) {
        posteriors += posterior_figure(result, part, name);
        profiles += profile_figure(result, part, name);
      }
    }
  }
  const std::string guide =
      variograms.empty()
          ? "Estimates, with 95% intervals. To see a variogram here, add `variogram: {bins: 15}` to the config."
          : "Estimates, with 95% intervals. A model's curve should follow the variogram only if both have the same "
            "trend and covariates.";
  return section("Variogram and anisotropy", guide, estimate_table(result) + variograms + ellipse_figure(result)) +
         section("Priors and posteriors",
                 "Where a posterior follows its prior, the data say little about that parameter.", posteriors) +
         section("Likelihood profiles",
                 "The 95% interval is where the curve is above the dashed line. A flat curve means that the data do "
                 "not fix the parameter.",
                 profiles);
}

}  // namespace whittle
