#include <algorithm>

#include "checks/degrees.hpp"
#include "cli/commands.hpp"
#include "io/files.hpp"
#include "io/table.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

/// Above this, sampling a posterior takes minutes, and a first map should not.
constexpr size_t most_rows_for_bayes = 500;
constexpr size_t most_rows_for_likelihood = 3000;

struct Column {
  std::string name;
  Vector values;
  std::optional<double> no_data;

  size_t known() const {
    return std::count_if(values.begin(), values.end(), [](double x) { return !std::isnan(x); });
  }
};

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

bool is_identifier(const Column& column) {
  bool counts = true;
  for (size_t row = 1; row < column.values.size(); ++row) counts &= column.values[row] == column.values[row - 1] + 1;
  return counts || has_word(column.name, "id fid objectid no nr index row station site code year date");
}

class Guess {
 public:
  Guess(const std::filesystem::path& path, Reporter& reporter) : path_(path) {
    const std::string bytes = read_file(path);
    choose_columns(Table(path.filename().string(), bytes));
    for (const Column& column : {coordinates_[0], coordinates_[1], columns_[0]}) {
      const std::string code = column.no_data ? fmt::format("{}", *column.no_data) : "";
      if (!code.empty() && std::ranges::count(format_.no_data, code) == 0) format_.no_data.push_back(code);
    }
    if (!format_.no_data.empty()) choose_columns(Table(path.filename().string(), bytes, format_));
    for (const std::string& fault : faults_) reporter.warning("a column was passed over: " + fault);
  }

  std::string config() const { return data_section() + model_sections(); }

 private:
  void choose_columns(const Table& table) {
    read_columns(table);
    if (columns_.size() < 3) {
      fail("{} has {} columns of numbers that vary, and needs two coordinates and a response{}", table.name(),
           columns_.size(), faults_.empty() ? "" : ". " + faults_[0]);
    }
    choose_coordinates();
    // Heights are more often a covariate than what was measured.
    const auto merit = [](const Column& column) {
      return (is_identifier(column) ? 0 : 4) + (2 * column.known() > column.values.size() ? 2 : 0) +
             (has_word(column.name, "elev elevation alt altitude x y") ? 0 : 1);
    };
    std::stable_sort(columns_.begin(), columns_.end(),
                     [&](const Column& a, const Column& b) { return merit(a) > merit(b); });
  }

  void read_columns(const Table& table) {
    columns_.clear();
    faults_.clear();
    for (size_t k = 0; k < table.columns().size(); ++k) {
      size_t numbers = 0;
      size_t words = 0;
      for (size_t row = 0; row < table.rows(); ++row) {
        if (const std::optional<std::string> label = table.label(row, k))
          ++(Numeral(*label).is_number() ? numbers : words);
      }
      if (table.columns()[k].empty() || numbers <= words) continue;
      try {
        Column column{table.columns()[k], table.numbers(table.require(table.columns()[k])), table.likely_no_data(k)};
        const Interval range = range_of(column);
        if (range.lower < range.upper) columns_.push_back(std::move(column));
      } catch (const InputError& error) {
        // Other columns must not stand in for a coordinate that cannot be read.
        const std::string& name = table.columns()[k];
        if (names_longitude(name) || names_latitude(name) || names_x(name) || names_y(name)) throw;
        faults_.emplace_back(error.what());
      }
    }
  }

  static Interval range_of(const Column& column) {
    Interval range;
    for (const double x : column.values) range = {std::fmin(range.lower, x), std::fmax(range.upper, x)};
    return range;
  }
  static bool names_x(const std::string& name) {
    return has_word(name, "x easting east xcoord xloc xlocation utmx rechtswert");
  }
  static bool names_y(const std::string& name) {
    return has_word(name, "y northing north ycoord yloc ylocation utmy hochwert");
  }

