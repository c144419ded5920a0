#pragma once

#include <sys/types.h>

#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "calls/message.hpp"

namespace whittle {

/// A program that reads requests from its descriptor 3 and writes replies to 4, so that what it prints disturbs
/// nothing. Neither it nor anything that it starts outlives this process, however that ends: a guard in their process
/// group waits for a pipe to close, and then kills the group.
class ChildProcess {
 public:
  /// `code` is readable as /dev/fd/5. Throws NumericalError if the program cannot be started.
  ChildProcess(const std::vector<std::string>& command, std::string_view code);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  ~ChildProcess();

  enum class Ending { replied, timed_out, died };
  struct Outcome {
    Ending ending;
    std::string reply = {};
    int status = 0;  ///< If it died, as waitpid() gives it.
  };
  struct Patience {
    std::optional<double> seconds;
    const std::function<bool()>& stop_requested;
    bool echoes = false;  ///< Whether what it prints is copied to our standard error.
  };

  /// Throws Interrupted if asked to stop. Unless it has replied, the process is of no further use.
  Outcome exchange(std::string_view request, const Patience& patience);
  /// The end of what it printed during the last exchange.
  const std::string& printed() const { return printed_; }

 private:
  /// Our ends of the pipes.
  enum End : size_t { requests, replies, output, lifeline };

  void start(const std::vector<std::string>& command, std::string_view code);
  void read_output(bool echoes);
  std::optional<int> exit_status(double seconds_to_wait);
  void end();

  std::array<int, 4> ends_ = {-1, -1, -1, -1};
  pid_t guard_ = 0;
  pid_t child_ = 0;
  bool is_idle_ = false;
  std::string printed_;
};

}  // namespace whittle
