#include <fmt/format.h>

#include "numerics/text.hpp"
#include "report/area_table.hpp"
#include "report/place_plot.hpp"
#include "report/report_sections.hpp"

namespace whittle {
namespace {

constexpr size_t most_draws_shown = 3;
constexpr double most_nodes_drawn = 50'000;

/// One of a model's maps.
using Map = Path (paths::Scored::*)() const;

const Vector& values_of(const Record& result, const std::string& model, Map map) {
  return result.numbers((paths::model(model).prediction().*map)());
}

/// One scale for all models, and for their means and the data, so that their maps can be compared.
ColourScale shared_scale(const Record& result, Map map, const std::string& label) {
  Vector all = map == &paths::Scored::mean ? result.numbers(paths::data().response()) : Vector();
  for (const std::string& model : result.texts(paths::model_names())) {
    Vector values = values_of(result, model, map);
    // An unstable mean would leave no colours for the rest.
    const Vector& unstable = values_of(result, model, &paths::Scored::unstable);
    if (map != &paths::Scored::median && unstable.size() == values.size() && std::ranges::count(unstable, 0.0) > 0) {
      for (size_t k = 0; k < values.size(); ++k) values[k] = unstable[k] == 1 ? not_a_number : values[k];
    }
    append(all, values);
  }
  return ColourScale::over(label, all);
}

Html prediction_maps(const Record& result, const PlacePlot& places) {
  Html figures;
  const std::string response = result.text(paths::data().response_name());
  for (const std::string& model : result.texts(paths::model_names())) {
    const bool whole = result.has(paths::model(model).prediction().mean());
    const std::vector<std::string>& left_out = result.texts(paths::model(model).prediction().without());
    const std::string without = left_out.empty() ? "" : ", without " + join(left_out);
    const auto add = [&](Map map, const std::string& title, const std::string& label) {
      figures +=
          places.figures(fmt::format("{}: {}{}", model, title, whole ? without : " of the field alone" + without),
                         values_of(result, model, map), shared_scale(result, map, label));
    };
    const bool has_median = result.has(paths::model(model).prediction().median()) && !is_in_own_units(result, model);
    const bool medians_lead = leads_with_medians(result, model);
    const std::string scale = describe_scale(result, model);
    if (has_median && medians_lead) add(&paths::Scored::median, "median", response);
    add(whole ? &paths::Scored::mean : &paths::Scored::field_mean,
        fmt::format("mean{}{}", scale.empty() ? "" : ", as " + scale, medians_lead ? " (unstable)" : ""), response);
    if (has_median && !medians_lead) add(&paths::Scored::median, "median", response);
    add(whole ? &paths::Scored::sd : &paths::Scored::field_sd, "standard deviation", "sd of " + response);
    for (const PartialMap& map : partial_maps(result, model)) {
      for (const Path& path : {map.group.mean(), map.group.sd()})
        figures += places.figures(fmt::format("{}: {} of {} alone", model, path.name(), map.title),
                                  result.numbers(path), ColourScale::over(path.name(), result.numbers(path)));
    }
    for (const TailMap& map : tail_maps(result, model)) {
      if (result.has(paths::places().support()) && map.name.starts_with("expected")) continue;
      figures += places.figures(fmt::format("{}: {}", model, map.title), map.values,
                                ColourScale::over(map.is_probability ? "probability" : response, map.values));
    }
  }
  return figures;
}

Html simulation_maps(const Record& result, const PlacePlot& places) {
  Html figures;
  for (const std::string& model : result.texts(paths::model_names())) {
    const std::span<const double> draws = result.numbers(paths::model(model).simulated_draws());
    const ColourScale colours =
        ColourScale::over("value", draws.first(std::min(draws.size(), most_draws_shown * places.count())));
    for (size_t draw = 0; draw < most_draws_shown && draw * places.count() < draws.size(); ++draw)
      figures += places.figures(fmt::format("{}: draw {}", model, draw),
                                draws.subspan(draw * places.count(), places.count()), colours);
    if (const std::span<const double> observations = result.numbers(paths::model(model).simulated_observations());
        !observations.empty())
      figures += places.figures(model + ": new observations around draw 0", observations.first(places.count()),
                                ColourScale::over("value", observations.first(places.count())));
    const Vector& covariance = result.numbers(paths::model(model).simulated_covariance());
    figures += figure(model + ": covariance", places.draw(covariance, ColourScale::over("covariance", covariance)));
  }
  return figures;
}

}  // namespace

Html map_sections(const Record& result) {
  const Vector& response = result.numbers(paths::data().response());
  const PlacePlot targets(result, paths::places());
  const Html data =
      PlacePlot(result, paths::data())
          .figures("Data", response,
                   shared_scale(result, &paths::Scored::mean, result.text(paths::data().response_name())));
  const Html predicted = prediction_maps(result, targets);
  std::string guide = predicted.empty()
                          ? "The rows that were used."
                          : "The data, then each model's prediction and its standard deviation, which leaves "
                            "out the noise of a new measurement. Models share their colour scales.";
  if (result.has(paths::data().censored())) guide += " A censored row has a ring, and the colour of its limit.";
  const size_t dimensions = coordinate_names(result).size();
  if (dimensions > 3) guide += " Only the first two coordinates are shown.";
  if (dimensions == 3 || result.has(paths::data().time()))
    guide += " Of several times or levels, a few are shown; `whittle export` gives all.";
  return section("Maps", guide, data + predicted) + area_sections(result) +
         section("Simulation", "The first draws of each model.", simulation_maps(result, targets));
}

Html mesh_section(const Record& result) {
  Html figures;
  for (const std::string& model : result.texts(paths::model_names())) {
    for (const ModelPart& part : parts_of(result, model)) {
      const paths::Mesh group = part.group.mesh();
      if (!result.has(group.size())) continue;
      figures += figure(fmt::format("{}: {} nodes", part.title(), result.number(group.size())),
                        result.has(group.nodes()) && result.number(group.size()) <= most_nodes_drawn
                            ? mesh_map(map_labels(result), result.matrix(group.nodes()),
                                       result.matrix(group.triangles()), result.matrix(paths::data().coordinates()))
                            : paragraph("This mesh is too large to draw."));
    }
  }
  return section("Mesh",
                 "Triangles near the data (blue) should be well under the range, and the edge about a range away.",
                 figures);
}

}  // namespace whittle
