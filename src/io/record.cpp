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

Array& Record::put(Path path, Array array, Bulk bulk) {
  array.bulk = bulk;
  return arrays_.insert_or_assign(std::move(path), std::move(array)).first->second;
}

Array& Record::put(Path path, double value) {
  return put(std::move(path), Array{Array::Type::number, {}, {value}, {}, {}});
}

Array& Record::put(Path path, Interval interval) {
  return put(std::move(path), Array{Array::Type::number, {2}, {interval.lower, interval.upper}, {}, {}});
}

Array& Record::put(Path path, std::span<const double> values, Bulk bulk) {
  return put(std::move(path), Array{Array::Type::number, {values.size()}, {values.begin(), values.end()}, {}, {}},
             bulk);
}

Array& Record::put(const Path& path, const Matrix& values, Bulk bulk) {
  Array& array = put(path, values.transposed().values(), bulk);
  array.shape = {values.rows(), values.columns()};
  return array;
}

Array& Record::put_text(const Path& path, std::string text, Bulk bulk) {
  return put(path, Array{Array::Type::text, {}, {}, {std::move(text)}, {}}, bulk);
}

Array& Record::put_texts(const Path& path, std::vector<std::string> texts, Bulk bulk) {
  const size_t count = texts.size();
  return put(path, Array{Array::Type::text, {count}, {}, std::move(texts), {}}, bulk);
}

Array& Record::append_text(const Path& path, std::string text) {
  Array& array = arrays_[path];
  array.type = Array::Type::text;
  array.texts.push_back(std::move(text));
  array.shape = {array.texts.size()};
  return array;
}

void Record::erase(const Path& path) {
  std::erase_if(arrays_, [&path](const auto& entry) { return entry.first == path || entry.first.is_under(path); });
}

Matrix Record::matrix(const Path& path) const {
  const Array* array = find(path);
  if (array == nullptr || array->shape.size() != 2 || array->type != Array::Type::number) return {};
  Matrix by_row(array->shape[1], array->shape[0]);
  std::ranges::copy(array->numbers, by_row.data());
  return by_row.transposed();
}

const Array* Record::find(const Path& path) const {
  const auto found = arrays_.find(path);
  return found == arrays_.end() ? nullptr : &found->second;
}

const Vector& Record::numbers(const Path& path) const {
  static const Vector none;
  const Array* array = find(path);
  return array != nullptr ? array->numbers : none;
}

const std::vector<std::string>& Record::texts(const Path& path) const {
  static const std::vector<std::string> none;
  const Array* array = find(path);
  return array != nullptr ? array->texts : none;
}

double Record::number(const Path& path, size_t index) const {
  const Vector& values = numbers(path);
  return index < values.size() ? values[index] : not_a_number;
}

std::string Record::text(const Path& path, size_t index) const {
  const std::vector<std::string>& values = texts(path);
  return index < values.size() ? values[index] : "";
}

std::vector<std::string> Record::children(const Path& group) const {
  std::set<std::string> names;
  for (auto entry = arrays_.lower_bound(group / std::string_view());
       entry != arrays_.end() && entry->first.is_under(group); ++entry) {
    const std::string steps = entry->first.steps_after(group);
    names.insert(steps.substr(0, steps.find('/')));
  }
  return {names.begin(), names.end()};
}

}  // namespace whittle
