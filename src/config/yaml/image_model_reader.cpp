
#include <algorithm>
#include <map>

#include "config/yaml/image_reader.hpp"
#include "config/yaml/model_reader.hpp"
#include "config/yaml/sections.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr double greatest_smoothness = 8;
/// Margins grow with the range, so a fixed one may not dwarf the image.
constexpr double most_sides_per_reach = 1;
constexpr double reach_always_allowed = 128;

/// A grey label is its sample, such as 255, and a coloured one its code, such as ff8000.
LabelledRegions read_regions(const Setting& name, const ImageReader& source, Inputs& inputs) {
  if (!name) return {RegionMap(source.extent())};
  const StoredImage image = source.read_companion(name, inputs);
  if (image.bands.size() != 1 && (image.bands.size() != 3 || image.depth != PixelDepth::bits8)) {
    name.refuse("labels must be grey, or 8-bit colours");
  }
  const auto key_at = [&](size_t i) {
    double key = 0;
    for (const Raster& band : image.bands) {
      if (std::isnan(band.values[i]))
        name.refuse("some of its pixels are missing or transparent, and each needs a region");
      key = 256 * key + band.values[i] * full_scale(image.depth);
      if (image.depth != PixelDepth::floating) key = std::round(key);
    }
    return key;
  };
  std::map<double, std::uint32_t> numbers;
  for (size_t i = 0; i < source.extent().size(); ++i) numbers.try_emplace(key_at(i));
  std::vector<std::string> labels;
  for (auto& [key, number] : numbers) {
    number = static_cast<std::uint32_t>(labels.size());
    labels.push_back(image.bands.size() == 1 ? fmt::format("{}", key) : fmt::format("{:06x}", std::lround(key)));
  }
  std::vector<std::uint32_t> of_pixel(source.extent().size());
  for (size_t i = 0; i < of_pixel.size(); ++i) of_pixel[i] = numbers[key_at(i)];
  return {RegionMap(source.extent(), std::move(of_pixel)), std::move(labels)};
}

ImageMethod read_method(const Setting& settings) {
  // Adapting would depart from a prior or a weight that was asked for.
  const Setting fix = settings["fix"];
  const bool stated = fix["range"] || fix["ratio"] || fix["angle"] || fix["sd"] || settings["weight"];
  return settings["method"].named_or(stated ? ImageMethod::ml : ImageMethod::adaptive);
}

bool uses_likelihood(const ImageModel& model) {
  return model.method == ImageMethod::adaptive || model.method == ImageMethod::ml;
}

void read_weight(const Setting& weight, const ImageReader& source, ImageModel& model) {
  model.weight_rule = uses_likelihood(model) ? WeightRule::likelihood : WeightRule::gcv;
  if (!weight) return;
  if (parse_number(weight.text())) {
    model.weight_rule = WeightRule::given;
    model.weight = weight.positive();
  } else {
    model.weight_rule = weight.choice<WeightRule>(
        {{"likelihood", WeightRule::likelihood}, {"gcv", WeightRule::gcv}, {"truth", WeightRule::truth}});
  }
  if (model.weight_rule == WeightRule::likelihood && !uses_likelihood(model))
    weight.refuse("it needs method ml or adaptive");
  if (model.weight_rule == WeightRule::truth && source.truth.empty())
    weight.refuse("it needs image.truth or image.degrade");
  if (model.weight_rule != WeightRule::likelihood && model.noise_sd)
    weight.refuse("it sets the noise, so noise_sd cannot be fixed too");
}

void read_discretisation(const Setting& settings, Discretisation& discretisation) {
  if (settings["stencil"]) {
    discretisation.differences =
        settings["stencil"].choice<Differences>({{"aligned", Differences::aligned}, {"central", Differences::central}});
  }
  if (settings["boundary"]) {
    discretisation.boundary =
        settings["boundary"].choice<Boundary>({{"periodic", Boundary::periodic}, {"zero", Boundary::zero}});
  }
  if (settings["margin"]) discretisation.margin = static_cast<int>(settings["margin"].count(0, 1024));
}

void read_smoothness(const Setting& smoothness, ImageModel& model) {
  if (!smoothness || smoothness.is("estimate")) return;
  const bool by_variogram = model.method == ImageMethod::variogram;
  if (smoothness.is_list() && !by_variogram) smoothness.refuse("only `method: variogram` chooses from a list");
  Vector values;
  for (const Setting& item : smoothness.items()) {
    const double value = values.emplace_back(item.number(by_variogram ? min_smoothness : 0, greatest_smoothness));
    if (model.map.discretisation.boundary == Boundary::zero && value != std::round(value)) {
      item.refuse("a zero boundary needs a whole number");
    }
    if (value > 0 && value < min_smoothness) item.refuse(fmt::format("it must be 0, or at least {}", min_smoothness));
  }
  if (values.size() == 1) model.field.smoothness = values[0];
  if (values.size() > 1) model.variogram.smoothness_choices = values;
}

