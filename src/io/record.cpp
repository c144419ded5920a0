#include "io/record.hpp"

#include <algorithm>
#include <set>

namespace whittle {

size_t Array::size() const {
  size_t count = 1;
  for (const size_t extent : shape) count *= extent;
  return count;
}

Array Array::blank(Type type, std::vector<size_t> shape) {
  Array array;
  array.type = type;
  array.shape = std::move(shape);
  if (type == Type::number) array.numbers.assign(array.size(), not_a_number);
  if (type == Type::text) array.texts.resize(array.size());
  return array;
}

Array& Record::put(const std::string& path, Array array, Bulk bulk) {
  array.bulk = bulk;
  return arrays_[path] = std::move(array);
}

Array& Record::put(const std::string& path, double value) {
  Array& array = put(path, std::span(&value, 1));
  array.shape.clear();
  return array;
}

Array& Record::put(const std::string& path, Interval interval) {
  return put(path, Vector{interval.lower, interval.upper});
}

Array& Record::put(const std::string& path, std::span<const double> values, Bulk bulk) {
  return put(path, Array{Array::Type::number, {values.size()}, {values.begin(), values.end()}, {}, {}}, bulk);
}

Array& Record::put(const std::string& path, const Matrix& values, Bulk bulk) {
  Array& array = put(path, values.transposed().values(), bulk);
  array.shape = {values.rows(), values.columns()};
  return array;
}

Array& Record::put_text(const std::string& path, std::string text, Bulk bulk) {
  return put(path, Array{Array::Type::text, {}, {}, {std::move(text)}, {}}, bulk);
}

Array& Record::put_texts(const std::string& path, std::vector<std::string> texts, Bulk bulk) {
  const size_t count = texts.size();
  return put(path, Array{Array::Type::text, {count}, {}, std::move(texts), {}}, bulk);
}

void Record::append_text(const std::string& path, std::string text) {
  std::vector<std::string> all = texts(path);
  all.push_back(std::move(text));
  put_texts(path, std::move(all));
}

const Array* Record::find(const std::string& path) const {
  const auto found = arrays_.find(path);
  return found == arrays_.end() ? nullptr : &found->second;
}

const Vector& Record::numbers(const std::string& path) const {
  static const Vector none;
  const Array* array = find(path);
  return array != nullptr ? array->numbers : none;
}

const std::vector<std::string>& Record::texts(const std::string& path) const {
  static const std::vector<std::string> none;
  const Array* array = find(path);
  return array != nullptr ? array->texts : none;
}

double Record::number(const std::string& path, size_t index) const {
  const Vector& values = numbers(path);
  return index < values.size() ? values[index] : not_a_number;
}

std::string Record::text(const std::string& path, size_t index) const {
  const std::vector<std::string>& values = texts(path);
  return index < values.size() ? values[index] : "";
}

std::vector<std::string> Record::children(const std::string& group) const {
  const std::string prefix = group + "/";
  std::set<std::string> names;
  for (auto entry = arrays_.lower_bound(prefix); entry != arrays_.end() && entry->first.starts_with(prefix); ++entry) {
    names.insert(entry->first.substr(prefix.size(), entry->first.find('/', prefix.size()) - prefix.size()));
  }
  return {names.begin(), names.end()};
}

std::string fault_of_name(std::string_view name) {
  if (name.empty() || name.size() > 100) return "a name has 1 to 100 characters";
  if (name.starts_with('.')) return "a name cannot start with a dot";
  const auto forbidden = [](char letter) {
    return letter == '/' || letter == '\\' || static_cast<unsigned char>(letter) < ' ';
  };
  return std::any_of(name.begin(), name.end(), forbidden) ? "a name cannot hold a slash or a control character" : "";
}

}  // namespace whittle
