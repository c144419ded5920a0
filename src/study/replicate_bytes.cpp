#include "study/replicate_bytes.hpp"

#include <algorithm>

#include "parallel/bytes.hpp"

namespace whittle {
namespace {

constexpr size_t values_per_block = 2'000'000;

/// Where the k-th value of an array of shape `small` lies in one of shape `large`.
size_t padded_index(size_t k, const std::vector<size_t>& small, const std::vector<size_t>& large) {
  size_t index = 0;
  for (size_t axis = small.size(), stride = 1; axis-- > 0; stride *= large[axis]) {
    index += k % small[axis] * stride;
    k /= small[axis];
  }
  return index;
}

void widen(Record& widest, const Layout& layout) {
  for (const auto& [path, array] : layout) {
    Array& wide = widest.arrays().try_emplace(path, array).first->second;
    if (wide.shape.size() != array.shape.size() || wide.type != array.type)
      fail<std::runtime_error>("{} differs in its type or its number of axes between replicates", path.text());
    for (size_t axis = 0; axis < wide.shape.size(); ++axis)
      wide.shape[axis] = std::max(wide.shape[axis], array.shape[axis]);
    // An attribute that differs between replicates has no single value.
    for (auto& [name, values] : wide.attributes) {
      if (!array.attributes.contains(name) || array.attributes.at(name) != values) values = {not_a_number};
    }
  }
}

}  // namespace

std::string encode_layout(const Record& record) {
  ByteWriter layout;
  for (const auto& [path, array] : record.arrays()) {
    layout.put(path.text()).put(array.type).put(array.shape).put<std::uint64_t>(array.attributes.size());
    for (const auto& [name, numbers] : array.attributes) layout.put(name).put(numbers);
  }
  return layout.bytes();
}

std::string encode_values(const Record& record) {
  std::string values;
  for (const auto& [path, array] : record.arrays()) {
    values += bytes_of<double>(array.numbers);
    for (const std::string& text : array.texts) values += ByteWriter().put(text).bytes();
  }
  return values;
}

std::string encode_replicate(const Record& record) {
  return ByteWriter().put(encode_layout(record)).put(encode_values(record)).bytes();
}

Layout decode_layout(std::string_view bytes) {
  Layout layout;
  for (ByteReader reader(bytes); !reader.done();) {
    Array& array = layout.emplace_back(Path(std::string(reader.text())), Array{}).second;
    array.type = reader.get<Array::Type>();
    array.shape = reader.array<size_t>();
    for (auto left = reader.get<std::uint64_t>(); left > 0; --left) {
      const std::string name(reader.text());
      array.attributes[name] = reader.array<double>();
    }
  }
  return layout;
}

Record decode_values(const Layout& layout, std::string_view bytes) {
  Record record;
  ByteReader reader(bytes);
  for (const auto& [path, shape] : layout) {
    Array& array = record.put(path, Array::blank(shape.type, shape.shape));
    array.attributes = shape.attributes;
    for (double& number : array.numbers) number = reader.get<double>();
    for (std::string& text : array.texts) text = reader.text();
  }
  return record;
}

ReplicateBlock::ReplicateBlock(const std::vector<Layout>& layouts, const std::vector<bool>& used)
    : targets_(layouts.size()) {
  for (size_t k = 0; k < layouts.size(); ++k) {
    if (used[k]) widen(widest_, layouts[k]);
  }
  reset(0);
  for (size_t k = 0; k < layouts.size(); ++k) {
    for (const auto& [path, array] : used[k] ? std::span(layouts[k]) : std::span<const Layout::value_type>()) {
      const Array& wide = *widest_.find(path);
      Target& target = targets_[k].emplace_back(Target{&arrays_.arrays().at(path), wide.size(), array.size(), {}});
      if (array.shape.size() < 2 || std::equal(array.shape.begin() + 1, array.shape.end(), wide.shape.begin() + 1))
        continue;
      for (size_t j = 0; j < target.count; ++j) target.places.push_back(padded_index(j, array.shape, wide.shape));
    }
  }
}

void ReplicateBlock::reset(size_t count) {
  for (const auto& [path, wide] : widest_.arrays()) {
    Array& block = arrays_.arrays()[path];
    block.type = wide.type;
    block.shape = {1, count};
    block.shape.insert(block.shape.end(), wide.shape.begin(), wide.shape.end());
    wide.type == Array::Type::number ? block.numbers.assign(block.size(), not_a_number)
                                     : block.texts.assign(block.size(), "");
  }
}

void ReplicateBlock::put(size_t row, size_t layout, std::string_view values) {
  ByteReader reader(values);
  for (const Target& target : targets_[layout]) {
    for (size_t k = 0; k < target.count; ++k) {
      const size_t at = row * target.stride + (target.places.empty() ? k : target.places[k]);
      if (target.block->type == Array::Type::number) {
        target.block->numbers[at] = reader.get<double>();
      } else {
        target.block->texts[at] = reader.text();
      }
    }
  }
}

size_t replicates_per_block(const Record& one) {
  size_t values = 1;
  for (const auto& [path, array] : one.arrays()) values += array.size() * (array.type == Array::Type::text ? 8 : 1);
  return std::max<size_t>(1, values_per_block / values);
}

}  // namespace whittle
