#pragma once

#include <optional>
#include <string>
#include <vector>

#include "numerics/error.hpp"

namespace whittle {

/// Where a key of a config was written, and the keys under it. It gives no value: it is what a typed specification
/// keeps of its YAML, so that a fault that is found later still names its file, line and key.
class Source {
 public:
  Source() = default;
  /// `shown` is the value as a message quotes it, or nothing if the key is absent.
  Source(std::string place, std::string key, std::optional<std::string> shown)
      : place_(std::move(place)), key_(std::move(key)), shown_(std::move(shown)) {}
  void add(std::string name, Source child);

  /// False if the key is missing, or has no value.
  explicit operator bool() const { return shown_.has_value(); }
  Source operator[](std::string_view name) const;
  /// Such as "meuse.yaml, line 4: data.file".
  std::string where() const { return key_.empty() ? place_ : place_ + ": " + key_; }

  /// Throws InputError: "WHERE is VALUE: RULE".
  [[noreturn]] void refuse(std::string_view rule) const;
  /// Throws the error again with where() in front. An OptionError goes to the key under this one that it names.
  [[noreturn]] void accuse(const InputError& error) const;

  /// Runs `action`, and accuses this key of the InputError that it throws.
  template <class Action>
  auto blame(const Action& action) const {
    try {
      return action();
    } catch (const InputError& error) {
      accuse(error);
    }
  }

 private:
  Source below(const std::string& dotted_key) const;

  std::string place_;
  std::string key_;
  std::optional<std::string> shown_;
  std::vector<std::string> names_;
  std::vector<Source> children_;
};

}  // namespace whittle
