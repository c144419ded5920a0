#include "config/yaml/call_reader.hpp"

namespace whittle {
namespace {

Argument read_argument(const Setting& value, const Inputs& inputs) {
  if (!value) return {};
  if (!value.is_map() && !value.is_list()) {
    if (inputs.holds(value.text()))
      value.refuse("a table or a function cannot be an argument: let the function that is called refer to it");
    return value.node().origin->is_quoted ? Argument{Argument::Kind::text, 0, value.text()}
                                          : value.node().as_unquoted();
  }
  Argument found{.kind = value.is_map() ? Argument::Kind::map : Argument::Kind::list, .names = value.node().keys};
  for (const std::string& name : found.names) found.items.push_back(read_argument(value[name], inputs));
  for (const Setting& item : value.is_list() ? value.items() : std::vector<Setting>())
    found.items.push_back(read_argument(item, inputs));
  return found;
}

UserFunction read_function(const Setting& stated, Inputs& inputs) {
  UserFunction function = inputs.function(stated.allow({"call", "with", "time_limit", "needs"})["call"]);
  for (const auto& [name, value] : stated["with"].entries()) {
    if (name == "seed" || (stated.key() != "data.generate" && (name == "data" || name == "places")))
      value.refuse("each call is given that already: use another name");
  }
  if (stated["with"]) function.with = read_argument(stated["with"], inputs);
  function.time_limit = stated["time_limit"].positive_if_given();
  if (function.time_limit && !function.script)
    stated["time_limit"].refuse("a function in C++ runs in this process, and cannot be ended: leave it out");
  for (const Setting& file : stated["needs"].items()) inputs.bytes(file);
  return function;
}

}  // namespace

UserFunction read_generator(const Setting& generate, Inputs& inputs) {
  UserFunction function = read_function(generate, inputs);
  if (!function.script && !function.generator) generate["call"].refuse("that is an estimator, and no generator");
  return function;
}

std::vector<CallSpec> read_calls(const Setting& models, Inputs& inputs) {
  std::vector<CallSpec> calls;
  for (const auto& [name, model] : named_entries(models)) {
    if (!is_call(model)) continue;
    const UserFunction& function = calls.emplace_back(CallSpec{name, read_function(model, inputs)}).function;
    if (!function.script && !function.estimator) model["call"].refuse("that is a generator, and no estimator");
  }
  return calls;
}

}  // namespace whittle
