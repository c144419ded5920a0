#include <fmt/format.h>

#include "report/map_plot.hpp"
#include "report/report_sections.hpp"
#include "results/image_record.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

Html image_map(const Image& bands, const ColourScale& colours) {
  const Extent extent = bands[0].extent;
  const Grid pixels{{0, 0}, {1, 1}, static_cast<size_t>(extent.columns), static_cast<size_t>(extent.rows)};
  return raster_map({"x (pixels)", "y (pixels)"}, pixels, bands.size() == 3 ? bands : Image{bands[0]}, colours);
}

/// The root mean square over the bands.
Raster combined(const Image& bands) {
  Raster result(bands[0].extent);
  for (size_t k = 0; k < result.values.size(); ++k) {
    for (const Raster& band : bands) result.values[k] += square(band.values[k]) / real(bands.size());
    result.values[k] = std::sqrt(result.values[k]);
  }
  return result;
}

}  // namespace

Html image_sections(const Record& result) {
  const Array* observed = result.find(paths::image().observed());
  if (observed == nullptr) return {};
  const ColourScale tones{Palette::greys, ColourScale::over("value", observed->numbers).axis};
  const Html before = figure("Before", image_map(image_of(*observed), tones));
  const std::string guide = fmt::format(
      "Missing pixels are blank. Tones are stretched over the observed values. {}",
      observed->shape[2] == 1   ? ""
      : observed->shape[2] == 3 ? "The uncertainty is the root mean square over the bands."
                                : "The first band is shown, and the uncertainty is the root mean square over all.");
  Html sections;
  for (const std::string& model : result.texts(paths::model_names())) {
    const Array* mean = result.find(paths::model(model).image_mean());
    if (mean == nullptr) continue;
    Html figures = before + figure("After", image_map(image_of(*mean), tones));
    const Raster sd = combined(image_of(*result.find(paths::model(model).image_sd())));
    if (!std::isnan(sd.values[0]))
      figures += figure("Uncertainty", image_map({sd}, ColourScale::over("standard deviation", sd.values)));
    sections += section("Model " + model, guide, figures);
  }
  const Array* truth = result.find(paths::image().truth());
  return sections + section("Truth", "The image that the errors are measured against.",
                            truth == nullptr ? Html{} : figure("Truth", image_map(image_of(*truth), tones)));
}

}  // namespace whittle
