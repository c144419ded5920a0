#include <deque>
#include "checks/column_names.hpp"
#include "checks/degrees.hpp"
#include "cli/column_guess.hpp"
#include "cli/commands.hpp"
#include "geometry/reference_system.hpp"
#include "io/files.hpp"
#include "io/table_file.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// Above these a posterior takes too long for a first map, and adds little to it.
constexpr size_t most_rows_for_bayes = 700;
constexpr size_t most_rows_for_latent_bayes = 300;

/// As a YAML scalar that means this text.
std::string yaml_text(const std::string& text) {
  const bool plain =
      !text.empty() && lower_case(text) != "null" && text[0] != '-' &&
      lower_case(text).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_./-") == std::string::npos;
  if (plain) return text;
  std::string result = "\"";
  for (const char letter : text) {
    if (letter == '"' || letter == '\\') result += '\\';
    result += static_cast<unsigned char>(letter) < ' ' ? fmt::format("\\x{:02x}", int{letter}) : std::string(1, letter);
  }
  return result + '"';
}

std::string yaml_list(std::vector<std::string> texts) {
  for (std::string& text : texts) text = yaml_text(text);
  return join(texts);
}

/// As an expression names that column.
std::string quoted_name(const std::string& column) {
  const bool is_plain =
      lower_case(column).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_") == std::string::npos;
  return is_plain ? column : '`' + column + '`';
}

std::string data_section(const std::filesystem::path& path, const TableFormat& format, const ColumnGuess& guess) {
  std::string file = yaml_text(path.string());
  if (!format.no_data.empty()) {
    file = fmt::format("{{path: {}, no_data: [{}]}}  # these values look like codes for no data: check that", file,
                       join(format.no_data));
  }
  std::string text = fmt::format(
      "# A starting point: check the guesses under `data`, then `whittle run` this file.\ndata:\n  file: {}\n", file);
  if (!guess.from_geometry)
    text += fmt::format("  coordinates: [{}]{}\n", yaml_list(guess.coordinates),
                        guess.named ? "" : "  # only a guess: the first two columns of numbers");
  if (guess.from_geometry) {
    text += "  # Its points are the coordinates, in its own reference system.\n";
  } else if (guess.lonlat) {
    text += "  lonlat: true  # degrees in, distances in km; false if they are planar\n";
  } else if (guess.coordinates.size() == 2) {
    text +=
        "  # lonlat: true  # if they are degrees of longitude and latitude\n"
        "  # crs: EPSG:32633  # their reference system, which places exported maps\n";
  }
  if (!guess.time.empty())
    text += fmt::format("  time: {}  # leave it out if the field does not change\n", yaml_text(guess.time));
  text += fmt::format("  response: {}  # {}\n", yaml_text(guess.response),
                      guess.rivals.empty() ? "a column, or an expression such as log(COLUMN)"
                                           : "only a guess: it may as well be " + yaml_list(guess.rivals));
  if (guess.censored > 0)
    text += fmt::format("  # {} of its rows are censored, and count by their limits.\n", guess.censored);
  std::vector<std::string> keys;
  for (const auto& [key, column] :
       {std::pair("flag", guess.censoring.flag), std::pair("limit", guess.censoring.limit)}) {
    if (!column.empty()) keys.push_back(fmt::format("{}: {}", key, yaml_text(column)));
  }
  if (!keys.empty()) text += fmt::format("  censored: {{{}}}\n", join(keys));
  return guess.others.empty() ? text
                              : fmt::format("{}  # other columns of numbers: {}\n", text, yaml_list(guess.others));
}

/// Nothing for a response that may well be Gaussian.
std::string proposed_model(const ColumnGuess& guess, const std::string& keys) {
  const auto family = [&guess](const char* name, const char* reason, const char* family_name,
                               const std::string& more = "") {
    return fmt::format("  # The response {}.\n  {}: {{method: {}, smoothness: estimate, family: {}{}}}\n", reason, name,
                       guess.rows <= most_rows_for_latent_bayes ? "bayes" : "reml", family_name, more);
  };
  switch (guess.kind) {
    case ResponseKind::plain: return "";
    case ResponseKind::binary: return family("presence", "is 0 or 1", "binomial");
    case ResponseKind::successes:
      return family("successes", "looks like successes among trials", "binomial",
                    ", trials: " + yaml_text(guess.effort));
    case ResponseKind::counts:
      if (!guess.effort.empty())
        return family("counts", "looks like counts, with an effort. Its map is for one unit of that",
                      "negative-binomial", ", offset: " + yaml_text(fmt::format("log({})", quoted_name(guess.effort))));
      return family("counts", "looks like counts. Give any effort as `offset: log(COLUMN)`", "negative-binomial");
    case ResponseKind::shares:
      return family("shares", "lies from 0 to 1. If it is successes over trials, use binomial with `trials`", "beta");
    case ResponseKind::amounts_with_zeros:
      return family("amounts", "is skewed, and has zeros", "tweedie") +
             family("hurdle", "may instead have one map for its zeros, and one for the rest", "hurdle-gamma");
    case ResponseKind::skewed_amounts: break;
  }
  return fmt::format("  # The response is positive and skewed.\n  logarithmic: {{{}, transform: log}}\n", keys);
}

