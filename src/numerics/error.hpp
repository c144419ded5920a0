#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace whittle {

/// Something the user can mend. The message names the place, the value and the rule.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Valid input on which a computation broke down. A study records it and goes on.
class NumericalError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A signal or the time limit asked for a stop. Finished work is in the journal.
class Interrupted : public std::runtime_error {
 public:
  Interrupted() : std::runtime_error("stopped early") {}
};

template <class Error = InputError, class... Arguments>
[[noreturn]] void fail(fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  throw Error(fmt::format(message, std::forward<Arguments>(arguments)...));
}

}  // namespace whittle
