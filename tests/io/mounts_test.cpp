#include "io/mounts.hpp"

#include <gtest/gtest.h>

namespace whittle {
namespace {

TEST(Mounts, LocksAreLocalWhereTheInnermostMountSaysSo) {
  constexpr std::string_view mounts =
      "/dev/sda1 / ext4 rw 0 0\n"
      "mds:/a /scratch lustre rw,localflock 0 0\n"
      "mds:/b /scratch/shared lustre rw,flock 0 0\n"
      "nas:/c /my\\040home nfs4 rw,local_lock=all 0 0\n"
      "nas:/d /projects nfs4 rw,local_lock=none 0 0\n";
  for (const char* path : {"/scratch/run.h5", "/my home/run.h5"}) EXPECT_TRUE(has_local_locks(mounts, path)) << path;
  for (const char* path : {"/scratch/shared/run.h5", "/scratchy/run.h5", "/projects/run.h5"})
    EXPECT_FALSE(has_local_locks(mounts, path)) << path;
}

}  // namespace
}  // namespace whittle
