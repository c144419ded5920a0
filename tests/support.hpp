#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <string>

#include "field/covariance_model.hpp"
#include "field/parameters.hpp"
#include "geometry/points.hpp"
#include "numerics/error.hpp"
#include "whittle/random.hpp"

namespace whittle::test {

inline Random stream(std::uint64_t index) { return {{}, Purpose::probe, index}; }

/// Uniform on [0, side] along each axis.
inline Points uniform_points(size_t count, double side, std::uint64_t index, size_t dimensions = 2) {
  Random random = stream(index);
  Points points(count, dimensions);
  for (double& x : points.values()) x = side * random.uniform();
  return points;
}

inline Matrix normals(size_t rows, size_t columns, std::uint64_t index) {
  Random random = stream(index);
  Matrix values(rows, columns);
  for (double& x : values.values()) x = random.normal();
  return values;
}

inline void expect_near(std::span<const double> found, std::span<const double> expected, double tolerance) {
  ASSERT_EQ(found.size(), expected.size());
  ASSERT_FALSE(found.empty()) << "there is nothing to compare";
  for (size_t k = 0; k < found.size(); ++k)
    ASSERT_NEAR(found[k], expected[k], tolerance * (1 + std::abs(expected[k]))) << "at " << k;
}

/// Bit for bit, and with no NaN.
inline void expect_same(std::span<const double> found, std::span<const double> expected) {
  expect_near(found, expected, 0);
}

/// A change of one parameter alone.
inline Parameters along(Parameters like, Item item, double size) {
  for (const Item each : like.layout().held()) like.set(each, each == item ? size : 0);
  return like;
}

/// After a step along that direction, which for the noise is one in its variance.
inline Parameters moved(Parameters at, Item item, double step) {
  at.set(item, item->is_noise() ? std::sqrt(square(at[item]) + step) : at[item] + step);
  return at;
}

/// Values of order 1 for all that a model holds, but for the components of an ellipse that it lacks.
inline Parameters somewhere(const CovarianceModel& model, std::uint64_t index) {
  Random random = stream(index);
  Parameters at = model.fixed_part();
  for (const Item item : model.layout().held()) {
    if (item->representation == Representation::component && !model.is_free(item)) continue;
    at.set(item, item->is_noise() ? 0.3 : item->is_positive() ? 0.6 + random.uniform() : random.uniform() - 0.5);
  }
  return at;
}

/// The message of the InputError that `action` throws.
template <class Action>
std::string refusal(const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

inline testing::AssertionResult mentions(const std::string& text, const std::string& part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "'" << part << "' is not in: " << text;
}

struct ScratchFolder {
  ScratchFolder() { std::filesystem::create_directories(path); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path, ignored);
  }

  std::filesystem::path path = std::filesystem::temp_directory_path() / fmt::format("whittle-test-{}", getpid());
};

}  // namespace whittle::test
