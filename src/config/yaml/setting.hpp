#pragma once

#include <initializer_list>
#include <optional>
#include <utility>

#include "config/source.hpp"
#include "config/yaml/config_tree.hpp"
#include "numerics/error.hpp"
#include "numerics/named.hpp"
#include "numerics/scalar.hpp"

namespace whittle {

/// A view of one value of a config, which may be absent. Every error names its file, line and key.
/// The tree must outlive it.
class Setting {
 public:
  explicit Setting(const ConfigNode& root) : node_(&root), origin_(root.origin.get()) {}

  /// False if the key is missing, or has no value.
  explicit operator bool() const { return node_ != nullptr && node_->kind != ConfigNode::Kind::null; }
  bool is_map() const { return node_ != nullptr && node_->kind == ConfigNode::Kind::map; }
  bool is_list() const { return node_ != nullptr && node_->kind == ConfigNode::Kind::list; }
  bool is(std::string_view word) const { return node_ != nullptr && node_->text == word; }
  const ConfigNode& node() const;
  const std::string& key() const { return key_; }
  /// Another value under the same key. That must outlive it.
  Setting replaced_by(const ConfigNode& node) const { return {&node, origin_, key_}; }
  /// What a specification keeps of it.
  Source source() const;
  /// Such as "meuse.yaml, line 4: data.file".
  std::string where() const;

  /// Refuses a mapping with any other key, suggesting the nearest.
  const Setting& allow(const std::vector<std::string>& keys) const;
  Setting operator[](std::string_view key) const;
  std::vector<std::pair<std::string, Setting>> entries() const;
  /// A single value counts as a list of one, and no value as an empty list.
  std::vector<Setting> items() const;

  // Each of these refuses an absent value.
  std::string text() const;
  bool flag() const;
  double number() const;
  /// From `least` to `most`, both allowed.
  double number(double least, double most) const;
  double positive() const;
  size_t count(size_t least, size_t most) const;
  /// [low, high]
  Interval span() const;
  std::filesystem::path path() const;

  template <class T>
  T choice(std::initializer_list<std::pair<const char*, T>> choices) const {
    std::vector<std::string> names;
    for (const auto& [name, value] : choices) {
      if (is(name)) return value;
      names.emplace_back(name);
    }
    refuse_choice(names);
  }

  /// A value of an enum that has EnumNames.
  template <class Enum>
  Enum named_or(Enum otherwise) const {
    return *this ? named<Enum>({}) : otherwise;
  }
  /// The same, or nothing for `auto`.
  template <class Enum>
  std::optional<Enum> named_unless_auto() const {
    return *this && !is("auto") ? std::optional(named<Enum>({"auto"})) : std::nullopt;
  }

  bool flag_or(bool otherwise) const { return *this ? flag() : otherwise; }
  size_t count_or(size_t otherwise, size_t least, size_t most) const { return *this ? count(least, most) : otherwise; }
  // For values whose limits the core checks.
  std::optional<double> number_if_given() const { return *this ? std::optional(number()) : std::nullopt; }
  std::optional<size_t> whole_if_given() const;
  size_t whole_or(size_t otherwise) const { return whole_if_given().value_or(otherwise); }

  std::optional<double> positive_if_given() const { return *this ? std::optional(positive()) : std::nullopt; }

  /// Throws InputError: "WHERE is VALUE: RULE".
  [[noreturn]] void refuse(std::string_view rule) const;

  [[noreturn]] void refuse_choice(const std::vector<std::string>& names) const;

  /// Runs `action`, and accuses this key of the InputError that it throws.
  template <class Action>
  auto blame(const Action& action) const {
    try {
      return action();
    } catch (const InputError& error) {
      source().accuse(error);
    }
  }

 private:
  Setting(const ConfigNode* node, const Origin* origin, std::string key)
      : node_(node), origin_(origin), key_(std::move(key)) {}
  Setting child(const ConfigNode* node, std::string_view name) const;

  template <class Enum>
  Enum named(std::vector<std::string> others) const {
    if (const std::optional<Enum> value = value_named<Enum>(node_->text)) return *value;
    others.insert(others.end(), EnumNames<Enum>::names.begin(), EnumNames<Enum>::names.end());
    refuse_choice(others);
  }

  const ConfigNode* node_;
  const Origin* origin_;  ///< Its own, or for an absent value that of the mapping it is missing from.
  std::string key_;
};

/// The entries of a mapping whose keys will be steps of result paths, as the names of models are.
std::vector<std::pair<std::string, Setting>> named_entries(const Setting& mapping);

}  // namespace whittle
