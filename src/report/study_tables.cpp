#include <algorithm>

#include "io/output_file.hpp"
#include "numerics/text.hpp"
#include "report/export_files.hpp"
#include "report/performance.hpp"

namespace whittle {
namespace {

using Names = std::vector<std::string>;

void write_scenario(const Record& overview, const Names& keys, size_t scenario, RowWriter& out) {
  out << real(scenario);
  for (const std::string& key : keys) {
    const Path path = paths::scenarios() / key;
    overview.texts(path).empty() ? out << overview.number(path, scenario) : out << overview.text(path, scenario);
  }
}

void write_summary(const Record& overview, const Names& keys, RowWriter& out) {
  for (const std::string& model : overview.texts(paths::study().models())) {
    const paths::Summary group = paths::summary(model);
    for (const auto& [path, array] : overview.arrays()) {
      if (!path.is_under(group.self()) || path.is_under(group.standard_error())) continue;
      const std::string name = path.steps_after(group.self());
      const bool has_terms = array.shape.size() == 2;
      for (size_t k = 0; k < array.numbers.size(); ++k) {
        const std::string term = has_terms ? overview.text(group.coefficient_names(), k) : "";
        if (has_terms && term.empty()) continue;
        write_scenario(overview, keys, has_terms ? k / array.shape[1] : k, out);
        out << model << (has_terms ? name + "/" + term : name) << array.numbers[k];
        (out << overview.number(group.error_of(path), k)).end_row();
      }
    }
  }
}

/// Every number that a replicate has one of, and the two ends of each interval.
void write_replicates(const ResultFile& file, const Record& overview, const Names& keys, RowWriter& out) {
  const Vector& replicates = overview.numbers(paths::study().replicate());
  for (const Path& path : file.paths()) {
    const bool has_model = path.is_under(paths::models());
    if (!has_model && !path.is_under(paths::truth().self())) continue;
    const Array layout = file.layout(path);
    const Names steps = split(path.text(), '/');
    const paths::Part part(path.parent().parent());
    const bool is_interval =
        layout.shape.size() == 3 && (path.parent() == part.interval() || path.parent() == part.gaussian_interval());
    if (layout.type != Array::Type::number || (layout.shape.size() != 2 && !is_interval)) continue;
    const std::string quantity = join({steps.begin() + (has_model ? 3 : 1), steps.end()}, "/");
    const Names ends = is_interval ? Names{"/lower", "/upper"} : Names{""};
    for (size_t scenario = 0; scenario < layout.shape[0]; ++scenario) {
      const Vector values = file.read_block(path, {scenario, 0}, {1, replicates.size()}).numbers;
      for (size_t k = 0; k < values.size(); ++k) {
        write_scenario(overview, keys, scenario, out);
        (out << replicates[k / ends.size()] << (has_model ? steps[2] : "") << quantity + ends[k % ends.size()]
             << values[k])
            .end_row();
      }
    }
  }
}

void write_performance(const Record& overview, const Names& keys, RowWriter& out) {
  for (const Performance& each : performance_of(overview)) {
    write_scenario(overview, keys, each.scenario, out);
    out << each.model << each.estimand << each.measure << each.value.value << each.value.standard_error;
    (out << each.difference.value << each.difference.standard_error).end_row();
  }
}

/// Visits each model in each scenario.
void visit_fits(const ResultFile& file, const Record& overview,
                const std::function<void(const StudyColumns&, size_t scenario, const std::string& model)>& visit) {
  const StudyColumns columns(file, overview.numbers(paths::study().replicate()).size());
  for (size_t scenario = 0; real(scenario) < overview.number(paths::study().scenarios()); ++scenario) {
    for (const std::string& model : overview.texts(paths::study().models())) visit(columns, scenario, model);
  }
}

/// As rsimsum reads it, which keeps the names `lower` and `upper` for itself. A fit that failed keeps its rows, with no
/// estimate.
void write_estimates(const ResultFile& file, const Record& overview, const Names& keys, RowWriter& out) {
  visit_fits(file, overview, [&](const StudyColumns& columns, size_t scenario, const std::string& model) {
    Vector failed(columns.replicates());
    columns.visit_failures(model, scenario, [&failed](size_t r, const std::string& /*reason*/) { failed[r] = 1; });
    for (const Estimand& estimand : estimands_of(overview, model, scenario)) {
      const Estimates own = columns.estimates(model, estimand, scenario);
      const std::string title = estimand.title();
      for (size_t r = 0; r < failed.size(); ++r) {
        const double implied = (own.ends[2 * r + 1] - own.ends[2 * r]) / (2 * interval_z);
        write_scenario(overview, keys, scenario, out);
        out << overview.number(paths::study().replicate(), r) << model << title << own.estimate[r]
            << (std::isnan(own.standard_error[r]) ? implied : own.standard_error[r]);
        (out << own.ends[2 * r] << own.ends[2 * r + 1] << own.truth[r] << failed[r]).end_row();
      }
    }
  });
}

void write_failures(const ResultFile& file, const Record& overview, const Names& keys, RowWriter& out) {
  visit_fits(file, overview, [&](const StudyColumns& columns, size_t scenario, const std::string& model) {
    columns.visit_failures(model, scenario, [&](size_t r, const std::string& reason) {
      write_scenario(overview, keys, scenario, out);
      (out << overview.number(paths::study().replicate(), r) << model << reason).end_row();
    });
  });
}

std::string as_latex(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    if (std::string_view("#$%&_{}").find(letter) != std::string_view::npos) escaped += '\\';
    escaped += letter == '\\'                                    ? "\\textbackslash{}"
               : letter == '^'                                   ? "\\textasciicircum{}"
               : letter == '~'                                   ? "\\textasciitilde{}"
               : letter == '<' || letter == '>' || letter == '|' ? std::string{'$', letter, '$'}
                                                                 : std::string(1, letter);
  }
  // After the end of a row, a bracket would start an option.
  return escaped.starts_with('[') ? "{}" + escaped : escaped.starts_with('-') ? "$-$" + escaped.substr(1) : escaped;
}

}  // namespace

