#include "cli/column_guess.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "checks/degrees.hpp"
#include "field/censoring.hpp"
#include "geometry/projection.hpp"
#include "geometry/sites.hpp"
#include "io/dates.hpp"
#include "io/time_column.hpp"
#include "linalg/dense.hpp"
#include "numerics/error.hpp"
#include "numerics/statistics.hpp"
#include "numerics/text.hpp"
#include "parallel/communicator.hpp"

namespace whittle {
namespace {

constexpr size_t most_classes = 8;

struct Candidate {
  std::string name;
  Vector values;
  std::optional<double> no_data;
  Censoring censoring = {};
  size_t censored = 0;

  Vector known() const {
    Vector found = values;
    std::erase_if(found, [](double x) { return std::isnan(x); });
    return found;
  }
};
using Candidates = std::vector<Candidate>;

bool names_level(std::string_view name) { return has_word(name, "z depth zcoord zloc zlocation tvd"); }
bool names_limit(std::string_view name) { return has_word(name, "lod loq dl mdl rl limit"); }
bool names_flag(std::string_view name) { return has_word(name, "censored cen qualifier qual nondetect bdl"); }
bool is_whole(const Candidate& column) {
  return std::ranges::all_of(column.known(), [](double x) { return x == std::floor(x); });
}

/// Such as 20200106.
bool holds_compact_dates(const Candidate& column) {
  return is_whole(column) && std::ranges::all_of(column.known(), [](double x) {
           return x > 18000000 && x < 21000000 && std::fmod(x, 10000) < 1232 && std::fmod(x, 100) < 32;
         });
}

bool is_identifier(const Candidate& column) {
  bool counts = true;
  for (size_t row = 1; row < column.values.size(); ++row) counts &= column.values[row] == column.values[row - 1] + 1;
  return counts || names_identifier(column.name) || names_time(column.name) || holds_compact_dates(column) ||
         (is_whole(column) && has_word(column.name, "well hole borehole bh bhid holeid sample plot line track"));
}

bool is_class(const Candidate& column) {
  const Vector known = column.known();
  const size_t levels = std::set(known.begin(), known.end()).size();
  return is_whole(column) && ((levels <= most_classes && 4 * levels <= known.size()) ||
                              has_word(column.name, "facies class type zone lithology category group"));
}

bool names_trials(std::string_view name) {
  return has_word(name, "n ntot ntotal trials tested examined sampled size denominator");
}
bool names_effort(std::string_view name) {
  return names_trials(name) ||
         has_word(name,
                  "effort hook hooks seconds minutes hours duration soak swept area exposure expected pop population "
                  "offset weights traps nights");
}
bool names_error(std::string_view name) { return has_word(name, "se sd err error stderr uncertainty sigma variance"); }
bool names_covariate(std::string_view name) {
  return has_word(name, "elev elevation alt altitude depth dem slope aspect dist distance ndvi from to diameter");
}
bool names_outcome(std::string_view name) {
  return !names_effort(name) &&
         has_word(name,
                  "response value count counts cases catch density biomass abundance npos pos positive positives "
                  "infected presence present yield grade conc concentration prevalence");
}

/// Whether a plane through the coordinates all but gives it, as it does their projection.
bool follows_coordinates(const Candidate& column, const Candidates& axes) {
  std::vector<Vector> columns = {Vector(column.values.size(), 1)};
  for (const Candidate& axis : axes) columns.push_back(axis.values);
  columns.push_back(column.values);
  const Sites all{Matrix::from_columns(columns)};
  Matrix values = all.points.select_rows(complete_rows(all));
  if (values.rows() < 20) return false;
  for (size_t j = 1; j < values.columns(); ++j) {
    const double centre = mean(values.column(j));
    for (double& value : values.column(j)) value -= centre;
  }
  const Matrix products = cross(values, values);
  const Cholesky factor(products);
  return !factor.ok() || square(factor.lower().values().back()) < 2e-3 * products.values().back();
}

/// Each sign outweighs all those after it.
auto merit_as_response(const Candidate& column, const Candidates& axes) {
  const std::string& name = column.name;
  return std::array{column.censored > 0,
                    !is_identifier(column) && !names_limit(name),
                    !follows_coordinates(column, axes),
                    !names_effort(name) && !names_error(name),
                    names_outcome(name),
                    !is_class(column),
                    2 * column.known().size() > column.values.size(),
                    !names_covariate(name) && !names_coordinate(name)};
}

/// For whole numbers: the column of their trials, or else of their effort.
void find_effort(const Candidates& columns, ColumnGuess& guess) {
  const Candidate& response = columns[0];
  if (!is_whole(response) || std::ranges::min(response.known()) < 0 || response.censored > 0) return;
  for (const Candidate& other : std::span(columns).subspan(1)) {
    if (!names_effort(other.name) || other.known().size() < response.known().size() ||
        std::ranges::min(other.known()) <= 0)
      continue;
    const bool are_trials = names_trials(other.name) && is_whole(other) &&
                            std::ranges::equal(response.values, other.values, std::not_fn(std::greater()));
    if (!are_trials && guess.kind != ResponseKind::counts) continue;
    guess.effort = other.name;
    if (are_trials) guess.kind = ResponseKind::successes;
    return;
  }
}

ResponseKind kind_of(const Candidate& column) {
  const Vector known = column.known();
  const auto [least, most] = std::ranges::minmax(known);
  if (least < 0) return ResponseKind::plain;
  if (is_whole(column) && most == 1) return ResponseKind::binary;
  if (most <= 1 && column.censored == 0 &&
      (least == 0 || most == 1 || has_word(column.name, "share cover fraction frac proportion prop prevalence")))
    return ResponseKind::shares;
  if (column.censored > 0 && least > 0 && !(is_whole(column) && least <= 1)) return ResponseKind::skewed_amounts;
  // Whole numbers that stay far from 0 are more often rounded amounts.
  if (is_whole(column) && (least <= 1 || has_word(column.name, "count counts cases"))) return ResponseKind::counts;
  const double centre = mean(known);
  const double sd = standard_deviation(known);
  double skewness = 0;
  for (const double x : known) skewness += std::pow((x - centre) / sd, 3) / real(known.size());
  return skewness < 1 ? ResponseKind::plain
         : least == 0 ? ResponseKind::amounts_with_zeros
                      : ResponseKind::skewed_amounts;
}

/// The one that shares the column's name, as lead_lod does, or else the only one. Empty if there is none.
std::string companion_of(const Table& table, const std::string& column, bool (*is_such)(std::string_view)) {
  std::vector<std::string> found;
  for (const std::string& name : table.columns()) {
    if (name == column || !is_such(name)) continue;
    if (name.find(column) != std::string::npos) return name;
    found.push_back(name);
  }
  return found.size() == 1 ? found[0] : "";
}

Candidate read_candidate(const Table& table, size_t column, const std::string& flag = {}) {
  const std::string& name = table.columns()[column];
  if (flag.empty() && !has_censored_cells(table, column))
    return {name, table.numbers(table.require(name)), table.likely_no_data(column)};
  Censoring censoring{.flag = flag};
  const std::string limit = companion_of(table, name, names_limit);
  if (!flag.empty() || Failure::of([&] { read_responses(table, name); })) censoring.limit = limit;
  const Responses found = read_responses(table, name, censoring);
  return {name, found.values, found.measured.value_or(table).likely_no_data(column), censoring,
          static_cast<size_t>(std::ranges::count_if(found.censored, is_censored))};
}

/// The columns of numbers that vary.
Candidates read_candidates(const Table& table, std::vector<std::string>& faults) {
  Candidates columns;
  for (size_t k = 0; k < table.columns().size(); ++k) {
    const std::string& name = table.columns()[k];
    if (name.empty() || names_flag(name) || (table.holds_words(k) && !has_censored_cells(table, k))) continue;
    try {
      Candidate column = read_candidate(table, k);
      const Vector known = column.known();
      if (!known.empty() && std::ranges::min(known) < std::ranges::max(known)) columns.push_back(std::move(column));
    } catch (const InputError& error) {
      // Other columns must not stand in for a coordinate that cannot be read.
      if (names_coordinate(name)) throw;
      faults.emplace_back(error.what());
    }
  }
  return columns;
}

/// Moves the first columns with such names into `taken`, if there are all of them and one more is left.
template <class Test>
bool take(Candidates& columns, std::initializer_list<Test> tests, Candidates& taken) {
  Candidates rest = columns;
  Candidates found;
  for (const Test test : tests) {
    const auto column = std::ranges::find_if(rest, test, &Candidate::name);
    if (column == rest.end()) return false;
    found.push_back(*column);
    rest.erase(column);
  }
  if (rest.empty()) return false;
  columns = std::move(rest);
  append(taken, found);
  return true;
}

/// Takes it out of `columns`, if it is there.
Candidate take_stated(const Table& table, const std::string& name, Candidates& columns) {
  Candidate column = read_candidate(table, table.require(name));
  if (column.known().empty()) fail("{}: column '{}' has no values", table.name(), column.name);
  std::erase_if(columns, [&column](const Candidate& each) { return each.name == column.name; });
  return column;
}

/// The rows that have all of these.
Points points_of(const Candidates& columns) {
  std::vector<Vector> values;
  for (const Candidate& column : columns) values.push_back(column.values);
  const Sites sites{Matrix::from_columns(values)};
  return sites.points.select_rows(complete_rows(sites));
}

/// Whether most rows stand at a place that an earlier one has, as readings down a hole or through time do.
bool places_repeat(const Points& points) {
  const std::vector<Point> places = to_list(points);
  return 2 * std::set(places.begin(), places.end()).size() <= places.size();
}

/// The first column of dates, or else of numbers that is named as a time.
void find_time(const Table& table, bool repeats, ColumnGuess& guess) {
  for (const bool dates : {true, false}) {
    for (size_t k = 0; k < table.columns().size(); ++k) {
      const std::string& name = table.columns()[k];
      if (name.empty() || table.holds_words(k) != dates || (!dates && !names_time(name))) continue;
      TimeColumn times{};
      try {
        times = read_times(table, name, std::nullopt, "data.time_format");
      } catch (const InputError& error) {
        if (names_time(name)) guess.faults.emplace_back(error.what());
        continue;
      }
      const Vector known = Candidate{name, times.values, {}}.known();
      // A survey that visits each place once only records when it did.
      if (known.empty() || std::ranges::min(known) == std::ranges::max(known) || (!repeats && known.size() < 1000))
        continue;
      guess.time = name;
      const double last = std::ranges::max(known);
      guess.last_time = times.format == TimeFormat::number ? fmt::format("{}", last) : format_date(last);
      return;
    }
  }
}

}  // namespace

ColumnGuess::ColumnGuess(const Table& table, const StatedColumns& stated) {
  Candidates columns = read_candidates(table, faults);
  Candidates axes;
  for (const std::string& name : stated.coordinates) {
    Candidate axis = take_stated(table, name, columns);
    if (std::ranges::count(axes, axis.name, &Candidate::name) > 0)
      fail("the coordinate '{}' is given twice", axis.name);
    axes.push_back(std::move(axis));
  }
  if (axes.size() > 1 && names_latitude(axes[0].name) && names_longitude(axes[1].name)) std::swap(axes[0], axes[1]);
  // It stands last under no name, so that it is taken for nothing else.
  std::optional<Candidate> chosen;
  if (!stated.response.empty()) {
    chosen = take_stated(table, stated.response, columns);
    if (std::ranges::count(axes, chosen->name, &Candidate::name) > 0)
      fail("'{}' cannot be both the response and a coordinate", chosen->name);
    columns.push_back(*chosen);
    columns.back().name.clear();
  }
  if (columns.empty()) fail("{} has no column of numbers left for the response", table.name());
  lonlat = axes.empty() ? take(columns, {names_longitude, names_latitude}, axes)
                        : axes.size() > 1 && names_longitude(axes[0].name) && names_latitude(axes[1].name);
  named = !axes.empty() || take(columns, {names_x, names_y}, axes) ||
          (columns.size() == 2 && take(columns, {names_level}, axes));
  if (!named && columns.size() < 3) {
    fail("{} has {} columns of numbers that vary, and needs two coordinates and a response{}", table.name(),
         columns.size(), faults.empty() ? "" : ". " + faults[0]);
  }
  if (!named) {
    std::ranges::stable_sort(
        columns, {}, [](const Candidate& column) { return std::pair(column.name.empty(), is_identifier(column)); });
    axes = {columns[0], columns[1]};
    columns.erase(columns.begin(), columns.begin() + 2);
  }
  if (const Points plane = points_of(axes); axes.size() == 2 && !plane.empty()) {
    lonlat =
        fits_degrees(bounding_box(plane), 0) && (lonlat || looks_like_degrees(plane, {axes[0].name, axes[1].name}));
    on_sphere = lonlat && MapProjection::around(plane).is_sphere();
    const bool repeats = places_repeat(plane);
    Candidates rest = columns;
    Candidates with_level = axes;
    // A lone z is the response. A level tells apart the rows at one place, or stands beside the names of holes.
    const bool has_holes = std::ranges::any_of(table.columns(), [&table](const std::string& name) {
      if (!has_word(name, "well hole borehole bhid holeid")) return false;
      const std::vector<std::optional<std::string>> codes = table.codes(table.require(name));
      return std::set(codes.begin(), codes.end()).size() < codes.size();
    });
    if (stated.coordinates.empty() && !on_sphere && (repeats || has_holes) && take(rest, {names_level}, with_level) &&
        !std::ranges::all_of(rest, is_identifier)) {
      columns = std::move(rest);
      axes = std::move(with_level);
    } else {
      find_time(table, repeats, *this);
    }
  }
  std::map<std::string, decltype(merit_as_response(columns[0], axes))> merits;
  for (const Candidate& column : columns) merits[column.name] = merit_as_response(column, axes);
  std::ranges::stable_sort(columns, std::greater(), [&merits](const Candidate& column) {
    return std::pair(column.name.empty(), merits[column.name]);
  });
  for (size_t k = 1; k < columns.size() && !chosen; ++k) {
    auto merit = merits[columns[k].name];
    // A depth is as often what is mapped.
    merit.back() = merit.back() || has_word(columns[k].name, "depth");
    if (merit >= merits[columns[0].name]) rivals.push_back(columns[k].name);
  }
  if (chosen) columns[0] = *chosen;
  response = columns[0].name;
  if (const std::string flag = companion_of(table, response, names_flag); !flag.empty()) {
    const Failure failure = Failure::of([&] { columns[0] = read_candidate(table, table.require(response), flag); });
    if (failure) faults.push_back(failure.message);
  }
  censored = columns[0].censored;
  if (censored > 0) censoring = columns[0].censoring;
  kind = kind_of(columns[0]);
  find_effort(columns, *this);
  if (time == response) time.clear();
  rows = columns[0].known().size();
  for (const Candidate& axis : axes) coordinates.push_back(axis.name);
  for (size_t k = 1; k < columns.size(); ++k) {
    if (columns[k].name != time) others.push_back(columns[k].name);
  }
  axes.push_back(columns[0]);
  for (const Candidate& column : axes) {
    const std::string code = column.no_data ? fmt::format("{}", *column.no_data) : "";
    if (!code.empty() && std::ranges::count(no_data, code) == 0) no_data.push_back(code);
  }
}

}  // namespace whittle
