#include "config/source.hpp"

#include <algorithm>

#include "numerics/text.hpp"

namespace whittle {

void Source::add(std::string name, Source child) {
  names_.push_back(std::move(name));
  children_.push_back(std::move(child));
}

Source Source::operator[](std::string_view name) const {
  const auto found = std::ranges::find(names_, name);
  if (found != names_.end()) return children_[found - names_.begin()];
  return {place_, key_.empty() ? std::string(name) : fmt::format("{}.{}", key_, name), std::nullopt};
}

Source Source::below(const std::string& dotted_key) const {
  Source source = *this;
  for (const std::string& step : split(dotted_key, '.')) source = source[step];
  return source;
}

void Source::refuse(std::string_view rule) const {
  if (!shown_) fail("{} is {}: {}", where(), key_.empty() ? "empty" : "missing", rule);
  fail("{} is '{}': {}", where(), *shown_, rule);
}

void Source::accuse(const InputError& error) const {
  const auto* option = dynamic_cast<const OptionError*>(&error);
  // A formula of a stored fit was written in no config.
  if (where().empty()) throw InputError(error.what());
  if (option == nullptr) fail("{}: {}", where(), error.what());
  Source culprit = below(option->key());
  // A nested field inherits the keys that it does not give itself.
  const std::vector<Source> fields = (*this)["fields"].children_;
  if (const std::optional<size_t> f = option->field(); f && *f < fields.size()) {
    if (Source own = fields[*f].below(option->key()); own || !culprit) culprit = std::move(own);
  }
  if (culprit && option->has_value()) culprit.refuse(option->rule());
  fail("{}: {}", culprit.where(), option->rule());
}

}  // namespace whittle
