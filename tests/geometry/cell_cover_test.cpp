#include "geometry/cell_cover.hpp"

#include <algorithm>

#include "geometry/longitudes.hpp"
#include "geometry/scanline.hpp"
#include "geometry/tiling.hpp"
#include "support.hpp"

namespace whittle {
namespace {

Polygon box(double left, double bottom, double right, double top) {
  return {{left, bottom}, {right, bottom}, {right, top}, {left, top}};
}

Polygon star(Point centre, double radius, std::uint64_t index) {
  Random random = test::stream(index);
  Polygon ring;
  for (size_t k = 0; k < 40; ++k)
    ring.push_back(centre + radius * (1 + random.uniform()) / 2 * unit_vector(9 * real(k)));
  return ring;
}

/// A lake with an island that has a pond, in either direction, and a piece that hangs over the grid's corner.
Region lakes(std::uint64_t index) {
  Region region{{star({5, 5}, 4.5, index), star({5, 5}, 2, index + 1), star({5, 5}, 0.9, index + 2),
                 star({10.5, 10.5}, 2, index + 3)}};
  std::ranges::reverse(region.rings[index % 4]);
  return region;
}

double sum_of(const CellCover& cover) {
  double sum = 0;
  for (const CellShare& each : cover.cells) sum += each.share;
  return sum;
}

const Grid unit_cells{{0.5, 0.5}, {1, 1}, 11, 11};

TEST(CellCover, SharesAreThoseOfManyPointsAndSumToTheArea) {
  constexpr size_t across = 60;
  for (std::uint64_t index = 0; index < 4; ++index) {
    const Region region = lakes(index);
    const CellCover cover = cover_cells(unit_cells, {region}, Wrapping::none);
    Vector found(121);
    for (const auto& [cell, share] : cover.cells) found[cell] = share;
    Vector counted(121);
    const Grid fine{0.5 / across * Point{1, 1}, 1.0 / across * Point{1, 1}, 11 * across, 11 * across};
    for (const Point point : to_list(fine.points()))
      counted[static_cast<size_t>(point.y) * 11 + static_cast<size_t>(point.x)] +=
          region.contains(point) ? 1 / square(across) : 0;
    test::expect_near(found, counted, 0.01);
    const std::vector<Polygon>& rings = region.rings;
    EXPECT_NEAR(sum_of(cover) + cover.beyond, area(rings[0]) - area(rings[1]) + area(rings[2]) + area(rings[3]), 1e-9);
    EXPECT_GT(cover.beyond, 1);
  }
}

TEST(CellCover, AnOverlapCountsOnceAndNeighboursAddUp) {
  const Region left{{box(1.2, 1.3, 4.4, 6.6)}};
  const Region right{{box(4.4, 1.3, 7.7, 6.6)}};
  EXPECT_NEAR(sum_of(cover_cells(unit_cells, {left, right}, Wrapping::none)), 6.5 * 5.3, 1e-9);
  EXPECT_NEAR(sum_of(cover_cells(unit_cells, {left, left}, Wrapping::none)), 3.2 * 5.3, 0.1);
  EXPECT_NEAR(Region({{left.rings[0], right.rings[0]}}).area(), 6.5 * 5.3, 1e-9);
}

TEST(CellCover, AMaskKeepsWhatBothHold) {
  const Polygon coast = star({5, 5}, 4.5, 1);
  const Region land{{coast}};
  const Region sea{{box(0, 0, 11, 11), coast}};
  const std::vector<CellCover> covers = cover_cells_within(unit_cells, {{land}, {sea}}, {land}, Wrapping::none);
  EXPECT_NEAR(sum_of(covers[0]), area(coast), 1e-5);
  EXPECT_TRUE(covers[1].cells.empty());
  EXPECT_NEAR(covers[1].beyond, 121 - area(coast), 1e-6);

  const std::vector<CellCover> boxes = cover_cells_within(
      unit_cells, {{{{box(4.3, 1, 8, 9)}}}, {{{box(4.7, 1, 8, 9)}}}}, {{{box(1, 1, 4.6, 9)}}}, Wrapping::none);
  EXPECT_NEAR(sum_of(boxes[0]), 0.3 * 8, 0.1);
  EXPECT_TRUE(boxes[1].cells.empty());
}

TEST(PointLocator, FindsWhatEachEdgeWouldSay) {
  const Region region = lakes(7);
  const Points points = stack(test::uniform_points(2000, 13, 1), Grid{{0, 0}, {0.2, 0.2}, 60, 60}.points());
  std::vector<size_t> found = PointLocator(points).covered_by(region);
  std::ranges::sort(found);
  std::vector<size_t> expected;
  for (size_t row = 0; row < points.rows(); ++row) {
    if (region.contains(point_at(points, row))) expected.push_back(row);
  }
  EXPECT_GT(expected.size(), 500);
  EXPECT_EQ(found, expected);
}

TEST(PointLocator, TheOutlineIsInside) {
  EXPECT_EQ(PointLocator(Grid{{0, 0}, {1, 1}, 9, 9}.points()).covered_by({{box(1, 2, 6, 5)}}).size(), 6 * 4);
}

TEST(Longitudes, ASpanLeavesOutTheWidestGap) {
  const Interval pacific = longitude_span(Vector{170, -175, 179, -160});
  EXPECT_EQ(pacific.lower, 170);
  EXPECT_EQ(pacific.upper, 200);
  EXPECT_EQ(longitude_span(Vector{200, 250, 230}).lower, 200);
}

TEST(Longitudes, RingsJoinAcrossTheDateLineAndAroundAPole) {
  const Region jump{{box(175, 0, -173, 2)}};
  EXPECT_NEAR(across_date_line(jump, {170, 190}).area(), 12 * 2, 1e-9);
  EXPECT_NEAR(across_date_line(jump, {-100, 100}).area(), 348 * 2, 1e-9);
  EXPECT_NEAR(across_date_line({{box(-180, -20, 180, 20)}}).area(), 360 * 40, 1e-9);
  Polygon cap;
  for (size_t k = 0; k < 36; ++k) cap.push_back({-175 + 10 * real(k), -70});
  EXPECT_NEAR(across_date_line({{cap}}).area(), 360 * 20, 1e-9);
}

TEST(Tiling, RoundedCoordinatesAreALatticeAndScatteredOnesAreNot) {
  Points rounded = Grid{{0, 0}, {1.0 / 3, 1.0 / 7}, 30, 20}.points().row_block(7, 500);
  for (double& x : rounded.values()) x = std::round(1000 * x) / 1000;
  const Grid plane = Tiling::detect(rounded, {}).value_or(Tiling({})).grid().plane;
  EXPECT_NEAR(plane.step.x * plane.step.y, 1.0 / 21, 1e-4);
  EXPECT_FALSE(Tiling::detect(test::uniform_points(500, 10, 1), {}));
}

}  // namespace
}  // namespace whittle
