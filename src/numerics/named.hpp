#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>

namespace whittle {

/// The names of an enum's values in configs and results, in the order of the values. Specialise it for each enum.
template <class Enum>
struct EnumNames;

template <class Enum>
  requires requires { EnumNames<Enum>::names; }
constexpr std::string_view name_of(Enum value) {
  return EnumNames<Enum>::names.at(static_cast<std::size_t>(value));
}

/// The inverse of name_of.
template <class Enum>
std::optional<Enum> value_named(std::string_view name) {
  const auto& names = EnumNames<Enum>::names;
  const auto* found = std::ranges::find(names, name);
  return found == names.end() ? std::nullopt : std::optional(static_cast<Enum>(found - names.begin()));
}

template <std::size_t Count>
using NameList = std::array<std::string_view, Count>;

}  // namespace whittle
