#include "calls/caller.hpp"

#include "calls/returns.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

enum class CallRole : std::uint32_t { generator, estimator };

/// Below 2^31. Each step is one to one, so no two calls in a scenario share a seed, as by chance they soon would.
std::uint32_t seed_of_call(const Seed& seed, CallRole role) {
  constexpr std::uint32_t low_bits = 0x7FFFFFFFU;
  Random keys({seed.seed, seed.scenario}, Purpose::call);
  std::uint32_t value = 2 * seed.replicate + static_cast<std::uint32_t>(role);
  for (int round = 0; round < 3; ++round) {
    value = ((value + static_cast<std::uint32_t>(keys.bits())) * 0x2C1B3C6DU) & low_bits;
    value ^= value >> 15U;
  }
  return value;
}

/// Whatever goes wrong in a user's function is the failure of that fit alone.
template <class Action>
auto as_call_of(const UserFunction& function, const Action& action) {
  try {
    return action();
  } catch (const Interrupted&) {
    throw;
  } catch (const NumericalError& error) {
    fail<NumericalError>("{}: {}", function.title, error.what());
  } catch (const std::exception& error) {
    // Beside a script, it is this process that lacks memory or descriptors.
    if (function.script) throw;
    fail<NumericalError>("{}: {}", function.title, error.what());
  }
}

}  // namespace

void Caller::load(const Team& team, const UserFunction& function) {
  if (!function.script) return;
  as_call_of(function, [&] {
    team.ranks().on_root([&] { interpreter_of(function).load(function, [&team] { return team.stop_requested(); }); });
  });
}

Message Caller::call(const Team& team, const UserFunction& function, std::uint32_t seed, Message tables) {
  return Message::decode(team.ranks().from_root([&] {
    return interpreter_of(function).call(function, seed, std::move(tables), [&team] { return team.stop_requested(); });
  }));
}

Generated Caller::generate(const Team& team, const UserFunction& function, const Seed& seed) {
  const std::uint32_t own = seed_of_call(seed, CallRole::generator);
  return as_call_of(function, [&] {
    Generated found =
        function.script ? generated_from(call(team, function, own, {})) : function.generator(own, function.with);
    require_well_formed(found);
    return found;
  });
}

Estimated Caller::estimate(const Team& team, const UserFunction& function, const Columns& data, const Columns& places,
                           const Seed& seed) {
  const std::uint32_t own = seed_of_call(seed, CallRole::estimator);
  const auto in_script = [&] {
    Message tables;
    tables.add("data", data);
    tables.add("places", places);
    return estimated_from(call(team, function, own, std::move(tables)));
  };
  return as_call_of(function, [&] {
    Estimated found = function.script ? in_script() : function.estimator(data, places, own, function.with);
    require_well_formed(found, places);
    return found;
  });
}

}  // namespace whittle
