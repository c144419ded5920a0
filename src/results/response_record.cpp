#include "results/response_record.hpp"

#include <algorithm>

#include "model/joint_data.hpp"
#include "numerics/error.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"
#include "results/warning_record.hpp"
#include "whittle/quantity.hpp"

namespace whittle {
namespace {

bool is_shared(const Path& path) {
  const paths::Data data = paths::data();
  const paths::Places places = paths::places();
  const auto is_among = [&path](std::initializer_list<Path> listed) { return std::ranges::count(listed, path) > 0; };
  if (path.is_under(places.self()))
    return !is_among({places.response(), places.censored(), places.truth(), places.thresholds()});
  return is_among({data.crs(), data.projection_centre(), data.projection_scale(), data.north_turn(),
                   data.sphere_radius(), data.coordinate_names(), data.time_name(), data.time_format()});
}

/// The group that has the responses for a path: its model, or else its first step.
Path owner_of(const Path& path) {
  Path owner = path;
  while (owner.parent() != paths::root().self() && owner.parent() != paths::models()) owner = owner.parent();
  return owner;
}

Path group_of(const Path& owner, const std::string& label) { return owner / paths::responses / label; }

/// A warning that an earlier response has given too is not repeated.
void lift_warnings(Record& own, const paths::Doubted& owner, const std::string& label, Record& result) {
  const std::vector<std::string>& texts = own.texts(owner.warnings());
  for (size_t k = 0; k < texts.size(); ++k) {
    const auto repeats = [&](const std::string& known) { return known.ends_with(texts[k]); };
    if (owner.self() == paths::root().self() && std::ranges::any_of(result.texts(owner.warnings()), repeats)) continue;
    const Warnings warning =
        of_response(label, {{value_named<Doubt>(own.text(owner.doubts(), k)).value_or(Doubt::data), texts[k]}});
    std::ranges::count(own.texts(paths::places().warnings()), texts[k]) > 0 ? put_place_warnings(result, owner, warning)
                                                                            : put_warnings(result, owner, warning);
  }
  for (const Path& path : {owner.warnings(), owner.doubts(), owner.warned()}) own.erase(path);
}

}  // namespace

void nest_response(Record own, const std::string& label, Record& result) {
  lift_warnings(own, paths::root(), label, result);
  for (const std::string& model : own.children(paths::models())) lift_warnings(own, paths::model(model), label, result);
  own.erase(paths::places().warnings());
  own.erase(paths::places().raised());
  for (auto& [path, array] : own.arrays()) {
    const Path owner = owner_of(path);
    result.arrays()[is_shared(path) ? path : path.moved(owner, group_of(owner, label))] = std::move(array);
  }
}

Record response_view(const Record& result, const std::string& label) {
  const std::vector<std::string>& labels = result.texts(paths::data().labels());
  if (std::ranges::count(labels, label) == 0)
    fail("the result has no response '{}': {}", label, labels.empty() ? "it has only one" : suggest(label, labels));
  Record view;
  for (const auto& [path, array] : result.arrays()) {
    const paths::Part owner(owner_of(path));
    if (const Path own = group_of(owner.self(), label); path.is_under(own)) {
      view.arrays()[path.moved(own, owner.self())] = array;
    } else if (!path.is_under(owner.responses()) && !path.is_under(owner.pairs())) {
      view.arrays().try_emplace(path, array);
    }
  }
  for (const std::string& name : result.texts(paths::model_names())) {
    const paths::Model model = paths::model(name);
    const std::vector<std::string> own = result.texts(model.response(label).field_names());
    std::vector<std::string> fields = result.children(model.fields());
    for (const std::string& field : fields) {
      if (std::ranges::count(own, field) == 0) view.erase(model.field(field).self());
    }
    if (!fields.empty()) view.put_texts(model.field_names(), own, Bulk::notes);
    fields.emplace_back();
    for (const std::string& field : fields) {
      const paths::Part part = model.field(field);
      for (const std::string_view matrix : {names::correlation, names::noise_correlation}) {
        view.erase(part.estimate() / matrix);
        view.erase(part.interval() / matrix);
      }
      view.erase(part.loadings());
    }
  }
  view.erase(paths::data().labels());
  view.put_text(paths::data().view_of(), label, Bulk::notes);
  return view;
}

Record shared_data(const Record& result) {
  Record shared;
  for (const auto& [path, array] : result.arrays()) {
    if (path.is_under(paths::data().self()) && is_shared(path)) shared.arrays()[path] = array;
  }
  return shared;
}

}  // namespace whittle
