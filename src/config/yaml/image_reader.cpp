#include "config/yaml/image_reader.hpp"

#include <algorithm>
#include <sstream>

#include "config/config.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr size_t most_pixels_allowed = 1'000'000'000;
constexpr int widest_blur_radius = 128;

StoredImage read_image(const Setting& name, Inputs& inputs, size_t max_pixels, Alpha alpha = Alpha::by_values) {
  if (const Image* held = inputs.held_image(name)) return {*held, PixelDepth::floating};
  const InputFile file = inputs.file(name);
  return name.blame([&] { return naming(name.text(), [&] { return decode_image(file, max_pixels, alpha); }); });
}

Alpha alpha_of(const Setting& image) {
  return !image["alpha"] ? Alpha::by_values : image["alpha"].flag() ? Alpha::yes : Alpha::no;
}

/// Rows of numbers, from the top, with commas or spaces between them and no header.
Raster parse_kernel(std::string text) {
  std::ranges::replace(text, ',', ' ');
  Raster kernel;
  for (const std::string& line : split(text, '\n')) {
    if (trim(line).empty()) continue;
    std::istringstream words(line);
    for (std::string word; words >> word;) {
      const std::optional<double> value = parse_number(word);
      if (!value)
        fail("row {} of the kernel holds '{:.20}': give rows of numbers, with no header", kernel.extent.rows + 1, word);
      kernel.values.push_back(*value);
    }
    if (++kernel.extent.rows == 1) kernel.extent.columns = static_cast<int>(kernel.values.size());
    if (kernel.extent.size() != kernel.values.size())
      fail("row {} of the kernel is not as long as the first", kernel.extent.rows);
  }
  return kernel;
}

Blur read_kernel(const Setting& name, Inputs& inputs) {
  const std::string extension = lower_case(std::filesystem::path(name.text()).extension().string());
  Raster kernel;
  if (extension == ".csv" || extension == ".txt") {
    const std::string& text = inputs.bytes(name);
    kernel = name.blame([&] { return parse_kernel(text); });
  } else {
    Image bands = read_image(name, inputs, default_max_pixels).bands;
    if (bands.size() != 1) name.refuse("a kernel must be grey");
    kernel = std::move(bands[0]);
  }
  if (std::max(kernel.extent.rows, kernel.extent.columns) / 2 > widest_blur_radius) {
    name.refuse(fmt::format("a kernel has sides of at most {}", 2 * widest_blur_radius + 1));
  }
  return name.blame([&] { return Blur(kernel); });
}

Blur read_blur(const Setting& blur, Inputs& inputs) {
  if (!blur) return {};
  const auto gaussian = [](const Setting& sd) { return Blur::gaussian(sd.number(0, widest_blur_radius / 4.0)); };
  if (!blur.is_map()) return parse_number(blur.text()) ? gaussian(blur) : read_kernel(blur, inputs);
  blur.allow({"sd", "file"});
  if (static_cast<bool>(blur["sd"]) == static_cast<bool>(blur["file"])) blur.refuse("give either `sd` or `file`");
  return blur["sd"] ? gaussian(blur["sd"]) : read_kernel(blur["file"], inputs);
}

bool is_complete(const Raster& band) {
  return std::ranges::none_of(band.values, [](double value) { return std::isnan(value); });
}

}  // namespace

std::vector<std::string> image_keys() {
  return {"file", "mask", "no_data", "alpha", "bands", "blur", "truth", "degrade", "max_pixels"};
}

ImageReader::ImageReader(const Setting& image, Inputs& inputs)
    : max_pixels_(image.allow(image_keys())["max_pixels"].count_or(default_max_pixels, 1, most_pixels_allowed)),
      alpha_(alpha_of(image)) {
  source = image.source();
  file = read_image(image["file"], inputs, max_pixels_, alpha_);
  if (!file.doubt.empty()) warnings.emplace_back(Warning{Doubt::data, file.doubt});
  blur = read_blur(image["blur"], inputs);
  if (image["no_data"]) {
    // Compared in single precision, since that is how most floating-point rasters hold it.
    const auto absent = static_cast<float>(image["no_data"].number() / file.samples_per_unit);
    for (Raster& band : file.bands) {
      std::ranges::replace_if(
          band.values, [absent](double value) { return static_cast<float>(value) == absent; }, not_a_number);
    }
  }
  if (image["mask"]) read_mask(image["mask"], inputs);
  if (image["truth"]) read_truth(image["truth"], inputs);
  choose_bands(image["bands"]);
  const Setting degrade = image["degrade"];
  if (!degrade.allow({"noise_sd", "missing"})) return;
  degradation = {degrade["noise_sd"] ? degrade["noise_sd"].number(0, infinity) : 0,
                 degrade["missing"] ? degrade["missing"].number(0, 1) : 0};
  if (image["truth"]) image["truth"].refuse("with `degrade`, the file itself is the truth");
  if (!std::ranges::all_of(file.bands, is_complete))
    degrade.refuse("it needs a clean image, and this one has missing pixels");
  truth = file.bands;
}

StoredImage ImageReader::read_companion(const Setting& name, Inputs& inputs) const {
  StoredImage other = read_image(name, inputs, max_pixels_, alpha_);
  const Extent size = other.bands[0].extent;
  if (size != extent()) {
    name.refuse(fmt::format("it is {} x {} pixels, and the image is {} x {}. They must have the same size",
                            size.columns, size.rows, extent().columns, extent().rows));
  }
  return other;
}

void ImageReader::read_truth(const Setting& name, Inputs& inputs) {
  truth = read_companion(name, inputs).bands;
  if (truth.size() != file.bands.size())
    name.refuse(fmt::format("it has {} band(s), and the image has {}", truth.size(), file.bands.size()));
  for (const Raster& band : truth) {
    if (observed_values(band).empty()) name.refuse("all its pixels are missing");
  }
}

void ImageReader::read_mask(const Setting& name, Inputs& inputs) {
  StoredImage stored = read_companion(name, inputs);
  if (stored.white_is_zero) {
    for (double& value : stored.bands[0].values) value = 1 - value;
  }
  const Image& bands = stored.bands;
  Raster brightness(extent());
  for (const Raster& band : bands) {
    extent().for_each([&](Pixel at) { brightness[at] += std::isnan(band[at]) ? 0 : band[at] / real(bands.size()); });
  }
  // The brightest value stands for white, so that a mask of 0 and 1 works at any depth.
  const double white = std::ranges::max(brightness.values);
  size_t grey = 0;
  for (double& value : brightness.values) {
    if (value > 0.1 * white && value < 0.9 * white) ++grey;
    value = value > 0 && value > white / 2 ? 1 : 0;
  }
  mask = std::move(brightness);
  if (grey == 0) return;
  warnings.push_back(
      {Doubt::data, fmt::format("{} pixels of the mask are neither black nor white; the brighter ones count "
                                "as observed. Check that it is the right file",
                                grey)});
}

void ImageReader::choose_bands(const Setting& list) {
  if (!list) return;
  std::vector<size_t> chosen;
  for (const Setting& item : list.items()) chosen.push_back(item.count(1, file.bands.size()) - 1);
  if (chosen.empty()) list.refuse("the list needs at least one band");
  file.bands = select(file.bands, chosen);
  if (!truth.empty()) truth = select(truth, chosen);
  if (file.scales.empty()) return;
  file.scales = select(file.scales, chosen);
  file.offsets = select(file.offsets, chosen);
}

}  // namespace whittle
