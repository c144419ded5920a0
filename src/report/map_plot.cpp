#include "report/map_plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "io/image.hpp"
#include "numerics/statistics.hpp"

namespace whittle {
namespace {

constexpr double colour_bar_room = 66;
constexpr size_t most_dots = 2500;
constexpr int most_pixels_across = 320;
constexpr double colour_levels = 127;

using Colour = std::array<double, 3>;

Colour colour_at(Palette palette, double position) {
  static const std::array<std::vector<unsigned>, 3> stops = {
      {{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725},
       {0x2166ac, 0x67a9cf, 0xe8e8e8, 0xef8a62, 0xb2182b},
       {0x000000, 0xffffff}}};
  const std::vector<unsigned>& own = stops[static_cast<size_t>(palette)];
  const double along =
      std::round(std::clamp(position, 0.0, 1.0) * colour_levels) / colour_levels * real(own.size() - 1);
  const size_t first = std::min(static_cast<size_t>(along), own.size() - 2);
  Colour colour{};
  for (unsigned k = 0; k < 3; ++k) {
    const auto channel = [k](unsigned rgb) { return ((rgb >> (16 - 8 * k)) & 255U) / 255.0; };
    colour[k] = std::lerp(channel(own[first]), channel(own[first + 1]), along - real(first));
  }
  return colour;
}

std::string base64(std::string_view bytes) {
  constexpr std::string_view letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  for (size_t at = 0; at < bytes.size(); at += 3) {
    const std::string_view group = bytes.substr(at, 3);
    unsigned bits = 0;
    for (size_t k = 0; k < 3; ++k) bits = bits << 8U | (k < group.size() ? static_cast<unsigned char>(group[k]) : 0U);
    for (size_t k = 0; k < 4; ++k) text += k <= group.size() ? letters[(bits >> (18 - 6 * k)) & 63U] : '=';
  }
  return text;
}

std::string svg_image(const Image& image, Point corner, Point size) {
  return fmt::format(
      "<image x='{:.1f}' y='{:.1f}' width='{:.1f}' height='{:.1f}' preserveAspectRatio='none' "
      "href='data:image/png;base64,{}'/>",
      corner.x, corner.y, size.x, size.y, base64(encode_png(image)));
}

Image coloured(const Raster& values, const ColourScale& colours) {
  Image image(3, Raster(values.extent, not_a_number));
  for (size_t k = 0; k < values.values.size(); ++k) {
    if (!std::isfinite(values.values[k])) continue;
    const Colour colour = colour_at(colours.palette, colours.axis.position(values.values[k]));
    for (size_t band = 0; band < 3; ++band) image[band].values[k] = colour[band];
  }
  return image;
}

/// The mean of the values that fall in each pixel.
class PixelMeans {
 public:
  explicit PixelMeans(Extent extent) : sums_(extent), counts_(extent) {}

  /// `share` is of the width and of the height, from the top left.
  void add(Point share, double value) {
    if (!std::isfinite(value + share.x + share.y)) return;
    const Extent extent = sums_.extent;
    const Pixel at{std::clamp(static_cast<int>(share.y * extent.rows), 0, extent.rows - 1),
                   std::clamp(static_cast<int>(share.x * extent.columns), 0, extent.columns - 1)};
    sums_[at] += value;
    ++counts_[at];
  }
  Raster means() const {
    Raster result = sums_;
    for (size_t k = 0; k < result.values.size(); ++k) result.values[k] /= counts_.values[k];
    return result;
  }

