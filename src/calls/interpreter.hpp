#pragma once

#include <map>
#include <memory>

#include "calls/child_process.hpp"
#include "calls/user_function.hpp"

namespace whittle {

/// One process of Python or R, which runs the functions of any number of scripts. It starts when it is first needed,
/// and again after a crash or a time limit has ended it.
class Interpreter {
 public:
  using Stop = std::function<bool()>;

  explicit Interpreter(Language language) : language_(language) {}

  /// Whether what the functions print is copied to standard error.
  void set_echo(bool echoes) { echoes_ = echoes; }

  // Both throw NumericalError, with the message and the traceback of whatever went wrong, or Interrupted.

  /// Runs the function's script, unless this process has. Returns the function's number in it.
  size_t load(const UserFunction& function, const Stop& stop);
  /// Returns the bytes of the reply. `tables` has the parts `data` and `places`, or none for a generator.
  std::string call(const UserFunction& function, std::uint32_t seed, Message tables, const Stop& stop);

 private:
  void start(const Script& script, const Stop& stop);
  ChildProcess::Outcome send(const Message& request, std::optional<double> seconds, const Stop& stop);
  std::string reply_in(ChildProcess::Outcome outcome, std::optional<double> seconds) const;

  Language language_;
  bool echoes_ = false;
  std::string program_;  ///< Empty until one has worked.
  std::unique_ptr<ChildProcess> process_;
  std::string last_printed_;
  std::map<std::string, size_t> numbers_;
};

}  // namespace whittle
