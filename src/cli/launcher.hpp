#pragma once

#include <string>

namespace whittle {

/// Whether Open MPI's mpirun is this process's parent, as it is for the ranks on its own node.
bool is_child_of_mpirun();
/// Where a link of the parent's folder in /proc leads, such as "fd/2". Empty if that is unknown.
std::string link_of_parent(const std::string& name);

/// mpirun waits without end for a node that it cannot reach. If it is the parent, this leaves a process behind that
/// kills it, unless it has ended by itself within a few seconds.
void ensure_mpirun_ends();

}  // namespace whittle
