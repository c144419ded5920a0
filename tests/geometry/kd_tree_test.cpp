#include "geometry/kd_tree.hpp"

#include <algorithm>
#include <numeric>

#include "support.hpp"

namespace whittle {
namespace {

double squared_distance(const Points& points, size_t i, std::span<const double> x) {
  double sum = 0;
  for (size_t k = 0; k < x.size(); ++k) sum += square(points(i, k) - x[k]);
  return sum;
}

/// Scattered points, a tight cluster, a lattice with its ties, and many copies of one point.
Points awkward_points(size_t dimensions) {
  Points lattice = test::uniform_points(150, 6, 3, dimensions);
  for (double& x : lattice.values()) x = std::floor(x);
  return stack(stack(test::uniform_points(200, 10, 1, dimensions), test::uniform_points(120, 1e-6, 2, dimensions)),
               stack(lattice, Points(70, dimensions, 3.5)));
}

class KdTreeTest : public testing::TestWithParam<size_t> {
 protected:
  Points points = awkward_points(GetParam());
  Matrix by_point = points.transposed();
  KdTree tree{points};
  KdTree::Ordering order = tree.max_min_order();
};

TEST_P(KdTreeTest, EachPointIsNearlyTheFarthestFromThoseBeforeIt) {
  std::vector<Index> sorted = order.points;
  std::ranges::sort(sorted);
  for (size_t k = 0; k < points.rows(); ++k) ASSERT_EQ(sorted.at(k), k);
  EXPECT_TRUE(std::ranges::is_sorted(order.spacing, std::greater()));
  Vector gaps(points.rows(), infinity);
  for (const Index taken : order.points) {
    ASSERT_GE(gaps[taken], square(0.9) * std::ranges::max(gaps));
    for (size_t i = 0; i < gaps.size(); ++i)
      gaps[i] = std::min(gaps[i], squared_distance(points, i, by_point.column(taken)));
  }
}

TEST_P(KdTreeTest, FindsTheNearestEarlierPointsWhateverItIsToldOfTheirReach) {
  tree.rank(order.points);
  std::vector<float> weights;
  for (const float spacing : order.spacing) weights.push_back(1 / spacing);
  for (size_t rank = 0; rank < points.rows(); rank += 3) {
    const std::span<const double> x = by_point.column(order.points[rank]);
    const bool weighted = rank % 2 == 1;
    const auto score = [&](size_t r) {
      return squared_distance(points, order.points[r], x) * (weighted ? weights[r] : 1);
    };
    Vector scores;
    for (size_t r = 0; r < rank; ++r) scores.push_back(score(r));
    std::ranges::sort(scores);
    KdTree::Query query{x, rank % 5 == 0 ? 200U : 12U, rank, infinity, weighted ? weights : std::span<const float>()};
    std::vector<Index> found;
    tree.nearest(query, found);
    ASSERT_EQ(found.size(), std::min(query.count, rank));
    for (size_t k = 0; k < found.size(); ++k) {
      ASSERT_LT(found[k], rank);
      ASSERT_EQ(std::ranges::count(found, found[k]), 1);
      ASSERT_NEAR(score(found[k]), scores[k], 2e-6 * scores[k]);
    }
    for (const double reach : {0.0, 1e-20, 0.3, 1e6}) {
      std::vector<Index> again;
      query.reach = reach;
      tree.nearest(query, again);
      ASSERT_EQ(again, found);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Dimensions, KdTreeTest, testing::Values(1, 2, 3, 4, 7));

}  // namespace
}  // namespace whittle
