#include "cli/launcher.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <unistd.h>

#include <array>
#include <filesystem>

namespace whittle {

std::string link_of_parent(const std::string& name) {
  std::error_code unknown;
  return std::filesystem::read_symlink(fmt::format("/proc/{}/{}", getppid(), name), unknown).string();
}

bool is_child_of_mpirun() {
  const std::string parent = link_of_parent("exe");
  return parent.ends_with("orterun") || parent.ends_with("prte");
}

void ensure_mpirun_ends() {
  if (!is_child_of_mpirun()) return;
  // The working directory pins that very process: in it, `status` is gone once the process is, even if its number is
  // given to another.
  std::string script = fmt::format("cd /proc/{0} && sleep 3 && test -e status && kill -s KILL {0}", getppid());
  std::string shell = "/bin/sh";
  std::string option = "-c";
  const std::array<char*, 4> arguments = {shell.data(), option.data(), script.data(), nullptr};
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (const int stream : {0, 1, 2}) posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
  // mpirun ends the process group of each rank.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
  posix_spawn(nullptr, shell.c_str(), &actions, &attributes, arguments.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
}

}  // namespace whittle
