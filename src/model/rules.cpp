#include "model/rules.hpp"

#include <algorithm>

#include "field/surfaces.hpp"
#include "inference/sampling/bayes.hpp"
#include "model/terms.hpp"
#include "model/trend_design.hpp"
#include "numerics/error.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

void require_variogram_form(const CovarianceModel& model, const VariogramFitOptions& options) {
  require_valid(options.bins, model.space().dimensions);
  const bool single = model.field_count() == 1;
  for (size_t f = 0; f < model.field_count(); ++f) {
    if (model.layout().fields()[f].covariance->radial() == nullptr)
      throw OptionError("method", "variogram", "it needs covariances that depend on distance alone");
    if (model.metric(f).axes() == Axes::ellipsoid)
      throw OptionError("method", "variogram", "it fits no ellipsoid: use reml, or `lengths: per-input`");
  }
  if (model.uses_time()) throw OptionError("method", "variogram", "it fits no field that changes with time: use reml");
  if (options.anisotropy == AnisotropyRule::loess && model.has_ellipse(0) &&
      (!single || model.fixed_value(names::ratio) || model.fixed_value(names::angle))) {
    throw OptionError("variogram.anisotropy", "loess", "it needs a single field whose ratio and angle are both free");
  }
  if (model.has_lengths_per_input() && !single)
    throw OptionError("method", "variogram", "with lengths per input it needs a single field: use reml");
  if (options.smoothness_choices.empty()) return;
  const Item smoothness = model.layout().find(names::smoothness);
  if (!single) throw OptionError("fields", "", "nested fields cannot choose their smoothness from a list");
  if (smoothness == nullptr || !model.is_free(smoothness))
    throw OptionError("smoothness_choices", "", "they need a Matérn field whose smoothness is estimated");
  for (const double choice : options.smoothness_choices)
    require_within(smoothness->name, choice, smoothness->allowed, 0);
}

void require_column(const std::string& name, std::span<const double> values, size_t rows) {
  if (values.size() != rows) fail("{} has {} values for {} sites: give one for each", name, values.size(), rows);
  const auto infinite = std::ranges::find_if(values, [](double x) { return std::isinf(x); });
  if (infinite != values.end())
    fail("row {}: {} is infinite. Mark a missing value with NaN", infinite - values.begin(), name);
}

void require_levels(const std::string& name, const Covariate& factor) {
  std::set<std::string_view> seen;
  for (const std::string& level : factor.levels) {
    if (!seen.insert(level).second) fail("{} lists the level '{}' twice: merge them", name, level);
  }
  for (size_t row = 0; row < factor.values.size() && !factor.levels.empty(); ++row) {
    const double code = factor.values[row];
    if (!std::isnan(code) && (code < 0 || code >= real(factor.levels.size()) || code != std::floor(code)))
      fail("row {}: {} is {}, and must be the index of one of its {} levels, from 0", row, name, code,
           factor.levels.size());
  }
}

}  // namespace

void require_count(const std::string& key, std::optional<size_t> count, size_t least, size_t most) {
  if (count && (*count < least || *count > most))
    throw OptionError(key, std::to_string(*count), fmt::format("it must be a whole number from {} to {}", least, most));
}

void require_valid(const VariogramOptions& options, size_t dimensions) {
  require_positive("variogram.cutoff", options.cutoff);
  require_count("variogram.bins", options.bins, 1, 2000);
  if (options.tolerance) require_within("variogram.tolerance", *options.tolerance, {1e-3, 90});
  if (!options.directions.empty() && (dimensions != 2 || options.directions.size() > 180))
    throw OptionError("variogram.directions", "", "there can be up to 180 directions, and only with 2 coordinates");
  for (const double direction : options.directions) require_within("variogram.directions", direction, {-360, 360});
}

