#include "report/plot_frame.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace whittle {
namespace {

constexpr double picture_width = 420;
constexpr double left_margin = 72;
constexpr double right_margin = 16;
constexpr double top_margin = 10;
constexpr double bottom_margin = 42;
constexpr double plot_height = 230;
constexpr double tallest_map = 340;

using Ticks = std::vector<std::pair<double, std::string>>;

Ticks linear_ticks(Interval range, double wanted) {
  const double rough = (range.upper - range.lower) / std::max(wanted, 1.5);
  const double power = std::pow(10, std::floor(std::log10(rough)));
  const double step = power * (rough < 1.5 * power ? 1 : rough < 3.5 * power ? 2 : rough < 7.5 * power ? 5 : 10);
  const double largest = std::max(std::abs(range.lower), std::abs(range.upper));
  Ticks ticks;
  if (!std::isfinite(step) || step <= 0) return ticks;
  const int digits =
      static_cast<int>(std::clamp(std::ceil(std::log10(largest / step)) + 1, step < 1e6 ? 8.0 : 2.0, 15.0));
  for (int k = 0; k < 20; ++k) {
    const double value = (std::ceil(range.lower / step - 1e-9) + k) * step + 0.0;
    if (value > range.upper + 1e-9 * step) break;
    ticks.emplace_back(value, fmt::format("{:.{}g}", value, digits));
  }
  return ticks;
}

Ticks logarithmic_ticks(Interval range, double wanted) {
  const double decades = std::log10(range.upper) - std::log10(range.lower);
  const int stride = static_cast<int>(std::ceil(decades / (wanted + 1)));
  const Vector leads = decades < 1.8 ? Vector{1, 2, 5} : decades < 3 ? Vector{1, 3} : Vector{1};
  Ticks ticks;
  for (auto power = static_cast<int>(std::floor(std::log10(range.lower))); power <= std::log10(range.upper);
       power += stride) {
    for (const double lead : leads) {
      const double value = lead * std::pow(10, power);
      if (value >= range.lower && value <= range.upper) ticks.emplace_back(value, fmt::format("{:g}", value));
    }
  }
  return ticks;
}

/// Along a horizontal axis of that many pixels.
Ticks ticks_that_fit(const Axis& axis, double width) {
  constexpr double letter_width = 8;
  Ticks ticks = axis.ticks(width / 75);
  size_t longest = 0;
  for (const auto& [value, text] : ticks) longest = std::max(longest, text.size());
  if (real(ticks.size() * (longest + 1)) * letter_width > width) ticks = axis.ticks(width / 150);
  return ticks;
}

}  // namespace

void Axis::include(double value) {
  if (can_show(value)) range = {std::fmin(range.lower, value), std::fmax(range.upper, value)};
}

void Axis::pad(double share) {
  if (std::isnan(range.lower)) range = {1, 1};
  const bool empty = range.upper - range.lower <= 1e-12 * std::abs(range.upper);
  if (spacing == Spacing::logarithmic) {
    range = {std::max(range.lower, 1e-150), std::clamp(range.upper, 1e-150, 1e150)};
    const double factor = empty ? 2 : std::pow(range.upper / range.lower, share);
    range = {range.lower / factor, range.upper * factor};
    return;
  }
  const double margin = !empty             ? share * (range.upper - range.lower)
                        : range.upper == 0 ? 1
                                           : std::abs(range.upper) / 10;
  range = {range.lower - margin, range.upper + margin};
}

double Axis::position(double value) const {
  if (spacing == Spacing::linear) return (value - range.lower) / (range.upper - range.lower);
  return std::log(value / range.lower) / std::log(range.upper / range.lower);
}

Ticks Axis::ticks(double wanted) const {
  Ticks named;
  for (const std::string& name : categories) named.emplace_back(real(named.size()), name);
  if (!named.empty()) return named;
  return spacing == Spacing::logarithmic && range.upper > 6 * range.lower ? logarithmic_ticks(range, wanted)
                                                                          : linear_ticks(range, wanted);
}

PlotFrame::PlotFrame(Axis x, Axis y, Aspect aspect, double room_at_right)
    : x_(std::move(x)),
      y_(std::move(y)),
      corner_{left_margin, top_margin},
      size_{picture_width - left_margin - right_margin - room_at_right, plot_height} {
  if (aspect == Aspect::free) return;
  // A narrow strip is widened, so that its short axis still has room for a label.
  const auto span = [](const Axis& axis) { return axis.range.upper - axis.range.lower; };
  x_.pad(std::max(0.0, span(y_) / span(x_) / 3 - 1) / 2);
  y_.pad(std::max(0.0, span(x_) / span(y_) / 3 - 1) / 2);
  const Point fitted = std::min(size_.x / span(x_), tallest_map / span(y_)) * Point{span(x_), span(y_)};
  corner_.x += (size_.x - fitted.x) / 2;
  size_ = fitted;
}

Point PlotFrame::pixel(Point value) const {
  return corner_ + Point{x_.position(value.x) * size_.x, (1 - y_.position(value.y)) * size_.y};
}

Html PlotFrame::picture(const std::string& content) const {
  const Point far = corner_ + size_;
  std::string marks;
  std::string labels;
  for (const auto& [value, text] : ticks_that_fit(x_, size_.x)) {
    const double at = corner_.x + x_.position(value) * size_.x;
    marks += fmt::format("M{:.1f} {:.1f}v4", at, far.y);
    labels += svg_text({at, far.y + 17}, "middle", text);
  }
  for (const auto& [value, text] : y_.ticks(size_.y / 50)) {
    const double at = far.y - y_.position(value) * size_.y;
    marks += fmt::format("M{:.1f} {:.1f}h-4", corner_.x, at);
    labels += svg_text({corner_.x - 6, at + 4}, "end", text);
  }
  labels += fmt::format("<g class='axes'>{}{}</g>", svg_text({corner_.x + size_.x / 2, far.y + 34}, "middle", x_.label),
                        svg_upright_text({corner_.x - left_margin + 12, corner_.y + size_.y / 2}, y_.label));
  return {fmt::format(
      "<svg viewBox='0 0 {} {:.0f}' role='img' aria-label='{} against {}'>{}<g fill='none' stroke='#666'>"
      "<rect class='frame' x='{:.1f}' y='{:.1f}' width='{:.1f}' height='{:.1f}'/><path d='{}'/></g>{}</svg>",
      picture_width, far.y + bottom_margin, escape(y_.label), escape(x_.label), content, corner_.x, corner_.y, size_.x,
      size_.y, marks, labels)};
}

std::string svg_text(Point at, std::string_view anchor, std::string_view text) {
  return fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}'>{}</text>", at.x, at.y, anchor, escape(text));
}

std::string svg_upright_text(Point centre, std::string_view text) {
  return fmt::format("<g transform='translate({:.1f} {:.1f}) rotate(-90)'>{}</g>", centre.x, centre.y,
                     svg_text({}, "middle", text));
}

}  // namespace whittle
