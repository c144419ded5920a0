#pragma once

#include <string>
#include <string_view>

namespace whittle {

/// The name of a data set or a group in a result, such as "/models/m/estimate/range". Every name is spelt in
/// results/paths.hpp and nowhere else, so a mistyped one does not compile.
class Path {
 public:
  /// For results/paths.hpp, and for names that were read from a file.
  explicit Path(std::string text) : text_(std::move(text)) {}

  /// Adds a step that comes from the data, such as the name of a model or a parameter.
  Path operator/(std::string_view step) const {
    std::string joined;
    joined.reserve(text_.size() + 1 + step.size());
    return Path(std::move(joined.append(text_).append("/").append(step)));
  }
  template <std::size_t Length>
  Path operator/(const char (&literal)[Length]) const = delete;  // NOLINT(modernize-avoid-c-arrays)

  const std::string& text() const { return text_; }
  Path parent() const { return Path(text_.substr(0, text_.rfind('/'))); }
  /// Its last step.
  std::string name() const { return text_.substr(text_.rfind('/') + 1); }
  bool is_under(const Path& group) const {
    return text_.size() > group.text_.size() && text_.starts_with(group.text_) && text_[group.text_.size()] == '/';
  }
  /// The steps after a group that it is under.
  std::string steps_after(const Path& group) const { return text_.substr(group.text_.size() + 1); }
  /// The same steps under `to`, for a path that is `from` or is under it.
  Path moved(const Path& from, const Path& to) const { return Path(to.text_ + text_.substr(from.text_.size())); }

  bool operator==(const Path&) const = default;
  auto operator<=>(const Path&) const = default;

 private:
  std::string text_;
};

}  // namespace whittle
