#include <gtest/gtest.h>

#include "cli/process.hpp"

int main(int argc, char** argv) {
  const whittle::Process process;
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
