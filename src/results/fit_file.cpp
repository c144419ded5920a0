#include <algorithm>

#include "io/output_file.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"
#include "results/data_record.hpp"
#include "results/fit_record.hpp"
#include "results/response_record.hpp"
#include "results/stored_fit.hpp"
#include "results/warning_record.hpp"

namespace whittle {
namespace {

constexpr const char* saved_name = "model";

void put_rows(Record& record, const Data& data, const DataOrigin& origin) {
  put_data(record, data,
           {origin.rows, origin.dropped, fmt::format("{} at {} rows", data.response_name, origin.rows.size())});
  if (!origin.projection) return;
  put_projection(record, *origin.projection, origin.degrees);
  put_degrees(record, paths::data(), origin.degrees);
}

DataOrigin stored_origin(const Record& record) {
  DataOrigin origin{.projection = stored_projection(record)};
  for (const double row : record.numbers(paths::data().row())) origin.rows.push_back(static_cast<size_t>(row));
  for (const std::string& label : record.texts(paths::data().labels()))
    append(origin.rows, origin.responses.emplace_back(stored_origin(response_view(record, label))).rows);
  return origin;
}

void put_fresh(Record& record, const Fit& fit) {
  const Fit::State& state = fit.state();
  const DataOrigin& origin = state.origin;
  if (state.data.responses.empty()) put_rows(record, state.data, origin);
  for (size_t r = 0; r < state.data.responses.size(); ++r) {
    Record own;
    put_rows(own, state.data.responses[r], origin.responses[r]);
    nest_response(std::move(own), state.data.responses[r].response_name, record);
    record.append_text(paths::data().labels(), state.data.responses[r].response_name).bulk = Bulk::notes;
  }
  put_warnings(record, paths::root(), origin.warnings);
  put_fit(record, paths::model(saved_name), fit);
  put_set_up(record, paths::model(saved_name), fit);
  record.put_texts(paths::model_names(), {saved_name});
}

}  // namespace

void Fit::save(const std::filesystem::path& file) const {
  state_->team.ranks().on_root([&] {
    Record fresh;
    if (!state_->stored) put_fresh(fresh, *this);
    const std::string bytes = result_image({}, state_->stored ? *state_->stored : fresh);
    write_file(file, [&bytes](std::ostream& out) { out << bytes; });
  });
}

Fit Fit::load(const std::filesystem::path& file, const std::string& model, const Execution& execution) {
  const auto executor = std::make_shared<Executor>(execution);
  const StoredFits fits(executor->team().ranks(), file);
  const Record& record = *fits.record;
  const std::vector<std::string>& names = record.texts(paths::model_names());
  if (model.empty() && names.size() > 1) fail("{} holds several models: name one of {}", file.string(), join(names));
  const std::string name = model.empty() ? names[0] : model;
  Fit fit = fits.restore(name, fits.prepare(name, executor->team().ranks()), executor->team());
  fit.state().stored = std::make_shared<const Record>(fits.without_places({name}));
  DataOrigin origin = stored_origin(record);
  for (const std::string& text : lasting_warnings(record, paths::root()))
    origin.warnings.push_back({Doubt::data, text});
  set_origin(fit.state(), origin, executor);
  return fit;
}

}  // namespace whittle
