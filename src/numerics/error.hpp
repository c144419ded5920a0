#pragma once

#include <fmt/format.h>

#include <optional>
#include <stdexcept>
#include <utility>

#include "whittle/errors.hpp"
#include "whittle/matrix.hpp"

namespace whittle {

/// A member of a Model or of its options that breaks a rule. It keeps the key, so that a config can name the line.
class OptionError : public InputError {
 public:
  /// `key` is dotted, as in a config's model. `field` is set if the key belongs to one of the fields.
  OptionError(std::string key, std::string_view value, std::string rule, std::optional<std::size_t> field = {})
      : InputError(fmt::format("{}{}{}{}: {}", field ? fmt::format("field {}: ", *field) : "", key,
                               value.empty() ? "" : " is ", value, rule)),
        key_(std::move(key)),
        rule_(std::move(rule)),
        field_(field),
        has_value_(!value.empty()) {}

  const std::string& key() const { return key_; }
  const std::string& rule() const { return rule_; }
  std::optional<std::size_t> field() const { return field_; }

  /// Whether the rule is about the value of the key, which a message can then quote.
  bool has_value() const { return has_value_; }

 private:
  std::string key_;
  std::string rule_;
  std::optional<std::size_t> field_;
  bool has_value_;
};

/// Throws OptionError unless `value` is finite and lies in `allowed`, ends included.
void require_within(const std::string& key, double value, Interval allowed, std::optional<std::size_t> field = {});
/// Throws OptionError if there is a value, and it is not finite and above 0.
void require_positive(const std::string& key, std::optional<double> value, std::optional<std::size_t> field = {});

template <class Error = InputError, class... Arguments>
[[noreturn]] void fail(fmt::format_string<Arguments...> message, Arguments&&... arguments) {
  throw Error(fmt::format(message, std::forward<Arguments>(arguments)...));
}

/// Runs `action`, and puts `place` in front of the InputError that it throws.
template <class Action>
auto naming(std::string_view place, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    fail("{}: {}", place, error.what());
  }
}

}  // namespace whittle
