#include "report/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace whittle {
namespace {

/// Okabe and Ito's colours, which stay apart under every common colour blindness.
constexpr std::array palette = {"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"};

std::string stroke_of(const Series& series) {
  const bool reused = series.colour != grey && series.colour >= palette.size();
  const char* pattern = series.mark == Mark::dashes    ? "stroke-width='1.5' stroke-dasharray='5 4'"
                        : series.mark == Mark::dots    ? "stroke-width='7' stroke-linecap='round'"
                        : series.mark == Mark::specks  ? "stroke-width='4' stroke-linecap='round' stroke-opacity='.55'"
                        : series.mark == Mark::strokes ? "stroke-width='1'"
                        : reused                       ? "stroke-width='2' stroke-dasharray='2 2'"
                                                       : "stroke-width='2'";
  return fmt::format("fill='none' stroke='{}' {}",
                     series.colour == grey ? "#777" : palette[series.colour % palette.size()], pattern);
}

bool is_joined(const Series& series) { return series.mark != Mark::dots && series.mark != Mark::specks; }

std::string draw_band(const PlotFrame& frame, const Series& series) {
  std::string outline;
  const size_t count = series.points.size();
  for (size_t step = 0; step < 2 * count; ++step) {
    const size_t k = step < count ? step : 2 * count - 1 - step;
    const Point at = frame.pixel({series.points[k].x, step < count ? series.bars[k].lower : series.bars[k].upper});
    outline += fmt::format("{}{:.1f} {:.1f}", step > 0 ? "L" : "M", at.x, at.y);
  }
  return fmt::format("<path fill='{}' fill-opacity='.2' d='{}Z'/>", palette[series.colour % palette.size()], outline);
}

std::string draw_series(const PlotFrame& frame, const Series& series) {
  std::string path;
  std::string bars;
  for (size_t k = 0; k < series.points.size(); ++k) {
    const Point at = frame.pixel(series.points[k]);
    path += fmt::format("{}{:.1f} {:.1f}{}",
                        is_joined(series) && (series.mark == Mark::strokes ? k % 2 : k) > 0 ? "L" : "M", at.x, at.y,
                        is_joined(series) ? "" : "h0");
    if (series.bars.empty() || !std::isfinite(series.bars[k].upper - series.bars[k].lower)) continue;
    bars += fmt::format("M{:.1f} {:.1f}V{:.1f}", at.x, frame.pixel({0, series.bars[k].lower}).y,
                        frame.pixel({0, series.bars[k].upper}).y);
  }
  const std::string marks = fmt::format("<path {} d='{}'/>", stroke_of(series), path);
  if (series.mark == Mark::band) return draw_band(frame, series) + marks;
  return marks +
         (bars.empty() ? "" : fmt::format("<path {} d='{}'/>", stroke_of({"", Mark::line, series.colour}), bars));
}

/// Those of the points' coordinates along one axis, with their bars.
Vector sizes_along(const std::vector<Series>& all, double Point::*axis) {
  Vector sizes;
  for (const Series& series : all) {
    for (size_t k = 0; k < series.points.size(); ++k) {
      const bool has_bar = axis == &Point::y && !series.bars.empty();
      sizes.push_back(
          std::fmax(std::abs(series.points[k].*axis), has_bar ? series.bars[k].upper - series.bars[k].lower : 0));
    }
  }
  return sizes;
}

}  // namespace

double limit_of_tame(Vector sizes) {
  constexpr size_t many = 40;
  std::erase_if(sizes, [](double size) { return !(size > 0); });
  std::ranges::sort(sizes);
  const double limit = sizes.size() >= many ? 10 * sizes[sizes.size() * 9 / 10] : infinity;
  for (size_t k = sizes.size() / 4; k + 1 < sizes.size(); ++k) {
    if (sizes[k + 1] > 1000 * sizes[k] && sizes[k] > 1e-9) return std::min(limit, 3 * sizes[k]);
  }
  return limit;
}

