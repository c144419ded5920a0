#pragma once

#include "calls/interpreter.hpp"
#include "parallel/team.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// Calls the user's functions for one rank, which so keeps one interpreter alive for each language.
/// Calls are collective: a team's first rank makes the call, and every rank gets the outcome.
class Caller {
 public:
  /// Whether what the functions print is copied to standard error. By default it is not. Not collective.
  void set_echo(bool echoes) {
    python_.set_echo(echoes);
    r_.set_echo(echoes);
  }

  // A function that fails in any way, or returns something malformed, throws NumericalError.

  /// Runs its script if need be, which the other two would do first.
  void load(const Team& team, const UserFunction& function);
  Generated generate(const Team& team, const UserFunction& function, const Seed& seed);
  Estimated estimate(const Team& team, const UserFunction& function, const Columns& data, const Columns& places,
                     const Seed& seed);

 private:
  Interpreter& interpreter_of(const UserFunction& function) {
    return function.script->language == Language::r ? r_ : python_;
  }
  Message call(const Team& team, const UserFunction& function, std::uint32_t seed, Message tables);

  Interpreter python_{Language::python};
  Interpreter r_{Language::r};
};

}  // namespace whittle
