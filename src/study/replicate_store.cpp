#include "study/replicate_store.hpp"

#include <algorithm>

#include "parallel/bytes.hpp"
#include "study/versions.hpp"

namespace whittle {
namespace {

enum class Entry : char { layout = 'L', replicate = 'R' };

/// Replicates move between journal and HDF5 in blocks of about this many values.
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

Array with_leading_axes(Array layout, size_t scenarios, size_t replicates) {
  layout.shape.insert(layout.shape.begin(), {scenarios, replicates});
  return layout;
}

size_t block_size(const Record& layouts) {
  size_t values = 1;
  for (const auto& [path, array] : layouts.arrays()) values += array.size() * (array.type == Array::Type::text ? 8 : 1);
  return std::max<size_t>(1, values_per_block / values);
}

}  // namespace

std::string encode_replicate(const Record& record) {
  ByteWriter layout;
  ByteWriter values;
  for (const auto& [path, array] : record.arrays()) {
    layout.put(path.text()).put(array.type).put(array.shape).put<std::uint64_t>(array.attributes.size());
    for (const auto& [name, numbers] : array.attributes) layout.put(name).put(numbers);
    for (const double number : array.numbers) values.put(number);
    for (const std::string& text : array.texts) values.put(text);
  }
  return ByteWriter().put(layout.bytes()).put(values.bytes()).bytes();
}

ReplicateStore::ReplicateStore(Journal& journal, const StudyShape& shape)
    : journal_(journal), shape_(shape), positions_(shape.scenarios * shape.slots()) {
  for (std::uint64_t at = journal.position(); const std::optional<std::string> record = journal.next();
       at = journal.position()) {
    ByteReader reader(*record);
    if (reader.get<Entry>() == Entry::layout) {
      note_layout(reader.text());
    } else if (std::uint64_t* position = position_of(reader.get<std::uint64_t>());
               position != nullptr && *position == 0) {
      *position = at;
      ++finished_;
    }
  }
}

std::uint64_t* ReplicateStore::position_of(std::uint64_t task) {
  const size_t replicate = replicate_of(task);
  const bool held = scenario_of(task) < shape_.scenarios && replicate < shape_.replicates &&
                    replicate % shape_.shard.count == shape_.shard.index;
  return held ? &positions_[scenario_of(task) * shape_.slots() + replicate / shape_.shard.count] : nullptr;
}

void ReplicateStore::note_layout(std::string_view encoded) {
  layout_numbers_.emplace(encoded, static_cast<std::uint32_t>(layouts_.size()));
  Layout& layout = layouts_.emplace_back();
  for (ByteReader reader(encoded); !reader.done();) {
    Array& array = layout.emplace_back(Path(std::string(reader.text())), Array{}).second;
    array.type = reader.get<Array::Type>();
    array.shape = reader.array<size_t>();
    for (auto left = reader.get<std::uint64_t>(); left > 0; --left) {
      const std::string name(reader.text());
      array.attributes[name] = reader.array<double>();
    }
  }
}

std::vector<std::uint64_t> ReplicateStore::pending() const {
  std::vector<std::uint64_t> tasks;
  for (size_t k = 0; k < positions_.size(); ++k) {
    if (positions_[k] == 0) tasks.push_back(task_of(k / shape_.slots(), shape_.shard.replicate(k % shape_.slots())));
  }
  return tasks;
}

void ReplicateStore::open_for_adding() { journal_.truncate(); }

void ReplicateStore::add(std::uint64_t task, std::string_view encoded) {
  std::uint64_t* position = position_of(task);
  if (position == nullptr || *position != 0) return;
  ByteReader reader(encoded);
  const std::string_view layout = reader.text();
  if (!layout_numbers_.contains(layout)) {
    note_layout(layout);
    journal_.append(ByteWriter().put(Entry::layout).put(layout).bytes());
  }
  *position = journal_.end();
  ++finished_;
  journal_.append(ByteWriter()
                      .put(Entry::replicate)
                      .put(task)
                      .put(layout_numbers_.find(layout)->second)
                      .put(reader.text())
                      .bytes());
}

void ReplicateStore::import(const ResultFile& result) {
  const Vector replicates = result.read(paths::study().replicate()).numbers;
  const std::string version = result.attribute("whittle_version").texts[0];
  // Padding stays in: it pads to the same shapes again.
  Record one;
  for (const Path& path : result.paths()) {
    if (!is_per_replicate(path)) continue;
    Array layout = result.layout(path);
    if (layout.shape.size() < 2) continue;  // Something that a user added.
    one.put(path, Array::blank(layout.type, {layout.shape.begin() + 2, layout.shape.end()})).attributes =
        layout.attributes;
  }
  const size_t step = block_size(one);
  for (size_t scenario = 0; scenario < shape_.scenarios; ++scenario) {
    for (size_t first = 0; first < replicates.size(); first += step) {
      const size_t count = std::min(step, replicates.size() - first);
      std::vector<Array> blocks;
      for (const auto& [path, array] : one.arrays())
        blocks.push_back(result.read_block(path, {scenario, first}, {1, count}));
      for (size_t r = 0; r < count; ++r) {
        const Array* block = blocks.data();
        for (auto& [path, array] : one.arrays()) {
          for (size_t k = 0; k < array.numbers.size(); ++k) array.numbers[k] = block->numbers[r * array.size() + k];
          for (size_t k = 0; k < array.texts.size(); ++k) array.texts[k] = block->texts[r * array.size() + k];
          ++block;
        }
        Record marked = one;
        mark_version(marked, version);
        add(task_of(scenario, static_cast<size_t>(replicates[first + r])), encode_replicate(marked));
      }
    }
  }
}

Record ReplicateStore::widest_layout() {
  std::vector<bool> used(layouts_.size());
  for (const std::uint64_t position : positions_) used[read(position).first] = true;
  Record widest;
  for (size_t k = 0; k < layouts_.size(); ++k) {
    for (const auto& [path, array] : used[k] ? layouts_[k] : Layout{}) {
      Array& wide = widest.arrays().try_emplace(path, array).first->second;
      if (wide.shape.size() != array.shape.size())
        fail<std::runtime_error>("{} differs in its number of axes between replicates", path.text());
      for (size_t axis = 0; axis < wide.shape.size(); ++axis)
        wide.shape[axis] = std::max(wide.shape[axis], array.shape[axis]);
      // An attribute that differs between replicates has no single value.
      for (auto& [name, values] : wide.attributes) {
        if (!array.attributes.contains(name) || array.attributes.at(name) != values) values = {not_a_number};
      }
    }
  }
  return widest;
}

std::pair<std::uint32_t, std::string> ReplicateStore::read(std::uint64_t position) {
  journal_.seek(position);
  const std::optional<std::string> record = position == 0 ? std::nullopt : journal_.next();
  if (!record) fail<std::runtime_error>("a replicate is missing from the journal");
  ByteReader reader(*record);
  reader.get<Entry>();
  reader.get<std::uint64_t>();
  const auto layout = reader.get<std::uint32_t>();
  return {layout, std::string(reader.text())};
}

void ReplicateStore::copy_into(Record& blocks, size_t slot, std::uint64_t position) {
  const auto [layout, values] = read(position);
  ByteReader reader(values);
  auto entry = blocks.arrays().begin();
  for (const auto& [path, array] : layouts_[layout]) {
    while (entry->first != path) ++entry;
    Array& block = entry->second;
    const std::vector<size_t> wide(block.shape.begin() + 2, block.shape.end());
    for (size_t k = 0, count = array.size(); k < count; ++k) {
      const size_t at = slot * (block.size() / block.shape[1]) + padded_index(k, array.shape, wide);
      if (array.type == Array::Type::number) block.numbers[at] = reader.get<double>();
      if (array.type == Array::Type::text) block.texts[at] = reader.text();
    }
  }
}

void ReplicateStore::write(Hdf5File& file) {
  journal_.save();
  const Record widest = widest_layout();
  const size_t slots = shape_.slots();
  for (const auto& [path, array] : widest.arrays())
    file.create(path, with_leading_axes(array, shape_.scenarios, slots));
  const size_t step = block_size(widest);
  for (size_t scenario = 0; scenario < shape_.scenarios; ++scenario) {
    for (size_t first = 0; first < slots; first += step) {
      const size_t count = std::min(step, slots - first);
      Record blocks;
      for (const auto& [path, array] : widest.arrays())
        blocks.put(path, Array::blank(array.type, with_leading_axes(array, 1, count).shape));
      for (size_t r = 0; r < count; ++r) copy_into(blocks, r, positions_[scenario * slots + first + r]);
      for (const auto& [path, block] : blocks.arrays()) file.write_block(path, {scenario, first}, block);
    }
  }
}

}  // namespace whittle
