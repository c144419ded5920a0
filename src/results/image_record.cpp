#include "results/image_record.hpp"

#include <algorithm>
#include <array>

#include "io/output_file.hpp"
#include "numerics/error.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

std::array<std::pair<Path, Vector GeoTags::*>, 5> geo_numbers() {
  const paths::Image image = paths::image();
  return {{{image.pixel_scale(), &GeoTags::pixel_scale},
           {image.tie_points(), &GeoTags::tie_points},
           {image.transformation(), &GeoTags::transformation},
           {image.keys(), &GeoTags::keys},
           {image.key_numbers(), &GeoTags::key_numbers}}};
}

}  // namespace

void put_image(Record& record, const Path& path, const Image& image) {
  const Extent extent = image[0].extent;
  Array array = Array::blank(Array::Type::number,
                             {static_cast<size_t>(extent.rows), static_cast<size_t>(extent.columns), image.size()});
  for (size_t k = 0; k < array.numbers.size(); ++k) array.numbers[k] = image[k % image.size()].values[k / image.size()];
  record.put(path, std::move(array), Bulk::rows);
}

Image image_of(const Array& array) {
  if (array.shape.size() != 3 || array.size() == 0)
    fail("an image in the result is not an array of rows, columns and bands");
  Image image(array.shape[2], Raster({static_cast<int>(array.shape[0]), static_cast<int>(array.shape[1])}));
  for (size_t k = 0; k < array.numbers.size(); ++k) image[k % image.size()].values[k / image.size()] = array.numbers[k];
  return image;
}

void put_stored_image(Record& record, const StoredImage& image) {
  put_image(record, paths::image().observed(), image.bands);
  record.put(paths::image().full_scale(), full_scale(image.depth));
  if (image.white_is_zero) record.put(paths::image().white_is_zero(), 1.0).bulk = Bulk::notes;
  if (!image.scales.empty()) {
    record.put(paths::image().scales(), image.scales, Bulk::notes);
    record.put(paths::image().offsets(), image.offsets, Bulk::notes);
  }
  if (image.placement.transform) {
    record.put(paths::image().geotransform(), *image.placement.transform, Bulk::notes);
    record.put_text(paths::image().crs(), image.placement.system, Bulk::notes);
  }
  if (image.geo.empty()) return;
  for (const auto& [path, member] : geo_numbers()) {
    if (!(image.geo.*member).empty()) record.put(path, image.geo.*member, Bulk::notes);
  }
  record.put_text(paths::image().key_text(), image.geo.key_text, Bulk::notes);
}

StoredImage stored_image_of(const Record& record, const Path& path) {
  const Array* array = record.find(path);
  if (array == nullptr) fail("the result has no image at {}", path.text());
  StoredImage image{image_of(*array), PixelDepth::floating};
  for (const PixelDepth depth : {PixelDepth::bits8, PixelDepth::bits16}) {
    if (record.number(paths::image().full_scale()) == full_scale(depth)) image.depth = depth;
  }
  for (const auto& [place, member] : geo_numbers()) image.geo.*member = record.numbers(place);
  if (const Vector& transform = record.numbers(paths::image().geotransform()); transform.size() == 6)
    std::ranges::copy(transform, image.placement.transform.emplace().begin());
  image.placement.system = record.text(paths::image().crs());
  image.scales = record.numbers(paths::image().scales());
  image.offsets = record.numbers(paths::image().offsets());
  image.white_is_zero = record.has(paths::image().white_is_zero());
  image.geo.key_text = record.text(paths::image().key_text());
  return image;
}

void write_png(const std::filesystem::path& path, const StoredImage& image) {
  write_stream(path, [&image](std::ostream& out) { out << encode_png(image.bands, image.depth); });
}

void write_restored_images(const Record& record, const std::filesystem::path& output) {
  for (const std::string& model : record.children(paths::models())) {
    const Path source = paths::model(model).image_mean();
    if (!record.has(source)) continue;
    const StoredImage image = stored_image_of(record, source);
    const bool plain = image.depth != PixelDepth::floating && !image.is_placed() && image.scales.empty() &&
                       !image.white_is_zero && (image.bands.size() == 1 || image.bands.size() == 3);

    const std::filesystem::path path =
        output.parent_path() / fmt::format("{}-{}.{}", output.stem().string(), model, plain ? "png" : "tif");
    make_file(path,
              [&](const std::filesystem::path& aside) { plain ? write_png(aside, image) : write_tiff(aside, image); });
  }
}

}  // namespace whittle