void require_valid(const std::vector<Field>& fields, const SolverOptions& options) {
  for (size_t f = 0; f < fields.size(); ++f) {
    const MeshOptions mesh = fields[f].mesh.value_or(MeshOptions{});
    require_positive("mesh.max_edge", mesh.max_edge, f);
    require_within("mesh.margin", mesh.margin.value_or(0), {0, infinity}, f);
  }
  require_count("ranks_per_factorisation", options.ranks_per_factorisation, 1, 100'000);
  require_count("neighbours", options.neighbours, 1, 100'000);
}

void require_valid(const PredictionOptions& options, size_t sites) {
  require_count("draws", options.draws, 1, max_draws);
  for (const double level : options.quantiles) require_within("quantiles", level, {1e-6, 1 - 1e-6});
  for (const double threshold : options.exceed) require_within("exceed", threshold, {-infinity, infinity});
  if (!options.observed.empty() && !options.without.empty())
    fail("an observation cannot score a prediction that leaves a part out: leave `observed` out");
  if (!options.trend && !(options.quantiles.empty() && options.exceed.empty() && options.areas.empty()))
    throw OptionError("trend", "false", "quantiles, exceedances and areas need the trend");
  if (!options.sizes.empty() && options.sizes.size() != sites)
    fail("`sizes` has {} values for {} sites: give one for each", options.sizes.size(), sites);
  if (options.cell_points.rows() % std::max<size_t>(sites, 1) != 0)
    fail("`cell_points` has {} rows for {} sites: give equally many for each", options.cell_points.rows(), sites);
  if (!options.observed.empty() && (options.unit_effort || !options.cell_points.empty()))
    fail("an observation cannot score a cell's average or a rate: leave `observed` out");
  for (const auto& [name, shares] : options.area_shares) {
    if (!options.areas.contains(name) || options.areas.at(name).size() != shares.size() ||
        !std::ranges::all_of(shares, [](double share) { return share >= 0 && share < infinity; }))
      fail("the `area_shares` of '{}' need a number from 0 for each site of that area", name);
  }
  for (const auto& [name, rows] : options.areas) {
    for (const size_t row : rows) {
      if (row >= sites) fail("the area '{}' has site {}, and there are only {}", name, row, sites);
      if (!options.sizes.empty() && !(options.sizes[row] >= 0 && options.sizes[row] < infinity))
        throw OptionError("cell_size", "",
                          fmt::format("it is {} at place {}, and must be 0 or more", options.sizes[row], row));
    }
  }
}

void require_observable(const PredictionOptions& options) {
  if (!options.trend || !options.cell_points.empty())
    throw OptionError("observations", "true",
                      "an observation is of a point, with the trend: leave out `predict.support` and `predict.trend`");
}

void require_valid(const ValidationOptions& options) {
  require_count("folds", options.folds, 2, 100'000);
  require_positive("size", options.size);
  require_count("draws", options.draws, 1, max_draws);
  if (options.size && options.method != ValidationMethod::blocks)
    throw OptionError("size", fmt::format("{}", *options.size), "it needs `method: blocks`");
  if (!options.groups.empty() && options.method == ValidationMethod::blocks)
    throw OptionError("groups", "", "it needs `method: loo` or `kfold`");
  if (std::ranges::any_of(options.groups, [](double x) { return std::isnan(x); }))
    throw OptionError("groups", "", "every row needs a label");
  if (options.along != BlockAxis::space && options.method != ValidationMethod::blocks)
    throw OptionError("along", name_of(options.along), "it needs `method: blocks`");
}

void require_valid(const CovarianceModel& covariance, const Model& model, const FitOptions& options,
                   bool known_errors) {
  require_valid(model.fields, options.solver);
  require_count("samples", options.bayes.samples, 50, max_draws);
  require_count("draws_per_factorisation", options.bayes.draws_per_factorisation, 1,
                options.bayes.samples.value_or(usual_samples) / 25);
  require_count("starts", options.likelihood.starts, 1, 200);
  if (options.method == Method::bayes) require_prior_form(covariance, model, "bayes");
  if (model.fields.empty() && !model.response.family && model.noise.sd == 0.0 && !known_errors)
    throw OptionError("fix.noise_sd", "0", "a model without a field needs noise");
  if (options.method == Method::variogram &&
      (model.fields.empty() || !model.terms.empty() ||
       std::ranges::count(model.fields, "", &Field::by) < std::ssize(model.fields)))
    throw OptionError("method", "variogram", "it fits fields alone, with no `by`, group or smooth: use reml");
  if (options.method == Method::variogram) require_variogram_form(covariance, options.variogram);
}

std::string fault_of_response(std::span<const double> response) {
  const auto [least, most] = std::ranges::minmax(response);
  if (least == most) return fmt::format("it is constant, {} in every row, and a response must vary", least);
  const bool in_reach = most - least <= 1e30 && most - least >= 1e-30;
  return in_reach ? "" : "its spread must be between 1e-30 and 1e30: rescale it, and look for a no-data value";
}

std::string fault_of_points(const Points& points) {
  const double extent = diagonal(bounding_box(points));
  if (extent > 1e-30 && extent < 1e30) return "";
  return fmt::format("the points span {:g}, and must span between 1e-30 and 1e30", extent);
}

void require_known_errors(std::span<const double> known_sd, const RowName& name) {
  for (size_t row = 0; row < known_sd.size(); ++row) {
    if (known_sd[row] < 0 || known_sd[row] > 1e30) {
      fail(
          "{}: the known error is {:g}, and must be a standard deviation from 0 to 1e30: correct it, or mark it as "
          "missing",
          name(row), known_sd[row]);
    }
  }
}

std::vector<std::string> covariates_of(const Model& model, bool trend, const std::vector<std::string>& without) {
  std::vector<std::string> all = trend ? trend_covariates(model) : std::vector<std::string>();
  const Parts parts = Parts::without(model, without);
  for (const Model& part : model.parts) append(all, covariates_of(part, trend, own_parts(part, without)));
  for (size_t f = 0; f < model.fields.size(); ++f) {
    append(all, model.fields[f].covariance->covariates());
    if (parts.fields[f] && !model.fields[f].by.empty()) all.push_back(model.fields[f].by);
  }
  for (size_t t = 0; t < model.terms.size(); ++t) {
    if (trend && parts.terms[t]) all.push_back(model.terms[t].covariate);
  }
  append(all, covariates_of(model.varying));
  return all;
}

std::vector<std::string> exposures_of(const Model& model) {
  std::vector<std::string> names = {model.response.offset, model.response.trials};
  for (const Model& part : model.parts) append(names, exposures_of(part));
  std::erase(names, "");
  return names;
}

Sites sites_for(const Model& model, const Sites& sites, bool trend, const std::vector<std::string>& without) {
  for (size_t j = 0; j < sites.points.columns(); ++j)
    require_column(fmt::format("coordinate {}", j), sites.points.column(j), sites.rows());
  const auto any_field = [&model](const auto& test) {
    return std::ranges::any_of(model.fields, [&test](const Field& field) { return test(*field.covariance); });
  };
  const bool needs_time = any_field([](const Covariance& each) { return each.uses_time(); });
  if (needs_time || !sites.time.empty()) require_column("time", sites.time, sites.rows());
  if (!sites.time.empty() && !needs_time && !model.fields.empty() &&
      !any_field([](const Covariance& each) { return each.radial() != nullptr; }))
    fail("the sites have a time, and no covariance of the model depends on time: leave it out, or make it a covariate");
  if (!sites.known_sd.empty()) require_column("known_sd", sites.known_sd, sites.rows());
  require_known_errors(sites.known_sd, [](size_t row) { return fmt::format("row {}", row); });
  Sites result{sites.points, sites.time, {}, sites.known_sd};
  std::vector<std::string> wanted = covariates_of(model, trend, without);
  for (const std::string& name : exposures_of(model)) {
    if (sites.covariates.contains(name)) wanted.push_back(name);
  }
  for (const std::string& name : wanted) {
    const auto found = sites.covariates.find(name);
    if (found == sites.covariates.end()) {
      std::vector<std::string> known;
      for (const auto& entry : sites.covariates) known.push_back(entry.first);
      fail("the sites have no covariate '{}': {}", name, known.empty() ? "add it to them" : suggest(name, known));
    }
    require_column(name, found->second.values, sites.rows());
    require_levels(name, found->second);
    result.covariates.insert(*found);
  }
  return result;
}

}  // namespace whittle
