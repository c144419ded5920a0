#pragma once

#include <filesystem>

#include "io/image.hpp"
#include "io/record.hpp"

// Images in results, as arrays of (rows, columns, bands) with the top row first.
namespace whittle {

void put_image(Record& record, const Path& path, const Image& image);
Image image_of(const Array& array);

/// The observed image, with its depth and its place on the earth, under /image.
void put_stored_image(Record& record, const StoredImage& image);
/// An image of the result, with the depth and the place of the observed one.
StoredImage stored_image_of(const Record& record, const Path& path);

void write_png(const std::filesystem::path& path, const StoredImage& image);

/// Writes each model's restored image as OUTPUT-MODEL.png, or as .tif where PNG would lose values, bands or the place.
void write_restored_images(const Record& record, const std::filesystem::path& output);

}  // namespace whittle
