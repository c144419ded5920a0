#include "study/replicate_store.hpp"

#include <algorithm>
#include <numeric>

#include "numerics/text.hpp"
#include "parallel/bytes.hpp"
#include "study/same_data.hpp"
#include "study/versions.hpp"

namespace whittle {
namespace {

enum class Entry : char { layout = 'L', replicate = 'R', part = 'P' };

/// Erases what belongs to any other model.
void keep_models(Record& record, const std::vector<std::string>& models) {
  for (const Path& group : {paths::models(), paths::run().fit_seconds()}) {
    for (const std::string& name : record.children(group)) {
      if (std::ranges::count(models, name) == 0) record.erase(group / name);
    }
  }
}

}  // namespace

ReplicateStore::ReplicateStore(Journal& journal, const StudyShape& shape)
    : journal_(journal), shape_(shape), slots_(shape.scenarios * shape.slots()) {
  for (std::uint64_t at = journal.position(); const std::optional<std::string> record = journal.next();
       at = journal.position()) {
    ByteReader reader(*record);
    const auto entry = reader.get<Entry>();
    if (entry == Entry::layout) {
      const std::string_view encoded = reader.text();
      layout_numbers_.emplace(encoded, static_cast<std::uint32_t>(layouts_.size()));
      layouts_.push_back(decode_layout(encoded));
      continue;
    }
    Slot* slot = slot_of(reader.get<std::uint64_t>());
    const auto layout = reader.get<std::uint32_t>();
    reader.text();
    const std::uint32_t known = entry == Entry::part ? number_of_known(split(reader.text(), '/')) : 0;
    if (slot == nullptr || !improves(*slot, known)) continue;
    *slot = {at, layout, known};
    finished_ += known == 0 ? 1 : 0;
  }
}

ReplicateStore::Slot* ReplicateStore::slot_of(std::uint64_t task) {
  const size_t replicate = replicate_of(task);
  const bool held = scenario_of(task) < shape_.scenarios && replicate < shape_.replicates &&
                    replicate % shape_.shard.count == shape_.shard.index;
  return held ? &slots_[scenario_of(task) * shape_.slots() + replicate / shape_.shard.count] : nullptr;
}

std::uint32_t ReplicateStore::number_of_layout(std::string_view encoded) {
  if (const auto found = layout_numbers_.find(encoded); found != layout_numbers_.end()) return found->second;
  journal_.append(ByteWriter().put(Entry::layout).put(encoded).bytes());
  layouts_.push_back(decode_layout(encoded));
  return layout_numbers_.emplace(encoded, static_cast<std::uint32_t>(layouts_.size() - 1)).first->second;
}

std::uint32_t ReplicateStore::number_of_known(const std::vector<std::string>& models) {
  const auto number = static_cast<std::uint32_t>(std::ranges::find(known_, models) - known_.begin());
  if (number == known_.size()) known_.push_back(models);
  return number;
}

bool ReplicateStore::improves(const Slot& held, std::uint32_t known) const {
  return held.position == 0 || (held.known != 0 && (known == 0 || known_[known].size() > known_[held.known].size()));
}

size_t ReplicateStore::begun() const {
  return std::ranges::count_if(slots_, [](const Slot& slot) { return slot.known != 0; });
}

PendingWork ReplicateStore::pending(size_t replicates) const {
  PendingWork work{.known = known_};
  for (size_t scenario = 0; scenario < shape_.scenarios; ++scenario) {
    for (size_t k = 0; k < shape_.shard.replicates_of(replicates); ++k) {
      const Slot& slot = slots_[scenario * shape_.slots() + k];
      if (slot.position == 0 || slot.known != 0)
        work.tasks.push_back(task_of(scenario, shape_.shard.replicate(k)) | std::uint64_t{slot.known} << 48U);
    }
  }
  return work;
}

void ReplicateStore::open_for_adding() { journal_.truncate(); }

void ReplicateStore::store(std::uint64_t task, std::uint32_t layout, std::string_view values, std::uint32_t known) {
  Slot* slot = slot_of(task);
  if (slot == nullptr || !improves(*slot, known)) return;
  ByteWriter record;
  record.put(known == 0 ? Entry::replicate : Entry::part)
      .put(task_of(scenario_of(task), replicate_of(task)))
      .put(layout)
      .put(values);
  // No model's name holds a slash.
  if (known != 0) record.put(join(known_[known], "/"));
  *slot = {journal_.end(), layout, known};
  finished_ += known == 0 ? 1 : 0;
  journal_.append_soon(record.bytes());
}

std::string ReplicateStore::values_in(const Slot& slot) {
  journal_.seek(slot.position);
  const std::optional<std::string> record = slot.position == 0 ? std::nullopt : journal_.next();
  if (!record) fail<std::runtime_error>("a replicate is missing from the journal");
  ByteReader reader(*record);
  reader.get<Entry>();
  reader.get<std::uint64_t>();
  reader.get<std::uint32_t>();
  return std::string(reader.text());
}

bool ReplicateStore::add(std::uint64_t task, std::string_view encoded) {
  ByteReader reader(encoded);
  const size_t earlier_layouts = layouts_.size();
  const std::uint32_t layout = number_of_layout(reader.text());
  const std::string_view values = reader.text();
  if (Slot* slot = slot_of(task); slot == nullptr || slot->known == 0) {
    store(task, layout, values, 0);
  } else {
    Record joined = decode_values(layouts_[layout], values);
    Record known = decode_values(layouts_[slot->layout], values_in(*slot));
    if (have_same_data(known, joined)) {
      joined.arrays().merge(known.arrays());
      store(task, number_of_layout(encode_layout(joined)), encode_values(joined), 0);
    } else {
      *slot = {};
      ++discarded_;
    }
  }
  return layout >= earlier_layouts;
}

void ReplicateStore::import(const ResultFile& result, const std::optional<Growth>& growth) {
  // Padding stays in: it pads to the same shapes again.
  Record one;
  for (const Path& path : result.paths()) {
    if (!is_per_replicate(path)) continue;
    Array layout = result.layout(path);
    if (layout.shape.size() < 2) continue;  // Something that a user added.
    one.put(path, Array::blank(layout.type, {layout.shape.begin() + 2, layout.shape.end()})).attributes =
        layout.attributes;
  }
  for (size_t scenario = 0; scenario < shape_.scenarios; ++scenario) {
    const std::optional<Heritage> heritage = growth ? (*growth)[scenario] : Heritage{scenario, {}, true};
    if (!heritage || (!heritage->is_whole && heritage->models.empty())) continue;
    Record own = one;
    if (growth) keep_models(own, heritage->models);
    import_scenario(result, std::move(own), scenario, *heritage);
  }
  journal_.save_if_due();
}

void ReplicateStore::import_scenario(const ResultFile& result, Record one, size_t scenario, const Heritage& heritage) {
  const Vector replicates = result.read(paths::study().replicate()).numbers;
  std::vector<std::pair<Path, Array*>> stored;
  for (auto& [path, array] : one.arrays()) stored.emplace_back(path, &array);
  mark_version(one, result.attribute("whittle_version").texts[0]);
  const std::uint32_t layout = number_of_layout(encode_layout(one));
  const std::uint32_t known = heritage.is_whole ? 0 : number_of_known(heritage.models);
  const size_t step = replicates_per_block(one);
  for (size_t first = 0; first < replicates.size(); first += step) {
    const size_t count = std::min(step, replicates.size() - first);
    std::vector<Array> blocks;
    for (const auto& [path, array] : stored)
      blocks.push_back(result.read_block(path, {heritage.scenario, first}, {1, count}));
    for (size_t r = 0; r < count; ++r) {
      for (size_t a = 0; a < stored.size(); ++a) {
        Vector& numbers = stored[a].second->numbers;
        std::vector<std::string>& texts = stored[a].second->texts;
        for (size_t k = 0; k < numbers.size(); ++k) numbers[k] = blocks[a].numbers[r * numbers.size() + k];
        for (size_t k = 0; k < texts.size(); ++k) texts[k] = std::move(blocks[a].texts[r * texts.size() + k]);
      }
      store(task_of(scenario, static_cast<size_t>(replicates[first + r])), layout, encode_values(one), known);
    }
  }
}

void ReplicateStore::import(ReplicateStore& earlier, const Growth& growth) {
  for (size_t scenario = 0; scenario < shape_.scenarios; ++scenario) {
    const std::optional<Heritage>& heritage = growth[scenario];
    for (size_t k = 0; heritage && k < earlier.shape_.slots(); ++k) {
      const Slot& slot = earlier.slots_[heritage->scenario * earlier.shape_.slots() + k];
      std::vector<std::string> models = heritage->models;
      std::erase_if(models, [&](const std::string& name) {
        return slot.known != 0 && std::ranges::count(earlier.known_[slot.known], name) == 0;
      });
      const bool is_whole = heritage->is_whole && slot.known == 0;
      if (slot.position == 0 || (!is_whole && models.empty())) continue;
      Record record = decode_values(earlier.layouts_[slot.layout], earlier.values_in(slot));
      keep_models(record, models);
      store(task_of(scenario, shape_.shard.replicate(k)), number_of_layout(encode_layout(record)),
            encode_values(record), is_whole ? 0 : number_of_known(models));
    }
  }
}

void ReplicateStore::write(Hdf5File& file, size_t replicates) {
  journal_.save();
  const size_t count = shape_.shard.replicates_of(replicates);
  const auto slots_of = [&](size_t scenario) { return std::span(slots_).subspan(scenario * shape_.slots(), count); };
  std::vector<bool> used(layouts_.size());
  for (size_t scenario = 0; scenario < shape_.scenarios; ++scenario) {
    for (const Slot& slot : slots_of(scenario)) used.at(slot.layout) = true;
  }
  ReplicateBlock block(layouts_, used);
  for (auto [path, array] : block.widest().arrays()) {
    array.shape.insert(array.shape.begin(), {shape_.scenarios, count});
    file.create(path, array);
  }
  const size_t step = replicates_per_block(block.widest());
  for (size_t scenario = 0; scenario < shape_.scenarios; ++scenario) {
    for (size_t first = 0; first < count; first += step) {
      const std::span<const Slot> own = slots_of(scenario).subspan(first, std::min(step, count - first));
      // In the order of the journal, which is then read in long stretches.
      std::vector<size_t> rows(own.size());
      std::iota(rows.begin(), rows.end(), size_t{0});
      std::ranges::sort(rows, {}, [&own](size_t row) { return own[row].position; });
      block.reset(own.size());
      for (const size_t row : rows) block.put(row, own[row].layout, values_in(own[row]));
      for (const auto& [path, array] : block.arrays().arrays()) file.write_block(path, {scenario, first}, array);
    }
  }
}

}  // namespace whittle
