#pragma once

#include <map>
#include <string>
#include <vector>

#include "io/path.hpp"
#include "numerics/matrix.hpp"

namespace whittle {

/// What a study leaves out unless asked: per-row arrays, posterior draws, and text that describes the set-up.
enum class Bulk : char { none, rows, draws, notes };

/// A data set of a result: numbers or texts, with the last axis running fastest.
struct Array {
  enum class Type : char { number, text };

  Type type = Type::number;
  std::vector<size_t> shape;  ///< Empty for a scalar.
  Vector numbers;
  std::vector<std::string> texts;
  std::map<std::string, Vector> attributes;
  Bulk bulk = Bulk::none;

  size_t size() const;
  /// NaN or empty text throughout.
  static Array blank(Type type, std::vector<size_t> shape);
};

/// A result in memory: arrays by their HDF5 paths, such as "/models/m/estimate/range".
class Record {
 public:
  Array& put(Path path, Array array, Bulk bulk = Bulk::none);
  Array& put(Path path, double value);
  Array& put(Path path, Interval interval);
  Array& put(Path path, std::span<const double> values, Bulk bulk = Bulk::none);
  Array& put(const Path& path, const Matrix& values, Bulk bulk = Bulk::none);
  Array& put_text(const Path& path, std::string text, Bulk bulk = Bulk::none);
  Array& put_texts(const Path& path, std::vector<std::string> texts, Bulk bulk = Bulk::none);
  /// Adds to a list of texts.
  Array& append_text(const Path& path, std::string text);
  /// Removes a data set, or all that is under a group.
  void erase(const Path& path);

  const Array* find(const Path& path) const;
  bool has(const Path& path) const { return find(path) != nullptr; }
  // An absent path gives no values, NaN or an empty text.
  const Vector& numbers(const Path& path) const;
  const std::vector<std::string>& texts(const Path& path) const;
  double number(const Path& path, size_t index = 0) const;
  std::string text(const Path& path, size_t index = 0) const;
  /// Empty unless the array has two axes.
  Matrix matrix(const Path& path) const;
  /// The names directly under a group, sorted.
  std::vector<std::string> children(const Path& group) const;

  std::map<Path, Array>& arrays() { return arrays_; }
  const std::map<Path, Array>& arrays() const { return arrays_; }

 private:
  std::map<Path, Array> arrays_;
};

}  // namespace whittle