void read_fixed_values(const Setting& settings, Extent extent, ImageModel& model) {
  const Setting fix = settings["fix"];
  Field stated;
  read_fixed(fix, settings["anisotropy"], {names::noise_sd}, stated);
  const CovarianceModel checked = settings.blame([&] { return CovarianceModel({stated}, {}); });
  model.field = {checked.fixed_value(names::range), checked.fixed_value(names::ratio),
                 fix["angle"] ? checked.fixed_value(names::angle) : std::nullopt, checked.fixed_value(names::sd),
                 model.field.smoothness};
  if (fix["noise_sd"]) model.noise_sd = fix["noise_sd"].number(0, infinity);
  for (const char* key : {"sd", "noise_sd"}) {
    if (fix[key] && !uses_likelihood(model))
      fix[key].refuse("this method has only a weight. Give `weight`, or use method ml");
  }
  if (model.field.ratio > 100) fix["ratio"].refuse("pixels cannot show a ratio over 100");
  if (!model.field.range) return;
  const MaternField field{
      {*model.field.range, std::log(model.field.ratio.value_or(1))}, 1, model.field.smoothness.value_or(1)};
  const double longest = std::max(reach_always_allowed, most_sides_per_reach * std::max(extent.rows, extent.columns));
  const double excess = PixelShape::of(field).reach() / longest;
  if (excess > 1)
    fix["range"].refuse(fmt::format("it is in pixels, and can be up to {:.0f} for this image", field.range / excess));
}

void read_searches(const Setting& settings, ImageModel& model) {
  const Setting variogram = settings["variogram"];
  variogram.allow({"cutoff", "bins", "estimator", "anisotropy", "rounds"});
  if (variogram && model.method != ImageMethod::variogram) variogram.refuse("it needs `method: variogram`");
  model.variogram.bins = read_bins(variogram, model.variogram.bins);
  settings.blame([&] { require_valid(model.variogram.bins, 2); });
  model.variogram.anisotropy = variogram["anisotropy"].named_or(model.variogram.anisotropy);
  model.max_rounds = variogram["rounds"].count_or(model.max_rounds, 1, 100);

  const Setting solver = settings["solver"];
  solver.allow({"preconditioner", "tolerance", "max_iterations"});
  if (solver["preconditioner"]) {
    model.map.preconditioner = solver["preconditioner"].choice<Preconditioner>(
        {{"multilevel", Preconditioner::multilevel}, {"fft", Preconditioner::fft}});
  }
  if (solver["tolerance"]) model.map.limits.tolerance = solver["tolerance"].number(1e-12, 1e-3);
  model.map.limits.max_iterations = solver["max_iterations"].count_or(model.map.limits.max_iterations, 1, 1'000'000);
}

ImageModelSpec read_image_model(const std::string& name, const Setting& settings, const ImageReader& source,
                                Inputs& inputs) {
  settings.allow({"method", "anisotropy", "smoothness", "fix", "trend", "weight", "regions", "coupling", "stencil",
                  "boundary", "margin", "variogram", "solver", "sd_draws"});
  ImageModel model;
  model.method = read_method(settings);
  if (model.method == ImageMethod::tikhonov) {
    for (const char* key : {"smoothness", "fix", "stencil", "boundary", "margin"}) {
      if (settings[key]) settings[key].refuse("Tikhonov's prior has independent pixels, so it does not apply");
    }
  }
  read_discretisation(settings, model.map.discretisation);
  read_smoothness(settings["smoothness"], model);
  read_fixed_values(settings, source.extent(), model);
  read_weight(settings["weight"], source, model);
  read_searches(settings, model);
  if (settings["trend"])
    model.mean = settings["trend"].choice<MeanRule>({{"constant", MeanRule::constant}, {"none", MeanRule::zero}});
  if (settings["coupling"])
    model.coupling =
        settings["coupling"].choice<Coupling>({{"joint", Coupling::joint}, {"separate", Coupling::separate}});
  model.sd_draws = settings["sd_draws"].count_or(model.sd_draws, 0, 256);
  return {name, settings.source(), model, read_regions(settings["regions"], source, inputs)};
}

}  // namespace

RestorationSpec read_restoration(const Setting& config, Inputs& inputs) {
  ImageReader image(config["image"], inputs);
  std::vector<ImageModelSpec> models;
  for (const auto& [name, settings] : named_entries(config["models"]))
    models.push_back(read_image_model(name, settings, image, inputs));
  if (models.empty()) config["models"].refuse("name at least one model, such as `models: {restored: {}}`");
  return {std::move(static_cast<ImageInput&>(image)), std::move(models)};
}

}  // namespace whittle
