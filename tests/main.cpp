#include <gtest/gtest.h>

#include "cli/process.hpp"

int main(int argc, char** argv) {
  const whittle::Process process;
  testing::InitGoogleTest(&argc, argv);
  const int failed = RUN_ALL_TESTS();
  constexpr int skipped = 77;  // ctest is told of it.
  return failed == 0 && testing::UnitTest::GetInstance()->skipped_test_count() > 0 ? skipped : failed;
}
