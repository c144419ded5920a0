#include <fmt/format.h>

#include <algorithm>

#include "field/layout.hpp"
#include "field/radial_covariance.hpp"
#include "numerics/option_names.hpp"
#include "numerics/statistics.hpp"
#include "report/plot.hpp"
#include "report/report_sections.hpp"
#include "report/result_parts.hpp"
#include "report/text_table.hpp"

namespace whittle {
namespace {

constexpr int curve_steps = 72;
constexpr size_t most_lags_shown = 8;

/// The parameters that users state, as far as any model of the result has them.
std::vector<Quantity> shown_parameters(const Record& result) {
  std::vector<Quantity> shown = known_quantities();
  std::erase_if(shown, [&result](const Quantity& quantity) {
    return std::ranges::none_of(all_parts(result), [&](const ModelPart& part) {
      // An ellipsoid is known by its axes, and not by its components.
      const bool by_axes = result.has(part.group.principal_ranges());
      const bool of_axes = quantity.is_direction() ? quantity.name != names::angle
                                                   : std::ranges::count(names::principal_ranges, quantity.name) > 0;
      return result.has(part.group.estimate() / quantity.name) &&
             (by_axes ? of_axes || (quantity.is_stated() && quantity.role != Role::anisotropy) : quantity.is_stated());
    });
  });
  return shown;
}

std::string as_length(const Record& result, const std::string& name) {
  return result.has(paths::data().lonlat()) ? name + " (km)" : name;
}

std::string with_unit(const Record& result, const Quantity& quantity) {
  if (quantity.is_direction())
    return quantity.name + (quantity.name == names::angle ? " (degrees from +x)" : " (degrees)");
  if (quantity.role == Role::time_range && stored_time_format(result) != TimeFormat::number)
    return quantity.name + " (days)";
  return quantity.role == Role::range ? as_length(result, quantity.name) : quantity.name;
}

/// A radial field at its estimate.
struct EstimatedField {
  const RadialCovariance* covariance;
  Vector values;  ///< Those in space.
  InTime in_time = InTime::constant;
  double time_range = not_a_number;

  Ellipse ellipse() const { return Metric::ellipse(values); }

