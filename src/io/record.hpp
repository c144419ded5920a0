#pragma once

#include <map>
#include <string>
#include <vector>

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
  Array& put(const std::string& path, Array array, Bulk bulk = Bulk::none);
  Array& put(const std::string& path, double value);
  Array& put(const std::string& path, Interval interval);
  Array& put(const std::string& path, std::span<const double> values, Bulk bulk = Bulk::none);
  Array& put(const std::string& path, const Matrix& values, Bulk bulk = Bulk::none);
  Array& put_text(const std::string& path, std::string text, Bulk bulk = Bulk::none);
  Array& put_texts(const std::string& path, std::vector<std::string> texts, Bulk bulk = Bulk::none);
  /// Adds to a list of texts.
  void append_text(const std::string& path, std::string text);

  const Array* find(const std::string& path) const;
  bool has(const std::string& path) const { return find(path) != nullptr; }
  // An absent path gives no values, NaN or an empty text.
  const Vector& numbers(const std::string& path) const;
  const std::vector<std::string>& texts(const std::string& path) const;
  double number(const std::string& path, size_t index = 0) const;
  std::string text(const std::string& path, size_t index = 0) const;
  /// The names directly under a group, sorted.
  std::vector<std::string> children(const std::string& group) const;

  std::map<std::string, Array>& arrays() { return arrays_; }
  const std::map<std::string, Array>& arrays() const { return arrays_; }

 private:
  std::map<std::string, Array> arrays_;
};

/// Why `name` cannot be one step of a result's path or a file's name, or an empty text if it can.
std::string fault_of_name(std::string_view name);

}  // namespace whittle
