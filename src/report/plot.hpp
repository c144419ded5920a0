#pragma once

#include "report/plot_frame.hpp"

namespace whittle {

/// A band is a line whose bars are shaded as one area. Strokes join the points two by two.
enum class Mark { line, dashes, dots, specks, band, strokes };

/// The colour of lines that are there to compare against.
inline constexpr size_t grey = std::numeric_limits<size_t>::max();

struct Series {
  std::string name;  ///< For the legend, which leaves out those with none.
  Mark mark = Mark::line;
  size_t colour = 0;
  std::vector<Point> points = {};
  std::vector<Interval> bars = {};  ///< None, or one through each point.
};

/// Lines and dots. An axis whose range is given keeps at least that range.
class Plot {
 public:
  Plot(Axis x, Axis y, Aspect aspect = Aspect::free) : x_(std::move(x)), y_(std::move(y)), aspect_(aspect) {}

  /// Points that the axes cannot show are left out.
  void add(Series series);
  /// A dashed line across the plot.
  void add_level(double y);
  /// Above and to the right of a point.
  void add_text(Point at, std::string text) { texts_.emplace_back(at, std::move(text)); }
  /// Values that would squash the rest into a line are then drawn at the edge, with a note below the plot.
  Plot& tame() {
    tames_ = true;
    return *this;
  }
  /// Empty if no series has a point.
  Html draw() const;

 private:
  Axis x_;
  Axis y_;
  Aspect aspect_;
  std::vector<Series> series_;
  Vector levels_;
  std::vector<std::pair<Point, std::string>> texts_;
  bool tames_ = false;
};

/// The size beyond which some of these are wild: a thousand times the one before, or among many far beyond nine in ten.
double limit_of_tame(Vector sizes);

/// The share of the values at or below each, in at most a hundred steps. NaN is left out.
std::vector<Point> cumulative_shares(Vector values);

/// Adds how far the distribution of probabilities is from the uniform, which is 0 when they are calibrated.
void add_calibration(Plot& plot, const std::string& name, size_t colour, const Vector& probabilities);
/// With the band that holds the whole curve 95% of the time, for that many independent values.
Plot calibration_plot(const std::string& label, size_t count);

}  // namespace whittle
