#pragma once

#include <functional>
#include <string_view>

namespace whittle {

/// The attributes of an element, which last only while it is being visited.
class XmlAttributes {
 public:
  explicit XmlAttributes(const char** pairs) : pairs_(pairs) {}
  /// By its name without a prefix. Empty if there is none.
  std::string_view operator[](std::string_view name) const;
  /// A whole number from 0 to 2^31, or else `otherwise`.
  size_t count_or(std::string_view name, size_t otherwise) const;

 private:
  const char** pairs_;
};

/// Elements are named without their prefixes. Any of the three may be null.
struct XmlVisitor {
  std::function<void(std::string_view element, const XmlAttributes&)> start = {};
  std::function<void(std::string_view element)> end = {};
  std::function<void(std::string_view text)> text = {};
};

/// It opens nothing that the document names. Throws InputError if that is not well formed, and what a visitor throws.
void parse_xml(std::string_view document, const XmlVisitor& visitor);

}  // namespace whittle