 private:
  Raster sums_;
  Raster counts_;
};

Raster reduced(const Raster& band) {
  const auto [rows, columns] = band.extent;
  const int factor = (std::max(rows, columns) - 1) / most_pixels_across + 1;
  PixelMeans pixels({(rows - 1) / factor + 1, (columns - 1) / factor + 1});
  band.extent.for_each([&](Pixel at) {
    pixels.add({(at.column + 0.5) / band.extent.columns, (at.row + 0.5) / band.extent.rows}, band[at]);
  });
  return pixels.means();
}

std::string colour_bar(const PlotFrame& frame, const ColourScale& colours) {
  constexpr int steps = 64;
  const Axis& axis = colours.axis;
  Raster ramp({steps, 1});
  for (int k = 0; k < steps; ++k) ramp[{k, 0}] = std::lerp(axis.range.upper, axis.range.lower, (k + 0.5) / steps);
  const Point corner = frame.top_left() + Point{frame.size().x + 7, 0};
  const double height = frame.size().y;
  std::string svg = svg_image(coloured(ramp, colours), corner, {10, height});
  for (const auto& [value, text] : axis.ticks(height / 50))
    svg += svg_text(corner + Point{13, (1 - axis.position(value)) * height + 4}, "start", text);
  return svg + svg_upright_text(corner + Point{colour_bar_room + 4, height / 2}, axis.label);
}

PlotFrame frame_around(const MapLabels& labels, const Points& points, double margin, double room_at_right) {
  std::array<Axis, 2> axes = {Axis{labels.x}, Axis{labels.y}};
  for (size_t j = 0; j < 2; ++j) {
    for (const double value : points.column(j)) axes[j].include(value);
    axes[j].pad(margin);
  }
  return {axes[0], axes[1], Aspect::equal, room_at_right};
}

Point share_of(const PlotFrame& frame, Point value) {
  const Point offset = frame.pixel(value) - frame.top_left();
  return {offset.x / frame.size().x, offset.y / frame.size().y};
}

Extent pixels_of(const PlotFrame& frame, double density) {
  return {static_cast<int>(std::ceil(density * frame.size().y)), static_cast<int>(std::ceil(density * frame.size().x))};
}

std::string dots(const PlotFrame& frame, const Points& points, std::span<const double> values,
                 const ColourScale& colours) {
  const double width = std::clamp(110 / std::sqrt(real(points.rows())), 3.5, 8.0);
  std::string svg = fmt::format("<g stroke-linecap='round' stroke-width='{:.1f}'>", width);
  for (size_t row = 0; row < points.rows(); ++row) {
    const Point at = frame.pixel(point_at(points, row));
    if (!std::isfinite(values[row] + at.x + at.y)) continue;
    svg += "<path stroke='#";
    for (const double channel : colour_at(colours.palette, colours.axis.position(values[row])))
      svg += fmt::format("{:02x}", std::lround(255 * channel));
    svg += fmt::format("' d='M{:.1f} {:.1f}h0'/>", at.x, at.y);
  }
  return svg + "</g>";
}

std::string rings(const PlotFrame& frame, const Points& points, std::span<const size_t> rows) {
  if (rows.empty()) return "";
  const double radius = std::clamp(70 / std::sqrt(real(points.rows())), 2.4, 5.0);
  std::string svg = "<g class='censored' fill='none' stroke='#d55e00'>";
  for (size_t k = 0; k < rows.size(); k += ceil_divide(points.rows(), most_dots)) {
    const Point at = frame.pixel(point_at(points, rows[k]));
    if (std::isfinite(at.x + at.y))
      svg += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='{:.1f}'/>", at.x, at.y, radius);
  }
  return svg + "</g>";
}

}  // namespace

ColourScale ColourScale::over(std::string label, std::span<const double> values) {
  Axis axis{std::move(label)};
  for (const double value : values) axis.include(value);
  axis.pad(0);
  return {Palette::sequential, axis};
}

ColourScale ColourScale::around_zero(std::string label, std::span<const double> values) {
  Vector sizes = {0};
  for (const double value : values) {
    if (std::isfinite(value)) sizes.push_back(std::abs(value));
  }
  const double limit = quantile(sizes, 0.99);
  return {Palette::diverging, over(std::move(label), Vector{-limit, limit}).axis};
}

Html point_map(const MapLabels& labels, const Points& points, std::span<const double> values,
               const ColourScale& colours, std::span<const size_t> ringed) {
  const PlotFrame frame = frame_around(labels, points, 0.04, colour_bar_room);
  if (points.rows() <= most_dots)
    return frame.picture(dots(frame, points, values, colours) + rings(frame, points, ringed) +
                         colour_bar(frame, colours));
  PixelMeans pixels(pixels_of(frame, std::clamp(std::sqrt(real(points.rows())) / 500, 0.35, 0.7)));
  for (size_t row = 0; row < points.rows(); ++row) pixels.add(share_of(frame, point_at(points, row)), values[row]);
  return frame.picture(svg_image(coloured(pixels.means(), colours), frame.top_left(), frame.size()) +
                       rings(frame, points, ringed) + colour_bar(frame, colours));
}

Html raster_map(const MapLabels& labels, const Grid& grid, const Image& bands, const ColourScale& colours) {
  const Point low = grid.origin - 0.5 * grid.step;
  const Point high = low + Point{real(grid.columns) * grid.step.x, real(grid.rows) * grid.step.y};
  const PlotFrame frame = frame_around(labels, to_points(std::array{low, high}), 0, colour_bar_room);
  Image image;
  for (const Raster& band : bands) image.push_back(reduced(band));
  if (bands.size() == 1) {
    image = coloured(image[0], colours);
  } else {
    for (Raster& band : image)
      std::ranges::transform(band.values, band.values.begin(), [&](double x) { return colours.axis.position(x); });
  }
  const Point corner = frame.pixel({low.x, high.y});
  return frame.picture(svg_image(image, corner, frame.pixel({high.x, low.y}) - corner) +
                       (bands.size() == 1 ? colour_bar(frame, colours) : ""));
}

Html mesh_map(const MapLabels& labels, const Points& nodes, const Matrix& triangles, const Points& data) {
  const PlotFrame frame = frame_around(labels, nodes, 0.02, 0);
  const Extent extent = pixels_of(frame, 2);
  PixelMeans edges(extent);
  for (size_t t = 0; t < triangles.rows(); ++t) {
    for (size_t k = 0; k < 3; ++k) {
      const Point from = share_of(frame, point_at(nodes, static_cast<size_t>(triangles(t, k))));
      const Point along = share_of(frame, point_at(nodes, static_cast<size_t>(triangles(t, (k + 1) % 3)))) - from;
      const int steps = 1 + static_cast<int>(length(along) * std::max(extent.rows, extent.columns));
      for (int step = 0; step < steps; ++step) edges.add(from + static_cast<double>(step) / steps * along, 0.6);
    }
  }
  std::string places;
  for (size_t row = 0; row < data.rows(); row += ceil_divide(data.rows(), most_dots)) {
    const Point at = frame.pixel(point_at(data, row));
    places += fmt::format("M{:.1f} {:.1f}h0", at.x, at.y);
  }
  return frame.picture(
      fmt::format("<g class='smooth'>{}</g><path stroke='#0072b2' stroke-width='3' stroke-linecap='round' d='{}'/>",
                  svg_image({edges.means()}, frame.top_left(), frame.size()), places));
}

}  // namespace whittle
