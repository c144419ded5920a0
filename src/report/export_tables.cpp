#include <fmt/core.h>

#include <algorithm>

#include "io/csv_writer.hpp"
#include "numerics/text.hpp"
#include "prediction/scores.hpp"
#include "report/export_files.hpp"
#include "report/result_parts.hpp"
#include "report/warnings.hpp"

namespace whittle {
namespace {

using Names = std::vector<std::string>;

Names operator+(Names first, const Names& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

ExportFile table(const std::string& name, Names header, std::function<void(CsvWriter&)> fill) {
  // A user's column may have the name of one of ours.
  for (auto later = header.begin(); later != header.end(); ++later) {
    while (std::find(header.begin(), later, *later) != later) *later += "_";
  }
  return {name + ".csv", [header = std::move(header), fill = std::move(fill)](std::ostream& out) {
            CsvWriter csv(out, header);
            fill(csv);
          }};
}

/// The coordinates under "/data" or "/prediction", and the degrees if there are any.
class Places {
 public:
  Places(const Record& result, const std::string& group)
      : coordinates_(&result.numbers(group + "/coordinates")),
        degrees_(&result.numbers(group + "/lonlat")),
        names_(coordinate_names(result)) {}

  size_t count() const { return coordinates_->size() / names_.size(); }
  Names header() const { return degrees_->empty() ? names_ : names_ + Names{"longitude", "latitude"}; }
  void write(CsvWriter& csv, size_t row) const {
    for (size_t j = 0; j < names_.size(); ++j) csv << (*coordinates_)[row * names_.size() + j];
    if (!degrees_->empty()) csv << (*degrees_)[2 * row] << (*degrees_)[2 * row + 1];
  }

 private:
  const Vector* coordinates_;
  const Vector* degrees_;
  Names names_;
};

/// The models that have anything under that path of theirs.
Names models_with(const Record& result, const std::string& path) {
  Names models = result.texts("/model_names");
  std::erase_if(models, [&](const std::string& model) {
    const std::string full = fmt::format("/models/{}/{}", model, path);
    return !result.has(full) && result.children(full).empty();
  });
  return models;
}

std::vector<ModelPart> all_parts(const Record& result) {
  std::vector<ModelPart> parts;
  for (const std::string& model : result.texts("/model_names"))
    std::ranges::move(parts_of(result, model), std::back_inserter(parts));
  return parts;
}

ExportFile data_table(const Record& result) {
  const Places places(result, "/data");
  return table("data", Names{"row"} + places.header() + Names{"response"}, [&result, places](CsvWriter& csv) {
    for (size_t row = 0; row < places.count(); ++row) {
      places.write(csv << result.number("/data/row", row), row);
      (csv << result.number("/data/response", row)).end_row();
    }
  });
}

/// A row for each model and place. `kind` is "validation" or "prediction".
ExportFile place_table(const Record& result, const std::string& kind) {
  const std::string source = kind == "validation" ? "/data" : "/prediction";
  const Places places(result, source);
  Names paths = {"mean",       "sd",       "sd_observation", "field_mean", "field_sd",     "rows/lower",
                 "rows/upper", "rows/pit", "rows/crps",      "rows/dss",   "rows/pareto_k"};
  std::erase_if(paths, [&](const std::string& path) { return models_with(result, kind + "/" + path).empty(); });
  const bool observed = result.has(source + "/response");
  Names header = Names{"model", "row"} + places.header() + (observed ? Names{"response"} : Names{});
  for (const std::string& path : paths) header.push_back(split(path, '/').back());
  return table(kind, header, [=, &result](CsvWriter& csv) {
    const Vector& rows = result.numbers(source + "/row");
    const Vector& response = result.numbers(source + "/response");
    for (const std::string& model : models_with(result, kind)) {
      std::vector<const Vector*> columns;
      for (const std::string& path : paths)
        columns.push_back(&result.numbers(fmt::format("/models/{}/{}/{}", model, kind, path)));
      for (size_t row = 0; row < places.count(); ++row) {
        places.write(csv << model << (rows.empty() ? real(row) : rows[row]), row);
        if (observed) csv << response[row];
        for (const Vector* column : columns) csv << (column->empty() ? not_a_number : (*column)[row]);
        csv.end_row();
      }
    }
  });
}

void write_parameters(const Record& result, CsvWriter& csv) {
  for (const ModelPart& part : all_parts(result)) {
    for (const std::string& name : result.children(part.group + "/estimate")) {
      const auto path = [&](const char* kind) { return fmt::format("{}/{}/{}", part.group, kind, name); };
      const Vector& estimates = result.numbers(path("estimate"));
      for (size_t k = 0; k < estimates.size(); ++k) {
        csv << part.model << part.label << name << real(k) << estimates[k] << result.number(path("interval"), 0)
            << result.number(path("interval"), 1) << result.number(path("posterior_median"))
            << result.number(path("standard_error"));
        csv.end_row();
      }
    }
  }
}

void write_coefficients(const Record& result, CsvWriter& csv) {
  for (const std::string& model : models_with(result, "coefficients")) {
    const std::string group = "/models/" + model + "/coefficients/";
    for (size_t k = 0; k < result.texts(group + "name").size(); ++k) {
      csv << model << result.text(group + "name", k) << result.number(group + "estimate", k)
          << result.number(group + "sd", k);
      csv.end_row();
    }
  }
}

void write_scores(const Record& result, CsvWriter& csv) {
  for (const char* kind : {"validation", "prediction", "error"}) {
    for (const std::string& model : models_with(result, kind)) {
      const std::string group = fmt::format("/models/{}/{}", model, kind);
      for (const std::string& score : result.children(group)) {
        const Array* array = result.find(group + "/" + score);
        if (array == nullptr || !array->shape.empty()) continue;
        csv << model << kind << score;
        for (const char* path : {"/", "/standard_error/", "/difference/", "/difference_error/"})
          csv << result.number(group + path + score);
        csv.end_row();
      }
    }
  }
}

void write_variogram(const Record& result, const std::string& model, CsvWriter& csv) {
  const std::string group = model.empty() ? "/variogram/" : "/models/" + model + "/variogram/";
  const Array* pairs = result.find(group + "pairs");
  for (size_t k = 0; pairs != nullptr && k < pairs->size(); ++k) {
    csv << model << result.number(group + "direction", k / pairs->shape[1]);
    for (const char* name : {"distance", "gamma", "pairs", "fitted"}) csv << result.number(group + name, k);
    csv.end_row();
  }
}

void write_posterior(const Record& result, const Names& parameters, CsvWriter& csv) {
  for (const ModelPart& part : all_parts(result)) {
    const Vector& weights = result.numbers("/models/" + part.model + "/posterior/weight");
    for (size_t draw = 0; draw < weights.size(); ++draw) {
      csv << part.model << part.label << real(draw) << weights[draw];
      for (const std::string& name : parameters) csv << result.number(part.group + "/posterior/" + name, draw);
      csv.end_row();
    }
  }
}

void write_profiles(const Record& result, CsvWriter& csv) {
  for (const ModelPart& part : all_parts(result)) {
    for (const std::string& name : result.children(part.group + "/profile")) {
      const std::string group = part.group + "/profile/" + name;
      const Vector& values = result.numbers(group + "/value");
      for (size_t k = 0; k < values.size(); ++k)
        (csv << part.model << part.label << name << values[k] << result.number(group + "/log_likelihood", k)).end_row();
    }
  }
}

ExportFile draw_table(const Record& result) {
  const Places places(result, "/prediction");
  return table(
      "draws", Names{"model", "draw", "row"} + places.header() + Names{"value"}, [&result, places](CsvWriter& csv) {
        for (const std::string& model : result.texts("/model_names")) {
          const Vector& values = result.numbers("/models/" + model + "/simulation/draws");
          for (size_t k = 0; k < values.size(); ++k) {
            places.write(csv << model << real(k / places.count()) << real(k % places.count()), k % places.count());
            (csv << values[k]).end_row();
          }
        }
      });
}

ExportFile warning_table(const Record& result) {
  return table("warnings", {"warning"}, [&result](CsvWriter& csv) {
    for (const std::string& text : warnings_and_failures_of(result)) (csv << text).end_row();
  });
}

void write_scenario(const Record& overview, const Names& keys, size_t scenario, CsvWriter& csv) {
  csv << real(scenario);
  for (const std::string& key : keys) {
    const std::string path = "/scenarios/" + key;
    overview.texts(path).empty() ? csv << overview.number(path, scenario) : csv << overview.text(path, scenario);
  }
}

void write_summary(const Record& overview, const Names& keys, CsvWriter& csv) {
  for (const std::string& model : overview.texts("/study/models")) {
    const std::string group = "/summary/" + model + "/";
    for (const auto& [path, array] : overview.arrays()) {
      if (!path.starts_with(group) || path.starts_with(group + "standard_error/")) continue;
      const std::string name = path.substr(group.size());
      for (size_t scenario = 0; scenario < array.numbers.size(); ++scenario) {
        write_scenario(overview, keys, scenario, csv);
        (csv << model << name << array.numbers[scenario] << overview.number(group + "standard_error/" + name, scenario))
            .end_row();
      }
    }
  }
}

/// Every number that a replicate has one of, and the two ends of each interval.
void write_replicates(const ResultFile& file, const Record& overview, const Names& keys, CsvWriter& csv) {
  const Vector& replicates = overview.numbers("/study/replicate");
  for (const std::string& path : file.paths()) {
    const bool of_model = path.starts_with("/models/");
    if (!of_model && !path.starts_with("/truth/")) continue;
    const Array layout = file.layout(path);
    const Names steps = split(path, '/');
    const bool is_interval = layout.shape.size() == 3 && steps[steps.size() - 2].ends_with("interval");
    if (layout.type != Array::Type::number || (layout.shape.size() != 2 && !is_interval)) continue;
    const std::string quantity = join({steps.begin() + (of_model ? 3 : 1), steps.end()}, "/");
    const Names ends = is_interval ? Names{"/lower", "/upper"} : Names{""};
    for (size_t scenario = 0; scenario < layout.shape[0]; ++scenario) {
      const Vector values = file.read_block(path, {scenario, 0}, {1, replicates.size()}).numbers;
      for (size_t k = 0; k < values.size(); ++k) {
        write_scenario(overview, keys, scenario, csv);
        (csv << replicates[k / ends.size()] << (of_model ? steps[2] : "") << quantity + ends[k % ends.size()]
             << values[k])
            .end_row();
      }
    }
  }
}

}  // namespace

ExportFiles single_tables(const Record& result) {
  ExportFiles files = {warning_table(result)};
  const auto any_has = [&result](const char* path) { return !models_with(result, path).empty(); };
  const auto add = [&](const char* name, const Names& header, void (*fill)(const Record&, CsvWriter&)) {
    files.push_back(table(name, header, [&result, fill](CsvWriter& csv) { fill(result, csv); }));
  };
  if (result.has("/data/response")) files.push_back(data_table(result));
  if (any_has("estimate") || any_has("regions"))
    add("parameters", {"model", "part", "parameter", "index", "estimate", "lower", "upper", "median", "standard_error"},
        write_parameters);
  if (any_has("coefficients")) add("coefficients", {"model", "term", "estimate", "sd"}, write_coefficients);
  if (any_has("validation") || any_has("prediction/crps") || any_has("error"))
    add("scores", {"model", "kind", "score", "value", "standard_error", "above_best", "above_best_error"},
        write_scores);
  if (any_has("profile")) add("profiles", {"model", "part", "parameter", "value", "log_likelihood"}, write_profiles);
  if (result.has("/variogram/pairs") || any_has("variogram")) {
    add("variogram", {"model", "direction", "distance", "gamma", "pairs", "fitted"},
        [](const Record& record, CsvWriter& csv) {
          for (const std::string& model : Names{""} + record.texts("/model_names")) write_variogram(record, model, csv);
        });
  }
  if (any_has("posterior")) {
    const Names parameters = {"range", "ratio", "angle", "v1", "v2", "sd", "noise_sd"};
    files.push_back(table("posterior", Names{"model", "part", "draw", "weight"} + parameters,
                          [&result, parameters](CsvWriter& csv) { write_posterior(result, parameters, csv); }));
  }
  for (const char* kind : {"validation", "prediction"}) {
    if (any_has(kind)) files.push_back(place_table(result, kind));
  }
  if (any_has("simulation/draws")) files.push_back(draw_table(result));
  return files;
}

ExportFiles study_tables(const ResultFile& file, const Record& overview) {
  const Names keys = overview.children("/scenarios");
  const Names scenario = Names{"scenario"} + keys;
  return {warning_table(overview),
          table("summary", scenario + Names{"model", "statistic", "value", "standard_error"},
                [&overview, keys](CsvWriter& csv) { write_summary(overview, keys, csv); }),
          table("replicates", scenario + Names{"replicate", "model", "quantity", "value"},
                [&file, &overview, keys](CsvWriter& csv) { write_replicates(file, overview, keys, csv); })};
}

}  // namespace whittle
