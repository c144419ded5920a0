#include <numeric>

#include "geometry/dissection.hpp"
#include "geometry/hilbert.hpp"
#include "geometry/mesher.hpp"
#include "linalg/supernodes.hpp"
#include "solver/spde/precision_pattern.hpp"
#include "support.hpp"

namespace whittle {
namespace {

bool is_permutation_of(std::vector<Index> order, size_t size) {
  std::vector<Index> all(size);
  std::iota(all.begin(), all.end(), 0);
  std::sort(order.begin(), order.end());
  return order == all;
}

TEST(Hilbert, StepsFromEachCellOfAGridToANeighbour) {
  const std::vector<Point> points = to_list(Grid{{-4, 7}, {1, 1}, 16, 16}.points());
  const std::vector<Index> order = hilbert_order(points);
  ASSERT_TRUE(is_permutation_of(order, 256));
  for (size_t k = 1; k < order.size(); ++k) ASSERT_EQ(length(points[order[k]] - points[order[k - 1]]), 1) << k;
  EXPECT_TRUE(is_permutation_of(hilbert_order(std::vector<Point>(3)), 3));
}

TEST(Dissection, FillsInAboutAsLittleAsMetis) {
  const Points points = test::uniform_points(5000, 60, 1);
  Meshes meshes;
  for (const auto& [edge, lattice] : {std::pair(0.8, Lattice::square), std::pair(4.0, Lattice::triangular)}) {
    meshes.push_back(std::make_shared<const Mesh>(generate_mesh({{edge, 30, lattice, {}}, points, points.rows()})));
    const Elements elements(meshes);
    const Projection observed(elements, points);
    const PrecisionPattern shape(elements, TimeSlices(elements, std::vector(meshes.size(), InTime::constant), {}),
                                 elements.size(), std::array{&observed});
    const std::vector<Index> order = nested_dissection(shape.pattern, all_nodes(meshes));
    ASSERT_TRUE(is_permutation_of(order, elements.size()));
    EXPECT_LT(real(Supernodes::of(shape.pattern, Padding::for_blas, order).first_value.back()),
              1.2 * real(Supernodes::of(shape.pattern, Padding::for_blas).first_value.back()));
  }
}

TEST(Dissection, EndsOnNodesThatNoCutCanPart) {
  std::vector<Index> all(40);
  std::iota(all.begin(), all.end(), 0);
  const Pattern dense(all.size(), [&all](const Pattern::AddClique& add) { add(all); });
  EXPECT_TRUE(is_permutation_of(nested_dissection(dense, std::vector<Point>(40)), 40));
  EXPECT_TRUE(is_permutation_of(nested_dissection(dense, to_list(test::uniform_points(40, 1, 0))), 40));
}

}  // namespace
}  // namespace whittle
