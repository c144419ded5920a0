#include "config/yaml/setting.hpp"

#include <algorithm>

#include "numerics/text.hpp"

namespace whittle {

const ConfigNode& Setting::node() const {
  if (!*this) refuse("it needs a value");
  return *node_;
}

std::string Setting::where() const { return key_.empty() ? origin_->place : origin_->place + ": " + key_; }

Source Setting::source() const {
  constexpr size_t longest_shown = 80;
  if (!*this) return {origin_->place, key_, std::nullopt};
  std::string shown = node_->kind == ConfigNode::Kind::scalar ? node_->text : to_yaml(*node_, YamlStyle::flow);
  if (shown.size() > longest_shown) shown.erase(longest_shown).append("...");
  Source source(origin_->place, key_, std::move(shown));
  for (size_t k = 0; k < node_->keys.size(); ++k)
    source.add(node_->keys[k], child(&node_->children[k], node_->keys[k]).source());
  return source;
}

void Setting::refuse(std::string_view rule) const { source().refuse(rule); }

void Setting::refuse_choice(const std::vector<std::string>& names) const {
  refuse(suggest(*this ? node_->text : "", names));
}

Setting Setting::child(const ConfigNode* node, std::string_view name) const {
  return {node, node != nullptr ? node->origin.get() : origin_,
          key_.empty() ? std::string(name) : fmt::format("{}.{}", key_, name)};
}

const Setting& Setting::allow(const std::vector<std::string>& keys) const {
  if (*this && !is_map()) refuse("it must be a mapping, with keys from: " + join(keys));
  for (const auto& [name, value] : entries()) {
    if (std::find(keys.begin(), keys.end(), name) == keys.end())
      fail("{}: unknown key '{}': {}", value.where(), name, suggest(name, keys));
  }
  return *this;
}

Setting Setting::operator[](std::string_view key) const { return child(is_map() ? node_->find(key) : nullptr, key); }

std::vector<std::pair<std::string, Setting>> Setting::entries() const {
  if (*this && !is_map()) refuse("it must be a mapping of names to values");
  std::vector<std::pair<std::string, Setting>> result;
  for (size_t k = 0; is_map() && k < node_->keys.size(); ++k)
    result.emplace_back(node_->keys[k], child(&node_->children[k], node_->keys[k]));
  return result;
}

std::vector<Setting> Setting::items() const {
  if (!is_list()) return *this ? std::vector{*this} : std::vector<Setting>{};
  std::vector<Setting> result;
  for (size_t k = 0; k < node_->children.size(); ++k) result.push_back(child(&node_->children[k], std::to_string(k)));
  return result;
}

std::string Setting::text() const {
  if (node().kind != ConfigNode::Kind::scalar) refuse("it must be a single value");
  return node_->text;
}

bool Setting::flag() const {
  const std::string word = lower_case(text());
  if (word == "true" || word == "yes" || word == "on") return true;
  if (word != "false" && word != "no" && word != "off") refuse("it must be true or false");
  return false;
}

double Setting::number() const {
  const std::optional<double> value = parse_number(text());
  if (!value) refuse("it must be a finite number, with a decimal point and no unit");
  return *value;
}

double Setting::number(double least, double most) const {
  const double value = number();
  if (value < least || value > most) {
    refuse(std::isinf(most) ? fmt::format("it must be at least {:g}", least)
                            : fmt::format("it must be from {:g} to {:g}", least, most));
  }
  return value;
}

double Setting::positive() const {
  const double value = number();
  if (!(value > 0)) refuse("it must be above 0");
  return value;
}

size_t Setting::count(size_t least, size_t most) const {
  const std::optional<double> value = parse_number(text());
  if (!value || *value != std::floor(*value) || *value < real(least) || *value > real(most)) {
    refuse(fmt::format("it must be a whole number from {} to {}", least, most));
  }
  return static_cast<size_t>(*value);
}

std::optional<size_t> Setting::whole_if_given() const {
  if (!*this) return std::nullopt;
  const double value = parse_number(text()).value_or(-1);
  if (value != std::floor(value) || value < 0) refuse("it must be a positive whole number");
  return static_cast<size_t>(std::min(value, 0x1p53));
}

Interval Setting::span() const {
  const std::vector<Setting> ends = items();
  if (ends.size() != 2 || !(ends[0].number() < ends[1].number())) refuse("it must be [low, high], with low below high");
  return {ends[0].number(), ends[1].number()};
}

std::filesystem::path Setting::path() const {
  if (text().empty()) refuse("it must name a file");
  try {
    std::filesystem::path resolved = node_->as_path();
    node_->origin->is_path = true;
    return resolved;
  } catch (const std::filesystem::filesystem_error& error) {
    refuse(error.code().message());
  }
}

std::vector<std::pair<std::string, Setting>> named_entries(const Setting& mapping) {
  std::vector<std::pair<std::string, Setting>> entries = mapping.entries();
  for (const auto& [name, value] : entries) {
    if (const std::string fault = fault_of_name(name); !fault.empty()) fail("{}: {}", value.where(), fault);
  }
  return entries;
}

}  // namespace whittle
