#include "calls/user_function.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// Both languages read these escapes.
std::string string_literal(const std::string& text) {
  std::string quoted = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') quoted += '\\';
    quoted += letter >= 0 && letter < ' ' ? fmt::format("\\u{:04x}", int{letter}) : std::string(1, letter);
  }
  return quoted + '"';
}

std::string real_literal(double number, bool in_r) {
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return std::string(number < 0 ? "-" : "") + (in_r ? "Inf" : "Infinity");
  // R reads a decimal number to within a rounding, and a hexadecimal one exactly.
  return in_r ? fmt::format("{:a}", number) : fmt::format("{:.17e}", number);
}

/// Whether R would hold the items of a list in a plain vector.
bool is_atomic(const std::vector<Argument>& items) {
  using enum Argument::Kind;
  const auto type_of = [](const Argument& item) { return item.kind == integer ? real : item.kind; };
  return std::ranges::all_of(items, [&](const Argument& item) {
    return type_of(item) == type_of(items[0]) && item.kind != null && item.kind != list && item.kind != map;
  });
}

}  // namespace

const Argument& Argument::operator[](std::string_view name) const {
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) fail("`with` has no key '{}'", name);
  return items[found - names.begin()];
}

std::string literal_of(const Argument& argument, Language language) {
  const bool in_r = language == Language::r;
  std::vector<std::string> items;
  for (size_t k = 0; k < argument.items.size(); ++k) {
    const std::string label = argument.names.empty() ? "" : string_literal(argument.names[k]) + (in_r ? " = " : ": ");
    items.push_back(label + literal_of(argument.items[k], language));
  }
  switch (argument.kind) {
    case Argument::Kind::null: return in_r ? "NULL" : "null";
    case Argument::Kind::flag: return argument.number != 0 ? (in_r ? "TRUE" : "true") : (in_r ? "FALSE" : "false");
    case Argument::Kind::integer: return fmt::format("{:.0f}", argument.number);
    case Argument::Kind::real: return real_literal(argument.number, in_r);
    case Argument::Kind::text: return string_literal(argument.text);
    case Argument::Kind::list:
      return in_r ? (is_atomic(argument.items) ? "c(" : "list(") + join(items) + ")" : "[" + join(items) + "]";
    case Argument::Kind::map: break;
  }
  return in_r ? "list(" + join(items) + ")" : "{" + join(items) + "}";
}

}  // namespace whittle