void Plot::add(Series series) {
  std::vector<size_t> shown;
  for (size_t k = 0; k < series.points.size(); ++k) {
    const Point point = series.points[k];
    if (!x_.can_show(point.x) || !y_.can_show(point.y)) continue;
    shown.push_back(k);
  }
  if (shown.empty()) return;
  series.points = select(series.points, shown);
  if (!series.bars.empty()) series.bars = select(series.bars, shown);
  series_.push_back(std::move(series));
}

void Plot::add_level(double y) {
  y_.include(y);
  levels_.push_back(y);
}

Html Plot::draw() const {
  if (series_.empty()) return {};
  Axis x = x_;
  Axis y = y_;
  const Point limit =
      tames_ ? Point{limit_of_tame(sizes_along(series_, &Point::x)), limit_of_tame(sizes_along(series_, &Point::y))}
             : Point{infinity, infinity};
  bool has_wild = false;
  const auto include = [&has_wild](Axis& axis, double value, double most) {
    if (std::abs(value) <= most) axis.include(value);
    has_wild = has_wild || (std::abs(value) > most && std::isfinite(value));
  };
  for (const Series& series : series_) {
    for (size_t k = 0; k < series.points.size(); ++k) {
      const Interval bar = series.bars.empty() ? Interval{} : series.bars[k];
      include(x, series.points[k].x, limit.x);
      for (const double value : {series.points[k].y, bar.lower, bar.upper}) include(y, value, limit.y);
    }
  }
  x.pad(0.04);
  y.pad(0.05);
  const PlotFrame frame(x, y, aspect_);
  std::string content;
  std::string legend;
  for (const double level : levels_)
    content += draw_series(frame, {"", Mark::dashes, grey, {{x.range.lower, level}, {x.range.upper, level}}});
  const auto within = [](const Axis& axis, double value) {
    return std::isfinite(value) ? std::clamp(value, axis.range.lower, axis.range.upper) : value;
  };
  for (const auto& [at, text] : texts_) content += svg_text(frame.pixel(at) + Point{2, -3}, "start", text);
  for (Series series : series_) {
    for (Point& point : series.points) point = {within(x, point.x), within(y, point.y)};
    for (Interval& bar : series.bars) bar = {within(y, bar.lower), within(y, bar.upper)};
    content += draw_series(frame, series);
    if (series.name.empty()) continue;
    legend += fmt::format("<span><svg width='24' height='10'><path {} d='{}'/></svg> {}</span>", stroke_of(series),
                          is_joined(series) ? "M0 5h24" : "M16 5h0", escape(series.name));
  }
  if (has_wild) legend += "<span>Wild values are drawn at the edge.</span>";
  return frame.picture(content) + Html{"<div class='legend'>" + legend + "</div>"};
}

std::vector<Point> cumulative_shares(Vector values) {
  constexpr size_t most_steps = 100;
  std::erase_if(values, [](double x) { return std::isnan(x); });
  std::ranges::sort(values);
  std::vector<Point> points;
  const size_t steps = std::min(values.size(), most_steps);
  for (size_t step = 0; step < steps; ++step) {
    const size_t first = step * values.size() / steps;
    const size_t end = (step + 1) * values.size() / steps;
    points.push_back({values[first], real(first) / real(values.size())});
    points.push_back({values[end - 1], real(end) / real(values.size())});
  }
  return points;
}

void add_calibration(Plot& plot, const std::string& name, size_t colour, const Vector& probabilities) {
  std::vector<Point> points = cumulative_shares(probabilities);
  for (Point& point : points) point.y -= point.x;
  plot.add({name, Mark::line, colour, points});
}

Plot calibration_plot(const std::string& label, size_t count) {
  Plot plot({label, Spacing::linear, {0, 1}}, {"observed share less expected"});
  // Kolmogorov's 95% point, with Stephens's correction for small samples.
  const double root = std::sqrt(real(std::max<size_t>(count, 1)));
  for (const double sign : {-1.0, 1.0}) plot.add_level(sign * 1.358 / (root + 0.12 + 0.11 / root));
  return plot;
}

}  // namespace whittle
