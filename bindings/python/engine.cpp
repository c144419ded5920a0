// The process in which the Python package computes. It shares no library with Python, whose GDAL, PROJ or MPI may be
// others than ours, and it starts with its end of a socket as descriptor 3.

#include <fcntl.h>

#include <csignal>
#include <cstdlib>

#include "host/call.h"

int main() {
  constexpr int socket = 3;
  fcntl(socket, F_SETFD, FD_CLOEXEC);
  // Ctrl-C is for Python to act on. A handler, unlike SIG_IGN, is not passed on to the interpreters of a study.
  std::signal(SIGINT, [](int /*signal*/) {});
  if (whittle_serve(socket) != 0) std::_Exit(EXIT_FAILURE);
  whittle_settle();
}
