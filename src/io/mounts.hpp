#pragma once

#include <string_view>

namespace whittle {

/// Whether the file system of an absolute path grants locks on each node apart, as Lustre does under `localflock`.
/// `mounts` is in the form of /proc/self/mounts.
bool has_local_locks(std::string_view mounts, std::string_view path);

}  // namespace whittle