TidyTables study_tables(const ResultFile& file, const Record& overview) {
  const Names keys = overview.children(paths::scenarios());
  TidyTables tables = {warning_table(overview)};
  const auto add = [&](const char* name, const Names& own, const std::function<void(const Names&, RowWriter&)>& fill) {
    Names header = {"scenario"};
    append(header, keys);
    append(header, own);
    tables.push_back(tidy_table(name, header, [keys, fill](RowWriter& out) { fill(keys, out); }));
  };
  add("summary", {"model", "statistic", "value", "standard_error"},
      std::bind_front(write_summary, std::cref(overview)));
  add("replicates", {"replicate", "model", "quantity", "value"},
      std::bind_front(write_replicates, std::cref(file), std::cref(overview)));
  add("performance", {"model", "estimand", "measure", "value", "standard_error", "difference", "difference_error"},
      std::bind_front(write_performance, std::cref(overview)));
  add("estimates", {"replicate", "model", "estimand", "estimate", "se", "ci_lower", "ci_upper", "truth", "failed"},
      std::bind_front(write_estimates, std::cref(file), std::cref(overview)));
  add("failures", {"replicate", "model", "reason"},
      std::bind_front(write_failures, std::cref(file), std::cref(overview)));
  return tables;
}

ExportFile latex_file(const Record& overview) {
  return {"performance.tex", [&overview](const std::filesystem::path& path) {
            const std::vector<Names> rows = performance_table(overview);
            const size_t labels = overview.children(paths::scenarios()).size() + 2;
            write_stream(path, [&](std::ostream& out) {
              out << latex_mark << " It needs the packages booktabs and longtable.\n"
                  << "% Monte Carlo standard errors are in brackets.\n\\begin{longtable}{" << std::string(labels, 'l')
                  << std::string(rows[0].size() - labels, 'r') << "}\n\\toprule\n";
              for (const Names& row : rows) {
                Names cells;
                std::ranges::transform(row, std::back_inserter(cells), as_latex);
                out << join(cells, " & ") << " \\\\\n" << (&row == rows.data() ? "\\midrule\n\\endhead\n" : "");
              }
              out << "\\bottomrule\n\\end{longtable}\n";
            });
          }};
}

}  // namespace whittle
