#include "geometry/mesher.hpp"

#include "field/elements.hpp"
#include "support.hpp"

namespace whittle {
namespace {

double area_of(const Mesh& mesh) {
  double sum = 0;
  for (const Triangle& triangle : mesh.triangles()) sum += Element(mesh, triangle).area;
  return sum;
}

double smallest_angle(const Mesh& mesh) {
  double least = 180;
  for (const Triangle& t : mesh.triangles()) {
    for (size_t k = 0; k < 3; ++k) {
      const Point a = mesh.nodes()[t[(k + 1) % 3]] - mesh.nodes()[t[k]];
      const Point b = mesh.nodes()[t[(k + 2) % 3]] - mesh.nodes()[t[k]];
      least = std::min(least, std::atan2(cross(a, b), a.x * b.x + a.y * b.y) / radians_per_degree);
    }
  }
  return least;
}

TEST(Mesher, CoversAwkwardPointsWithShortEdgesAndAMargin) {
  for (std::uint64_t trial = 0; trial < 24; ++trial) {
    Points points = test::uniform_points(3 + 5 * trial, 10, trial);
    for (size_t i = 1; i < points.rows(); ++i) {
      if (trial % 4 == 1) points(i, 1) = points(0, 1) + 0.7 * (points(i, 0) - points(0, 0));
      if (trial % 4 >= 2 && i % 2 == 0) {
        for (size_t j = 0; j < 2; ++j) points(i, j) = points(i - 1, j) + (trial % 4 == 2 ? 0 : 1e-13);
      }
    }
    const double margin = 0.5 + real(trial % 5) * 2;
    const MeshDesign design({0.4, margin, Lattice::triangular, {}}, points, points.rows());
    const Mesh mesh = generate_mesh(design);
    EXPECT_GT(smallest_angle(mesh), 10) << trial;
    EXPECT_NEAR(std::log(real(mesh.nodes().size()) / design.expected_nodes()), 0, std::log(2.5)) << trial;
    for (const Point point : to_list(points)) {
      const std::optional<Location> location = mesh.locate(point);
      ASSERT_TRUE(location) << trial;
      EXPECT_LE(mesh.longest_edge(location->nodes), 0.4 * (1 + 1e-5)) << trial;
      EXPECT_GE(mesh.distance_to_boundary(point), 0.999 * margin) << trial;
      Point interpolated;
      for (size_t k = 0; k < 3; ++k)
        interpolated = interpolated + location->weights[k] * mesh.nodes()[location->nodes[k]];
      EXPECT_LT(length(interpolated - point), 1e-12);
    }
  }
}

TEST(Mesher, LeavesOutHolesAndMeshesEachPiece) {
  const std::vector<Point> rings = {{0, 0}, {9, 0}, {9, 9}, {0, 9}, {0, 0}, {2, 2},  {7, 2},  {7, 7}, {2, 7},
                                    {2, 2}, {4, 4}, {5, 4}, {4, 5}, {4, 4}, {12, 0}, {14, 0}, {14, 2}};
  const MeshDesign design({0.3, 0, Lattice::triangular, to_points(rings)}, to_points(rings), 6);
  const Mesh mesh = generate_mesh(design);
  EXPECT_NEAR(area_of(mesh), 81 - 25 + 0.5 + 2, 1e-9);
  EXPECT_NEAR(design.region.area(), area_of(mesh), 1e-9);
  EXPECT_FALSE(mesh.locate({3, 3}));
  EXPECT_TRUE(mesh.locate({4.2, 4.2}));
}

TEST(Mesher, ReachesAStrayPointWithoutCoarsening) {
  const Points points = test::uniform_points(200, 10, 1);
  const Points with_stray = stack(points, to_points(Polygon{{-4000, 9000}}));
  const MeshDesign design({}, with_stray, 200);
  EXPECT_EQ(design.max_edge, MeshDesign({}, points, 200).max_edge);
  EXPECT_FALSE(generate_mesh(design).first_outside(with_stray));
}

TEST(Mesher, FollowsABoundaryWhenThereIsNoMargin) {
  const Polygon corner = {{0, 0}, {4.1, 0.3}, {4, 1}, {1, 1}, {1.2, 3}, {0, 3}};
  const Mesh mesh = generate_mesh({{0.2, 0, Lattice::triangular, to_points(corner)}, to_points(corner), 6});
  EXPECT_NEAR(area_of(mesh), area(corner), 1e-9);
  EXPECT_FALSE(mesh.locate({2, 2}));
  EXPECT_TRUE(mesh.locate({4.1, 0.3}));
  for (const Triangle& triangle : mesh.triangles()) ASSERT_LE(mesh.longest_edge(triangle), 0.2 * (1 + 1e-5));
}

TEST(Mesher, MeshesTheHullWhenThereIsNoMargin) {
  for (std::uint64_t trial = 0; trial < 10; ++trial) {
    const Points points = test::uniform_points(30, 10, trial);
    const Mesh mesh = generate_mesh({{0.5, 0, Lattice::triangular, {}}, points, 30});
    EXPECT_NEAR(area_of(mesh), area(convex_hull(to_list(points))), 1e-8);
    EXPECT_EQ(mesh.locate_all(points).size(), 30);
  }
}

TEST(Mesher, PutsNodesOnGriddedPoints) {
  const Points points = Grid{{5, -3}, {2, 2}, 7, 4}.points();
  const Mesh mesh = generate_mesh({{2, 30, Lattice::square, {}}, points, 28});
  for (const Location& location : mesh.locate_all(points))
    EXPECT_NEAR(*std::max_element(location.weights.begin(), location.weights.end()), 1, 1e-12);
}

TEST(Mesher, RefusesWhatItCannotMesh) {
  const Points points = test::uniform_points(10, 10, 0);
  EXPECT_TRUE(test::mentions(test::refusal([&] {
                               generate_mesh({{1e-6, 1, Lattice::triangular, {}}, points, 10});
                             }),
                             "the limit is"));
  EXPECT_TRUE(test::mentions(test::refusal([] { generate_mesh({{}, Points(3, 2), 3}); }), "at least two places"));
  const Polygon bow = {{0, 0}, {4.3, 3.1}, {4, 0}, {0, 1.7}};
  EXPECT_TRUE(test::mentions(test::refusal([&] {
                               generate_mesh({{0.5, 0, Lattice::triangular, to_points(bow)}, points, 10});
                             }),
                             "crosses itself"));
}

TEST(Mesh, LocatesPointsAmongTrianglesOfEverySize) {
  const Points points = test::uniform_points(20, 1, 0);
  const Mesh mesh = generate_mesh({{0.05, 900, Lattice::triangular, {}}, points, 20});
  for (const Triangle& triangle : mesh.triangles()) {
    const auto [a, b, c] = triangle;
    const std::optional<Location> location =
        mesh.locate(0.2 * mesh.nodes()[a] + 0.3 * mesh.nodes()[b] + 0.5 * mesh.nodes()[c]);
    ASSERT_TRUE(location);
    ASSERT_EQ(location->nodes, triangle);
    ASSERT_TRUE(mesh.locate(mesh.nodes()[a]));
  }
  EXPECT_EQ(mesh.first_outside(to_points(std::vector<Point>{{0, 0}, {880, 880}, {1, 1}, {-880, -880}})), 1);
  EXPECT_FALSE(mesh.locate({not_a_number, 0}));
}

TEST(Mesh, RefusesBrokenFiles) {
  const std::vector<Point> nodes = {{0, 0}, {1, 0}, {0, 1}, {1, 1}, {2, 0}};
  const auto fault = [&nodes](std::vector<Triangle> triangles) {
    return test::refusal([&] { const Mesh mesh(nodes, triangles); });
  };
  EXPECT_EQ(fault({{0, 1, 2}, {1, 2, 3}, {1, 3, 4}}), "(accepted)");
  EXPECT_TRUE(test::mentions(fault({{1, 2, 3}, {2, 3, 4}, {2, 4, 5}}), "counted from 0"));
  EXPECT_TRUE(test::mentions(fault({{0, 1, 2}, {1, 2, 3}}), "node 4 is in no triangle"));
  EXPECT_TRUE(test::mentions(fault({{0, 1, 4}}), "no area"));
  EXPECT_TRUE(test::mentions(fault({{0, 1, 2}, {0, 1, 3}, {1, 3, 4}}), "overlap"));
}

}  // namespace
}  // namespace whittle
