#include <fmt/core.h>

#include "report/place_plot.hpp"
#include "report/report_sections.hpp"

namespace whittle {
namespace {

constexpr size_t most_draws_shown = 3;

/// One scale for all models, and for their means and the data, so that their maps can be compared.
ColourScale shared_scale(const Record& result, const std::string& path, const std::string& label) {
  Vector all = path == "/prediction/mean" ? result.numbers("/data/response") : Vector();
  for (const std::string& model : result.texts("/model_names")) append(all, result.numbers("/models/" + model + path));
  return ColourScale::over(label, all);
}

Html prediction_maps(const Record& result, const PlacePlot& places) {
  Html figures;
  const std::string response = result.text("/data/response_name");
  for (const std::string& model : result.texts("/model_names")) {
    const bool whole = result.has("/models/" + model + "/prediction/mean");
    for (const std::string kind : {"mean", "sd"}) {
      const std::string path = (whole ? "/prediction/" : "/prediction/field_") + kind;
      figures += figure(fmt::format("{}: {}{}", model, kind == "sd" ? "standard deviation" : kind,
                                    whole ? "" : " of the field alone"),
                        places.draw(result.numbers("/models/" + model + path),
                                    shared_scale(result, path, kind == "sd" ? "sd of " + response : response)));
    }
  }
  return figures;
}

Html simulation_maps(const Record& result, const PlacePlot& places) {
  Html figures;
  for (const std::string& model : result.texts("/model_names")) {
    const std::span<const double> draws = result.numbers("/models/" + model + "/simulation/draws");
    const ColourScale colours =
        ColourScale::over("value", draws.first(std::min(draws.size(), most_draws_shown * places.count())));
    for (size_t draw = 0; draw < most_draws_shown && draw * places.count() < draws.size(); ++draw)
      figures += figure(fmt::format("{}: draw {}", model, draw),
                        places.draw(draws.subspan(draw * places.count(), places.count()), colours));
    const Vector& covariance = result.numbers("/models/" + model + "/simulation/covariance");
    figures += figure(model + ": covariance", places.draw(covariance, ColourScale::over("covariance", covariance)));
  }
  return figures;
}

}  // namespace

Html map_sections(const Record& result) {
  const Vector& response = result.numbers("/data/response");
  const PlacePlot targets(result, "/prediction");
  const Html data =
      figure("Data", PlacePlot(result, "/data")
                         .draw(response, shared_scale(result, "/prediction/mean", result.text("/data/response_name"))));
  const Html predicted = prediction_maps(result, targets);
  std::string guide = predicted.empty()
                          ? "The rows that were used."
                          : "The data, then each model's prediction and its standard deviation, which leaves "
                            "out the noise of a new measurement. Models share their colour scales.";
  if (coordinate_names(result).size() > 2) guide += " Only the first two coordinates are shown.";
  return section("Maps", guide, data + predicted) +
         section("Simulation", "The first draws of each model.", simulation_maps(result, targets));
}

Html mesh_section(const Record& result) {
  Html figures;
  for (const std::string& model : result.texts("/model_names")) {
    for (const ModelPart& part : parts_of(result, model)) {
      const std::string group = part.group + "/mesh/";
      if (!result.has(group + "size")) continue;
      figures += figure(fmt::format("{}: {} nodes", part.title(), result.number(group + "size")),
                        result.has(group + "nodes")
                            ? mesh_map(map_labels(result), points_of(result, group + "nodes"),
                                       points_of(result, group + "triangles"), points_of(result, "/data/coordinates"))
                            : paragraph("This mesh is too large to be kept in the result."));
    }
  }
  return section("Mesh",
                 "Triangles near the data (blue) should be well under the range, and the edge about a range away.",
                 figures);
}

}  // namespace whittle