std::string model_sections(const ColumnGuess& guess) {
  const std::string keys = fmt::format(
      "method: {}, smoothness: estimate",
      guess.rows <= (guess.censored > 0 ? most_rows_for_latent_bayes : most_rows_for_bayes) ? "bayes" : "reml");
  const size_t dimensions = guess.coordinates.size();
  std::string text = guess.censored > 0 ? "" : "variogram: {bins: 15}\n";
  text += fmt::format(
      "models:\n"
      "  # The method suits {} rows: bayes is the more thorough, and reml the quicker.\n"
      "  # A model may also have `trend: linear` and `covariates: [COLUMN]`.\n",
      guess.rows);
  if (dimensions > 1 && !guess.on_sphere)
    text += fmt::format("  anisotropic: {{{}{}}}\n", keys, dimensions == 3 ? ", anisotropy: true" : "");
  // Layers make one range for three axes hopeless.
  if (dimensions < 3) text += fmt::format("  isotropic: {{{}, anisotropy: false}}\n", keys);
  text += proposed_model(guess, keys);
  text += "validate: {method: loo}  # predicts each row from the others\n";
  if (dimensions == 1) return text + "# predict: {file: PLACES.csv}\n";
  const std::string grid = dimensions == 3      ? "{cells: [40, 40, 10]}"
                           : guess.time.empty() ? "true"
                                                : fmt::format("{{time: {}}}", yaml_text(guess.last_time));
  return fmt::format("{}predict: {{grid: {}}}  # or {{file: PLACES.csv}}, which covariates need\n", text, grid);
}

/// A file's own points are its coordinates, whatever its columns are called.
ColumnGuess guess_for(const Table& table, const StatedColumns& stated) {
  const Geometry& geometry = table.geometry();
  if (geometry.points.empty() || !stated.coordinates.empty()) return {table, stated};
  const bool in_degrees = is_geographic(geometry.system);
  Layer layer;
  const bool is_spared = names_x(stated.response) || names_y(stated.response);
  for (size_t j = 0; j < 2; ++j)
    layer.columns.push_back({in_degrees  ? std::array{"longitude", "latitude"}[j]
                             : is_spared ? std::array{"geometry_x", "geometry_y"}[j]
                                         : std::array{"x", "y"}[j],
                             {geometry.points.column(j).begin(), geometry.points.column(j).end()}});
  for (size_t k = 0; k < table.columns().size(); ++k) {
    const std::string& name = table.columns()[k];
    if (name != stated.response && names_coordinate(name)) continue;
    Column& column = layer.columns.emplace_back(Column{name});
    for (const std::optional<std::string>& code : table.codes(k)) column.texts.push_back(code.value_or(""));
  }
  ColumnGuess guess(Table(table.name(), std::move(layer)), stated);
  guess.from_geometry = guess.coordinates.size() == 2;
  return guess;
}

}  // namespace

std::string starting_config(const std::filesystem::path& data, const StatedColumns& stated, Reporter& reporter) {
  // An absolute path holds wherever the config is saved.
  const std::filesystem::path path = std::filesystem::absolute(data).lexically_normal();
  const std::string bytes = read_file(path);
  std::deque<std::string> companions;
  InputFile file{path.filename().string(), bytes};
  for (const Companion& each : companions_of(path))
    file.companions[each.ending] = companions.emplace_back(read_file(each.path));
  TableFormat format;
  ColumnGuess guess = guess_for(read_table(file), stated);
  format.no_data = guess.no_data;
  if (!format.no_data.empty()) guess = guess_for(read_table(file, format), stated);
  for (const std::string& fault : guess.faults) reporter.warning("a column was passed over: " + fault);
  if (!guess.rivals.empty())
    reporter.note(fmt::format("the response {} is only a guess: `--response` names another, such as {}", guess.response,
                              guess.rivals[0]));
  if (!guess.named) reporter.note("the coordinates are only a guess: `--coordinates X,Y` names others");
  return data_section(path, format, guess) + model_sections(guess);
}

}  // namespace whittle