  double semivariance(double distance, double degrees, double lag) const {
    const double factor = covariance->range_factor(values);
    double z = distance * length(ellipse().whitening_map(factor) * unit_vector(degrees));
    if (in_time == InTime::metric) z = std::hypot(z, factor * lag / time_range);
    const double left = in_time == InTime::separable                ? std::exp(-2 * lag / time_range)
                        : in_time == InTime::independent && lag > 0 ? 0
                                                                    : 1;
    return square(covariance->sd(values)) * (1 - left * covariance->correlation().at(covariance->shape(values), z));
  }
};

std::optional<EstimatedField> field_of(const Record& result, const ModelPart& part) {
  const CovarianceFamily family = find_covariance(result.text(part.group.covariance()));
  // With a range for each input or an ellipsoid, plain distance says nothing of the correlation.
  if (!family || family->radial() == nullptr || result.has(part.group.input_ranges()) ||
      result.has(part.group.principal_ranges()))
    return std::nullopt;
  EstimatedField field{family->radial(),
                       {},
                       value_named<InTime>(result.text(part.group.in_time())).value_or(InTime::constant),
                       result.number(part.group.estimate() / names::time_range)};
  for (const Quantity& quantity : family->quantities()) {
    if (quantity.is_held()) field.values.push_back(result.number(part.group.estimate() / quantity.name));
  }
  return field;
}

/// A model's semivariance, averaged over the directions within `tolerance` of `direction`.
std::vector<Point> model_variogram(const Record& result, const std::string& model, double longest, double direction,
                                   double tolerance, double lag) {
  constexpr int directions = 12;
  std::vector<Point> curve;
  for (const ModelPart& part : parts_of(result, model)) {
    const std::optional<EstimatedField> field = field_of(result, part);
    if (!field && result.has(part.group.covariance())) return {};
    if (!field) continue;
    curve.resize(curve_steps + 1, {0, square(result.number(paths::model(model).estimate() / names::noise_sd))});
    for (int k = 0; k <= curve_steps; ++k) {
      curve[k].x = longest * k / curve_steps;
      for (int d = 0; d < directions; ++d) {
        curve[k].y +=
            field->semivariance(curve[k].x, direction + tolerance * ((2.0 * d + 1) / directions - 1), lag) / directions;
      }
    }
  }
  return curve;
}

/// A plot for each direction of the variogram under `group`, with the curves of those models.
Html variogram_figures(const Record& result, const paths::Variogram& group, const std::vector<std::string>& models,
                       const std::string& title) {
  const Array* pairs = result.find(group.pairs());
  if (pairs == nullptr) return {};
  const Array* directions = result.find(group.direction());
  const Vector& lags = result.numbers(group.lag());
  const std::vector<std::string>& all = result.texts(paths::model_names());
  Axis distance{as_length(result, "distance"), Spacing::linear, {0, 0}};
  Axis gamma{"semivariance", Spacing::linear, {0, 0}};
  for (const double value : result.numbers(group.distance())) distance.include(value);
  for (const double value : result.numbers(group.gamma())) gamma.include(value);
  Html figures;
  for (size_t d = 0; d < (lags.empty() ? pairs->shape[0] : std::min(most_lags_shown, lags.size())); ++d) {
    Plot plot(distance, gamma);
    Series bins{"data", Mark::dots, grey};
    for (size_t k = d * pairs->shape[1]; k < (d + 1) * pairs->shape[1]; ++k)
      bins.points.push_back({result.number(group.distance(), k), result.number(group.gamma(), k)});
    plot.add(bins);
    const double direction = directions != nullptr ? directions->numbers[d] : 0;
    const double tolerance = directions != nullptr ? directions->attributes.at(paths::tolerance)[0] : 90;
    for (const std::string& model : models) {
      plot.add(
          {model, Mark::line, static_cast<size_t>(std::ranges::find(all, model) - all.begin()),
           model_variogram(result, model, distance.range.upper, direction, tolerance, lags.empty() ? 0 : lags[d])});
    }
    figures += figure(directions != nullptr ? fmt::format("{}, {:g} degrees from +x", title, direction)
                      : lags.empty()        ? title
                                            : fmt::format("{} {:.4g}", title, lags[d]),
                      plot.draw());
  }
  return figures;
}

Html ellipse_figure(const Record& result) {
  if (coordinate_names(result).size() != 2 || is_on_sphere(result)) return {};
  Plot plot({as_length(result, "distance along x")}, {as_length(result, "distance along y")}, Aspect::equal);
  size_t colour = 0;
  for (const std::string& model : result.texts(paths::model_names())) {
    for (const ModelPart& part : parts_of(result, model)) {
      const std::optional<EstimatedField> field = field_of(result, part);
      if (!field) continue;
      Series ellipse{part.title(), Mark::line, colour++};
      // Evenly around the circle that it is stretched from, which keeps the tips of a thin ellipse.
      const Tensor stretch = anisotropy_tensor(field->ellipse().v1 / 2, field->ellipse().v2 / 2);
      for (int k = 0; k <= curve_steps; ++k)
        ellipse.points.push_back(stretch * (field->ellipse().range * unit_vector(360.0 * k / curve_steps)));
      plot.add(ellipse);
    }
  }
  return figure("Anisotropy ellipse: the range in each direction", plot.draw());
}

Html estimate_table(const Record& result) {
  std::vector<std::string> header = {"model"};
  const std::vector<Quantity> shown = shown_parameters(result);
  for (const Quantity& quantity : shown) header.push_back(with_unit(result, quantity));
  std::vector<std::vector<std::string>> rows;
  for (const std::string& model : result.texts(paths::model_names())) {
    for (const ModelPart& part : parts_of(result, model)) {
      if (result.children(part.group.estimate()).empty()) continue;
      std::vector<std::string>& row =
          rows.emplace_back(1, fmt::format("{} ({})", part.title(), result.text(paths::model(model).method())));
      for (const Quantity& quantity : shown) {
        const std::string& name = quantity.name;
        const auto end = [&](size_t k) { return format_number(result.number(part.group.interval() / name, k), 3); };
        row.push_back(format_number(result.number(part.group.estimate() / name), 3) +
                      (is_fixed(result, part.group, name) ? " (fixed)"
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

Html posterior_figure(const Record& result, const ModelPart& part, const Quantity& quantity) {
  const std::string& name = quantity.name;
  const Vector& draws = result.numbers(part.group.posterior() / name);
  if (draws.empty() || is_fixed(result, part.group, name)) return {};
  const Vector& weights = result.numbers(part.fit().weights());
  const Vector& prior = result.numbers(part.group.prior_draws() / name);
  Axis axis{with_unit(result, quantity), !quantity.is_positive() ? Spacing::linear : Spacing::logarithmic};
  const WeightedDistribution posterior(draws, weights);
  for (const double tail : {0.003, 0.997}) axis.include(posterior.quantile(tail));
  if (!(axis.range.upper > axis.range.lower)) return {};
  // Some of the prior on each side, but not so much that the posterior becomes a spike.
  Axis widest = axis;
  widest.pad(0.5);
  for (const double tail : {0.02, 0.98}) {
    if (!prior.empty()) axis.include(std::clamp(quantile(prior, tail), widest.range.lower, widest.range.upper));
  }
  Plot plot(axis, {!quantity.is_positive() ? "density" : "density of the logarithm", Spacing::linear, {0, 0}});
  plot.add({"prior", Mark::dashes, grey, density_of(axis, prior, {})});
  plot.add({"posterior", Mark::line, 0, density_of(axis, draws, weights)});
  return figure(fmt::format("{}: {}", part.title(), name), plot.draw());
}

Html profile_figure(const Record& result, const ModelPart& part, const Quantity& quantity) {
  const std::string& name = quantity.name;
  const Vector& values = result.numbers(part.group.profile(name).value());
  if (values.empty()) return {};
  const bool wide = quantity.is_positive() && std::ranges::min(values) > 0 &&
                    std::ranges::max(values) > 10 * std::ranges::min(values);
  Plot plot({with_unit(result, quantity), wide ? Spacing::logarithmic : Spacing::linear},
            {"log likelihood less its maximum"});
  Series profile;
  for (size_t k = 0; k < values.size(); ++k) {
    profile.points.push_back({values[k], result.number(part.group.profile(name).log_likelihood(), k) -
                                             result.number(part.fit().log_likelihood())});
  }
  plot.add(profile);
  plot.add({"", Mark::specks, 0, profile.points});
  plot.add_level(-square(interval_z) / 2);
  return figure(fmt::format("{}: {}", part.title(), name), plot.draw());
}

}  // namespace

Html fit_sections(const Record& result) {
  if (!result.has(paths::data().response())) return {};
  const std::vector<std::string>& models = result.texts(paths::model_names());
  std::vector<std::string> comparable = models;
  // The semivariance of a field with `by` is no function of distance.
  std::erase_if(comparable, [&result](const std::string& model) {
    return !is_in_own_units(result, model) ||
           std::ranges::any_of(parts_of(result, model),
                               [&result](const ModelPart& part) { return result.has(part.group.by()); });
  });
  const paths::Variogram all = paths::variogram();
  // No model's curve belongs to pairs at all lags in time, or to the direction of the holes.
  const bool in_time = result.has(paths::data().time());
  Html variograms = (in_time ? variogram_figures(result, all, {}, "Variogram, over all lags in time")
                             : variogram_figures(result, all, comparable, "Variogram")) +
                    variogram_figures(result, all.in_time(), comparable, "Variogram at a lag in time of") +
                    variogram_figures(result, all.down_hole(), {}, "Variogram down the holes");
  Html posteriors;
  Html profiles;
  for (const std::string& model : models) {
    variograms += variogram_figures(result, paths::model(model).variogram(), {model}, "Variogram fitted by " + model);
    for (const ModelPart& part : parts_of(result, model)) {
      for (const Quantity& quantity : shown_parameters(result)) {
        posteriors += posterior_figure(result, part, quantity);
        profiles += profile_figure(result, part, quantity);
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