  /// Moves the first columns with such names into the coordinates, if there are both.
  template <class Test>
  bool take_pair(Test first, Test second) {
    const auto x = std::ranges::find_if(columns_, first, &Column::name);
    const auto y = std::ranges::find_if(columns_, second, &Column::name);
    if (x == columns_.end() || y == columns_.end() || x == y) return false;
    coordinates_ = {*x, *y};
    std::erase_if(columns_, [this](const Column& column) {
      return column.name == coordinates_[0].name || column.name == coordinates_[1].name;
    });
    return true;
  }

  void choose_coordinates() {
    lonlat_ = take_pair(names_longitude, names_latitude);
    named_ = lonlat_ || take_pair(names_x, names_y);
    if (!named_) {
      std::ranges::stable_partition(columns_, [](const Column& column) { return !is_identifier(column); });
      coordinates_ = {columns_[0], columns_[1]};
      columns_.erase(columns_.begin(), columns_.begin() + 2);
    }
    const Interval x = range_of(coordinates_[0]);
    const Interval y = range_of(coordinates_[1]);
    lonlat_ &= x.lower >= -180 && x.upper <= 360 && y.lower >= -90 && y.upper <= 90;
  }

  std::string data_section() const {
    std::string file = yaml_text(path_.string());
    if (!format_.no_data.empty()) {
      file = fmt::format("{{path: {}, no_data: [{}]}}  # these values look like codes for no data: check that", file,
                         join(format_.no_data));
    }
    std::vector<std::string> others;
    for (size_t k = 1; k < columns_.size(); ++k) others.push_back(yaml_text(columns_[k].name));
    return fmt::format(
        "# A starting point: check the guesses under `data`, then `whittle run` this file.\n"
        "data:\n"
        "  file: {}\n"
        "  coordinates: [{}, {}]{}\n"
        "{}"
        "  response: {}  # a column, or an expression such as log(COLUMN)\n"
        "{}",
        file, yaml_text(coordinates_[0].name), yaml_text(coordinates_[1].name),
        named_ ? "" : "  # only a guess: the first two columns of numbers",
        lonlat_ ? "  lonlat: true  # degrees in, distances in km\n"
                : "  # lonlat: true  # if they are degrees of longitude and latitude\n"
                  "  # crs: EPSG:32633  # their reference system, which places exported maps\n",
        yaml_text(columns_[0].name),
        others.empty() ? "" : fmt::format("  # other columns of numbers: {}\n", join(others)));
  }

  std::string model_sections() const {
    const size_t rows = columns_[0].known();
    const char* method = rows <= most_rows_for_bayes        ? "bayes"
                         : rows <= most_rows_for_likelihood ? "reml"
                                                            : "variogram";
    return fmt::format(
        "variogram: {{bins: 15}}\n"
        "models:\n"
        "  # The method suits {0} rows. From the most thorough to the quickest: bayes, reml, variogram.\n"
        "  # A model may also have `trend: linear` and `covariates: [COLUMN]`.\n"
        "  anisotropic: {{method: {1}}}\n"
        "  isotropic: {{method: {1}, anisotropy: false}}\n"
        "validate: {2}\n"
        "predict: {{grid: true}}  # or {{grid: {{step: S}}}}, or {{file: PLACES.csv}}, which covariates need\n",
        rows, method,
        rows <= most_rows_for_likelihood
            ? "{method: loo}  # predicts each row from the others"
            : "{method: kfold, refit: false}  # predicts each group of rows from the others");
  }

  std::filesystem::path path_;
  TableFormat format_;
  std::vector<Column> columns_;  ///< In the end without the coordinates, the likeliest response first.
  std::vector<Column> coordinates_;
  std::vector<std::string> faults_;
  bool lonlat_ = false;
  bool named_ = false;
};

}  // namespace

std::string starting_config(const std::filesystem::path& data, Reporter& reporter) {
  // An absolute path holds wherever the config is saved.
  return Guess(std::filesystem::absolute(data).lexically_normal(), reporter).config();
}

}  // namespace whittle
