#include "cli/column_guess.hpp"

#include <algorithm>
#include <set>

#include "checks/degrees.hpp"
#include "field/censoring.hpp"
#include "geometry/projection.hpp"
#include "geometry/sites.hpp"
#include "io/dates.hpp"
#include "io/time_column.hpp"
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

/// Heights are more often a covariate than what was measured.
int merit_as_response(const Candidate& column) {
  return (column.censored > 0 ? 16 : 0) + (is_identifier(column) || names_limit(column.name) ? 0 : 8) +
         (is_class(column) ? 0 : 4) + (2 * column.known().size() > column.values.size() ? 2 : 0) +
         (has_word(column.name, "elev elevation alt altitude depth x y") ? 0 : 1);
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
      if (names_longitude(name) || names_latitude(name) || names_x(name) || names_y(name)) throw;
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

ColumnGuess::ColumnGuess(const Table& table) {
  Candidates columns = read_candidates(table, faults);
  Candidates axes;
  lonlat = take(columns, {names_longitude, names_latitude}, axes);
  named =
      lonlat || take(columns, {names_x, names_y}, axes) || (columns.size() == 2 && take(columns, {names_level}, axes));
  if (!named && columns.size() < 3) {
    fail("{} has {} columns of numbers that vary, and needs two coordinates and a response{}", table.name(),
         columns.size(), faults.empty() ? "" : ". " + faults[0]);
  }
  if (!named) {
    std::ranges::stable_partition(columns, [](const Candidate& column) { return !is_identifier(column); });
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
    const bool has_holes = std::ranges::any_of(
        table.columns(), [](const std::string& name) { return has_word(name, "well hole borehole bhid holeid"); });
    if (!on_sphere && (repeats || has_holes) && take(rest, {names_level}, with_level) &&
        !std::ranges::all_of(rest, is_identifier)) {
      columns = std::move(rest);
      axes = std::move(with_level);
    } else {
      find_time(table, repeats, *this);
    }
  }
  std::ranges::stable_sort(columns, std::greater(), merit_as_response);
  response = columns[0].name;
  if (const std::string flag = companion_of(table, response, names_flag); !flag.empty()) {
    const Failure failure = Failure::of([&] { columns[0] = read_candidate(table, table.require(response), flag); });
    if (failure) faults.push_back(failure.message);
  }
  censored = columns[0].censored;
  if (censored > 0) censoring = columns[0].censoring;
  kind = kind_of(columns[0]);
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
