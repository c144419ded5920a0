#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "field/layout.hpp"
#include "io/dates.hpp"
#include "io/row_writer.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"
#include "prediction/scores.hpp"
#include "report/area_table.hpp"
#include "report/call_summary.hpp"
#include "report/effect_sections.hpp"
#include "report/export_files.hpp"
#include "report/joint_sections.hpp"
#include "report/result_parts.hpp"
#include "report/sum_table.hpp"
#include "report/warnings.hpp"

namespace whittle {
namespace {

using Names = std::vector<std::string>;

Names operator+(Names first, const Names& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

/// The coordinates of the data or of the prediction, with the degrees and the times if there are any.
class Places {
 public:
  Places(const Record& result, const paths::Places& group)
      : coordinates_(&result.numbers(group.coordinates())),
        degrees_(result.has(paths::data().projection_centre()) ? &result.numbers(group.lonlat()) : nullptr),
        times_(&result.numbers(group.time())),
        limits_(&result.numbers(group.censored())),
        dated_(stored_time_format(result) != TimeFormat::number),
        names_(coordinate_names(result)),
        rows_(&result.numbers(group.row())),
        identifier_names_(result.texts(group.identifier_names())) {
    for (size_t k = 0; k < identifier_names_.size(); ++k) identifiers_.push_back(result.find(group.identifiers(k)));
  }

  size_t count() const { return coordinates_->size() / names_.size(); }
  Names header() const {
    return names_ + (degrees_ != nullptr ? Names{"longitude", "latitude"} : Names{}) +
           (times_->empty() ? Names{} : Names{"time"});
  }
  void write(RowWriter& out, size_t row) const {
    for (size_t j = 0; j < names_.size(); ++j) out << (*coordinates_)[row * names_.size() + j];
    if (degrees_ != nullptr) out << (*degrees_)[2 * row] << (*degrees_)[2 * row + 1];
    if (!times_->empty()) dated_ ? out << format_date((*times_)[row]) : out << (*times_)[row];
  }
  /// Any limits of censored rows, and the file's own names for its rows.
  Names last_header() const {
    return (limits_->empty() ? Names{} : Names{"censored_lower", "censored_upper"}) + identifier_names_;
  }
  void write_last(RowWriter& out, size_t row) const {
    if (!limits_->empty()) out << (*limits_)[2 * row] << (*limits_)[2 * row + 1];
    const size_t in_file = rows_->empty() ? row : static_cast<size_t>((*rows_)[row]);
    for (const Array* column : identifiers_) {
      if (column == nullptr || column->size() == 0) fail("the result is damaged: it has lost a column of identifiers");
      column->texts.empty() ? out << column->numbers[in_file % column->size()]
                            : out << column->texts[in_file % column->size()];
    }
  }

 private:
  const Vector* coordinates_;
  const Vector* degrees_;
  const Vector* times_;
  const Vector* limits_;
  bool dated_;
  Names names_;
  const Vector* rows_;
  Names identifier_names_;
  std::vector<const Array*> identifiers_;
};

/// Stands for any model, in paths that are then moved to each.
paths::Model any_model() { return paths::Model(paths::models()); }

Path of_model(const Path& path, const std::string& model) {
  return path.moved(any_model().self(), paths::model(model).self());
}

/// The models that have anything at or under that path of any_model().
Names models_with(const Record& result, const Path& path) {
  Names models = result.texts(paths::model_names());
  std::erase_if(models, [&](const std::string& model) {
    return !result.has(of_model(path, model)) && result.children(of_model(path, model)).empty();
  });
  return models;
}

TidyTable data_table(const Record& result) {
  const Places places(result, paths::data());
  const bool known = result.has(paths::data().known_sd());
  const Names header = Names{"row"} + places.header() + (known ? Names{"response", "known_sd"} : Names{"response"});
  return tidy_table("data", header + places.last_header(), [&result, places, known](RowWriter& out) {
    for (size_t row = 0; row < places.count(); ++row) {
      places.write(out << result.number(paths::data().row(), row), row);
      out << result.number(paths::data().response(), row);
      if (known) out << result.number(paths::data().known_sd(), row);
      places.write_last(out, row);
      out.end_row();
    }
  });
}

/// A row for each model and place.
TidyTable place_table(const Record& result, paths::Against against) {
  const paths::Places source = against == paths::Against::held_out_rows ? paths::data() : paths::places();
  const Places places(result, source);
  const paths::Scored any = any_model().scored(against);
  std::vector<Path> shown = {any.mean(), any.sd(), any.sd_observation(), any.field_mean(), any.field_sd()};
  for (const Score score : {Score::lower, Score::upper, Score::pit, Score::crps, Score::dss})
    shown.push_back(any.rows(score));
  shown.push_back(any.pareto_k());
  // Further columns come last, where they move none that a program may count on, unless the median must lead.
  std::vector<Path> last;
  if (leads_with_medians(result)) {
    shown.insert(shown.begin(), {any.median(), any.unstable()});
  } else {
    last.push_back(any.median());
  }
  for (std::vector<Path>* list : {&shown, &last})
    std::erase_if(*list, [&](const Path& path) { return models_with(result, path).empty(); });
  const bool observed = result.has(source.response());
  const bool has_scale = !models_with(result, any.scale()).empty();
  Names header = Names{"model", "row"} + places.header() + (observed ? Names{"response"} : Names{});
  for (const Path& path : shown) header.push_back(path.name());
  const auto tails_of = [&result, against](const std::string& model) {
    return against == paths::Against::held_out_rows ? std::vector<TailMap>() : tail_maps(result, model);
  };
  for (const TailMap& tail : tails_of(models_with(result, any.self())[0])) header.push_back(tail.name);
  for (const Path& path : last) header.push_back(path.name());
  std::map<std::string, Path> partial;
  for (const std::string& model :
       against == paths::Against::prediction_file ? models_with(result, any.self()) : Names()) {
    for (const PartialMap& map : partial_maps(result, model))
      partial.emplace(map.name, map.group.self().moved(paths::model(model).self(), any_model().self()));
  }
  for (const auto& [name, group] : partial) {
    for (const Path& path : {paths::Scored(group).mean(), paths::Scored(group).sd()})
      header.push_back(fmt::format("{}_{}", name, last.emplace_back(path).name()));
  }
  if (!models_with(result, any.residual()).empty()) header.push_back(last.emplace_back(any.residual()).name());
  append(header, places.last_header());
  if (has_scale) header.emplace_back("scale");
  return tidy_table(any.self().name(), header, [=, &result](RowWriter& out) {
    const Vector& rows = result.numbers(source.row());
    const Vector& response = result.numbers(source.response());
    for (const std::string& model : models_with(result, any.self())) {
      std::vector<const Vector*> columns;
      for (const Path& path : shown) columns.push_back(&result.numbers(of_model(path, model)));
      const std::vector<TailMap> tails = tails_of(model);
      for (const TailMap& tail : tails) columns.push_back(&tail.values);
      for (const Path& path : last) columns.push_back(&result.numbers(of_model(path, model)));
      const std::string scale = result.text(of_model(any.scale(), model));
      for (size_t row = 0; row < places.count(); ++row) {
        places.write(out << model << (rows.empty() ? real(row) : rows[row]), row);
        if (observed) out << response[row];
        for (const Vector* column : columns) out << (column->empty() ? not_a_number : (*column)[row]);
        places.write_last(out, row);
        if (has_scale) out << scale;
        out.end_row();
      }
    }
  });
}

void write_parameters(const Record& result, RowWriter& out) {
  for (const ModelPart& part : all_parts(result)) {
    for (const std::string& name : result.children(part.group.estimate())) {
      // Each pair of responses has its own row for what the matrices hold.
      if (result.has(paths::data().labels()) && !has_parameter(result, part.group, name)) continue;
      const Vector& estimates = result.numbers(part.group.estimate() / name);
      for (size_t k = 0; k < estimates.size(); ++k) {
        out << part.model << part.label << name << real(k) << estimates[k]
            << result.number(part.group.interval() / name, 0) << result.number(part.group.interval() / name, 1)
            << result.number(part.group.posterior_median() / name) << result.number(part.group.standard_error() / name);
        out.end_row();
      }
    }
  }
}

void write_coefficients(const Record& result, RowWriter& out) {
  for (const std::string& model : models_with(result, any_model().coefficient_names())) {
    const paths::Model group = paths::model(model);
    for (size_t k = 0; k < result.texts(group.coefficient_names()).size(); ++k) {
      out << model << result.text(group.coefficient_names(), k) << result.number(group.coefficient_estimates(), k)
          << result.number(group.coefficient_sds(), k);
      out.end_row();
    }
  }
}

void write_scores(const Record& result, RowWriter& out) {
  for (const Path& kind : {any_model().validation().self(), any_model().prediction().self(),
                           any_model().errors().self(), any_model().accuracy().self()}) {
    for (const std::string& model : all_model_names(result)) {
      const paths::Scored group(of_model(kind, model));
      for (const std::string& score : result.children(group.self())) {
        const Array* array = result.find(group.self() / score);
        if (array == nullptr || !array->shape.empty() || array->type != Array::Type::number ||
            group.self() / score == group.scored())
          continue;
        out << model << kind.name() << score;
        for (const Path& figures : {group.self(), group.standard_error(), group.difference(), group.difference_error()})
          out << result.number(figures / score);
        out.end_row();
      }
    }
  }
}

void write_variogram(const Record& result, const std::string& model, RowWriter& out) {
  const paths::Variogram group = model.empty() ? paths::variogram() : paths::model(model).variogram();
  const Array* pairs = result.find(group.pairs());
  for (size_t k = 0; pairs != nullptr && k < pairs->size(); ++k) {
    out << model << result.number(group.direction(), k / pairs->shape[1]);
    for (const Path& path : {group.distance(), group.gamma(), group.pairs(), group.fitted()})
      out << result.number(path, k);
    out.end_row();
  }
}

void write_lagged_variograms(const Record& result, RowWriter& out) {
  for (const paths::Variogram& group : {paths::variogram().in_time(), paths::variogram().down_hole()}) {
    const Array* pairs = result.find(group.pairs());
    for (size_t k = 0; pairs != nullptr && k < pairs->size(); ++k) {
      out << group.self().name() << result.number(group.lag(), k / pairs->shape[1]);
      for (const Path& path : {group.distance(), group.gamma(), group.pairs()}) out << result.number(path, k);
      out.end_row();
    }
  }
}

/// Every parameter that has draws, but for a shape that is fixed throughout.
Names drawn_parameters(const Record& result) {
  Names names;
  for (const Quantity& quantity : known_quantities()) {
    const auto has_draws = [&](const ModelPart& part) {
      return result.has(part.group.posterior() / quantity.name) &&
             (quantity.role != Role::shape || !is_fixed(result, part.group, quantity.name));
    };
    if (std::ranges::any_of(all_parts(result), has_draws)) names.push_back(quantity.name);
  }
  return names;
}

void write_posterior(const Record& result, const Names& parameters, RowWriter& out) {
  for (const ModelPart& part : all_parts(result)) {
    const Vector& weights = result.numbers(part.fit().weights());
    for (size_t draw = 0; draw < weights.size(); ++draw) {
      out << part.model << part.label << real(draw) << weights[draw];
      for (const std::string& name : parameters) out << result.number(part.group.posterior() / name, draw);
      out.end_row();
    }
  }
}

void write_profiles(const Record& result, RowWriter& out) {
  for (const ModelPart& part : all_parts(result)) {
    for (const std::string& name : result.children(part.group.profiles())) {
      const paths::Profile group = part.group.profile(name);
      const Vector& values = result.numbers(group.value());
      for (size_t k = 0; k < values.size(); ++k)
        (out << part.model << part.label << name << values[k] << result.number(group.log_likelihood(), k)).end_row();
    }
  }
}

TidyTable draw_table(const Record& result) {
  const Places places(result, paths::places());
  const bool observed = !models_with(result, any_model().simulated_observations()).empty();
  return tidy_table(
      "draws",
      Names{"model", "draw", "row"} + places.header() + (observed ? Names{"value", "observation"} : Names{"value"}),
      [&result, places, observed](RowWriter& out) {
        for (const std::string& model : result.texts(paths::model_names())) {
          const Vector& values = result.numbers(paths::model(model).simulated_draws());
          const Vector& observations = result.numbers(paths::model(model).simulated_observations());
          for (size_t k = 0; k < values.size(); ++k) {
            places.write(out << model << real(k / places.count()) << real(k % places.count()), k % places.count());
            out << values[k];
            if (observed) out << observations[k];
            out.end_row();
          }
        }
      });
}

TidyTables single_tables(const Record& result) {
  TidyTables tables = {warning_table(result)};
  const paths::Model any = any_model();
  const auto any_has = [&result](const Path& path) { return !models_with(result, path).empty(); };
  const auto any_part_has = [&result](Path (paths::Part::*group)() const) {
    return std::ranges::any_of(all_parts(result),
                               [&](const ModelPart& part) { return !result.children((part.group.*group)()).empty(); });
  };
  const auto add = [&](const char* name, const Names& header, void (*fill)(const Record&, RowWriter&)) {
    tables.push_back(tidy_table(name, header, [&result, fill](RowWriter& out) { fill(result, out); }));
  };
  if (result.has(paths::data().response())) tables.push_back(data_table(result));
  if (any_has(any.estimate()) || any_has(any.regions()) || any_has(any.parts()))
    add("parameters", {"model", "part", "parameter", "index", "estimate", "lower", "upper", "median", "standard_error"},
        write_parameters);
  if (any_has(any.coefficient_names())) add("coefficients", {"model", "term", "estimate", "sd"}, write_coefficients);
  if (any_has(any.validation().self()) || any_has(any.prediction().average(Score::crps)) ||
      any_has(any.errors().self()) || any_has(any.accuracy().self()) || result.has(paths::call_names()))
    add("scores", {"model", "kind", "score", "value", "standard_error", "above_best", "above_best_error"},
        write_scores);
  if (any_part_has(&paths::Part::profiles))
    add("profiles", {"model", "part", "parameter", "value", "log_likelihood"}, write_profiles);
  if (result.has(paths::variogram().pairs()) || any_has(any.variogram().self())) {
    add("variogram", {"model", "direction", "distance", "gamma", "pairs", "fitted"},
        [](const Record& record, RowWriter& out) {
          for (const std::string& model : Names{""} + record.texts(paths::model_names()))
            write_variogram(record, model, out);
        });
  }
  if (result.has(paths::variogram().in_time().pairs()) || result.has(paths::variogram().down_hole().pairs()))
    add("lagged_variogram", {"kind", "time_lag", "distance", "gamma", "pairs"}, write_lagged_variograms);
  if (any_part_has(&paths::Part::posterior)) {
    const Names parameters = drawn_parameters(result);
    tables.push_back(tidy_table("posterior", Names{"model", "part", "draw", "weight"} + parameters,
                                [&result, parameters](RowWriter& out) { write_posterior(result, parameters, out); }));
  }
  for (const paths::Against against : {paths::Against::held_out_rows, paths::Against::prediction_file}) {
    if (any_has(any.scored(against).self())) tables.push_back(place_table(result, against));
  }
  append(tables, call_tables(result));
  append(tables, effect_tables(result));
  append(tables, sum_tables(result));
  append(tables, area_tables(result));
  if (any_has(any.simulated_draws())) tables.push_back(draw_table(result));
  return tables;
}

}  // namespace

TidyTable tidy_table(const std::string& name, Names header, std::function<void(RowWriter&)> fill) {
  for (auto later = header.begin(); later != header.end(); ++later) {
    while (std::find(header.begin(), later, *later) != later) *later += "_";
  }
  return {name, std::move(header), std::move(fill)};
}

TidyTable warning_table(const Record& result) {
  return tidy_table("warnings", {"warning"}, [&result](RowWriter& out) {
    for (const std::string& text : warnings_and_failures_of(result)) (out << text).end_row();
  });
}

TidyTables tables_of(const Record& result) {
  TidyTables tables = single_tables(result);
  if (!result.has(paths::data().labels())) return tables;
  std::erase_if(tables, [](const TidyTable& table) { return table.name == "effects"; });
  append(tables, joint_tables(result, tables, single_tables));
  return tables;
}

TidyTables tables_of(const ResultFile& file, const Record& overview) {
  return file.is_study() ? study_tables(file, overview) : tables_of(overview);
}

}  // namespace whittle
