#pragma once

#include "geometry/points.hpp"
#include "report/html.hpp"

namespace whittle {

enum class Spacing { linear, logarithmic };
enum class Aspect { free, equal };

struct Axis {
  std::string label;
  Spacing spacing = Spacing::linear;
  Interval range = {};
  std::vector<std::string> categories = {};  ///< Shown at 0, 1, ... in place of numbers.

  bool can_show(double value) const { return std::isfinite(value) && (spacing == Spacing::linear || value > 0); }
  /// Widens the range to hold the value.
  void include(double value);
  /// Adds that share of the range on each side, and gives an empty range some width.
  void pad(double share);
  /// 0 at the lower end and 1 at the upper.
  double position(double value) const;
  /// Round values within the range, about `wanted` of them, each with its text.
  std::vector<std::pair<double, std::string>> ticks(double wanted) const;
};

/// The axes of a picture, and the map from their values to its pixels.
class PlotFrame {
 public:
  /// `room_at_right` is in pixels, for a colour bar.
  PlotFrame(Axis x, Axis y, Aspect aspect, double room_at_right = 0);

  Point pixel(Point value) const;
  Point top_left() const { return corner_; }
  Point size() const { return size_; }
  /// `content` is SVG, in pixels.
  Html picture(const std::string& content) const;

 private:
  Axis x_;
  Axis y_;
  Point corner_;
  Point size_;
};

/// `anchor` is start, middle or end.
std::string svg_text(Point at, std::string_view anchor, std::string_view text);
/// Turned to read upwards.
std::string svg_upright_text(Point centre, std::string_view text);

}  // namespace whittle
