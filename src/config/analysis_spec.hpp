#pragma once

#include <variant>

#include "calls/user_function.hpp"
#include "config/formula.hpp"
#include "config/levels.hpp"
#include "config/prediction_spec.hpp"
#include "geometry/mesh.hpp"
#include "geometry/projection.hpp"
#include "inference/variograms/lagged_variogram.hpp"
#include "io/record.hpp"
#include "io/responses.hpp"
#include "io/time_column.hpp"
#include "model/rules.hpp"
#include "model/simulator.hpp"

namespace whittle {

// What a config with `data` asks for, with its files read. Tables belong to the Config, which must outlive these.

/// One of `models`, or the model of `data.simulate`.
struct ModelSpec {
  std::string name;
  Source source;
  Model model = {};
  FitOptions options = {};
  std::vector<Formula> covariates = {};
  Vector coefficients = {};           ///< Of a model that is simulated from. Empty: all 0.
  std::vector<ModelSpec> parts = {};  ///< Of a hurdle, with the keys that each inherits. Their options are not read.
  std::vector<ModelSpec> responses = {};  ///< Of a joint model, likewise.

  /// Itself, or the parts of a hurdle.
  std::span<const ModelSpec> blocks() const { return parts.empty() ? std::span(this, 1) : std::span(parts); }
  /// Throws InputError, naming the key at fault.
  CovarianceModel covariance(const Space& space = {}) const {
    return source.blame([&] { return CovarianceModel(model, space); });
  }
};

/// One of `models` that is a function of the user's.
struct CallSpec {
  std::string name;
  UserFunction function;
};

/// What is known of the data before any is drawn.
struct DataFacts {
  std::vector<std::string> coordinates;
  std::string response;
  std::string time;  ///< Empty if there is none.
  TimeFormat time_format = TimeFormat::number;
  std::string known_sd;  ///< Likewise.
  Censoring censoring;
  bool is_censored = false;  ///< Whether any row can be.
  std::string description;
  Space space;
  Vector times;        ///< The distinct ones. For random times, as many over the same period.
  size_t rows = 0;     ///< In each analysis.
  size_t places = 0;   ///< The distinct ones among all rows of a file, with their times.
  size_t dropped = 0;  ///< For missing values.
  Points cover;        ///< Points whose convex hull holds every place that can be drawn.
  std::optional<double> domain_length;
  std::optional<double> domain_duration;
  Box degrees;                                        ///< Around the places as the file writes them, with `lonlat`.
  std::map<std::string, Covariate> covariate_ranges;  ///< The least and the greatest value of each that is a number.
  Interval longitudes;                                ///< From west to east around them: see longitude_span().
  FactorLevels levels;
  Spelling spelling = Spelling::as_written;  ///< Of those.
  std::map<std::string, double> figures;     ///< Table::figures() of its file.
  Warnings warnings;
  Record notes;           ///< For the result: the reference system and its distortion.
  double bytes = 0;       ///< Memory that drawing takes.
  size_t group_size = 1;  ///< Ranks that draw together.
  bool has_random_covariates = false;
};

/// The complete rows of a file, on the map, with the covariates of all models.
struct FileData {
  const Table* table = nullptr;
  std::vector<size_t> rows;  ///< Among the file's data rows, from 0.
  Data data;
  Points degrees;  ///< Of every row of the file, with `lonlat`.
};

/// Where simulated data is observed: at random in a domain, or at rows of a file.
struct LocationSpec {
  /// A Thomas process: each place is normal around one of some uniform centres.
  struct Clusters {
    size_t count;
    double spread;  ///< The sd along each coordinate.
  };

  std::vector<std::string> coordinates = {"x", "y"};
  std::vector<Formula> covariates;
  size_t count = 0;
  bool fixed = false;  ///< The same in every replicate.
  Box domain;
  std::string time = "time";
  TimeFormat time_format = TimeFormat::number;
  std::optional<Interval> period;
  std::optional<size_t> steps;  ///< Evenly spaced times in that period, if they are not continuous.
  std::optional<Formula> condition;
  std::optional<Formula> known_sd;
  /// With one, `domain` and `listed` are in degrees, and random places are uniform on the ground.
  std::optional<MapProjection> projection;
  std::optional<Sites> listed;
  Columns listed_columns;  ///< Of those rows, if `keeps_columns`.
  bool keeps_columns = false;
  std::optional<Clusters> clusters;
  /// The rows are then chosen from `count` candidates, with weights exp(preference * the fields / their sd).
  std::optional<double> preference;
  /// Random places must lie on it, and have the columns of its nodes interpolated.
  std::shared_ptr<const Mesh> surface;
  std::vector<std::string> surface_names;
  Matrix surface_values;
};

/// mean + sd * (correlation * the truth's fields / their sd + sqrt(1 - correlation^2) * a standard normal of its own)
struct RandomCovariate {
  std::string name;
  double mean = 0;
  double sd = 1;
  double correlation = 0;
  std::optional<double> range = {};  ///< Its own part is then a Matérn field, and otherwise independent by row.
};

struct SimulatedData {
  ModelSpec truth;
  LocationSpec locations;
  Interval detectable = {-infinity, infinity};  ///< Responses beyond it are censored.
  Departures departures = {};
  std::vector<RandomCovariate> random_covariates = {};
  /// The formulas that read those, which the locations and the places of prediction lack until they are drawn.
  std::vector<Formula> random_formulas = {};
  std::string response_column = {};  ///< What the user's estimators find it under.
};

struct DataSpec {
  Source source;
  DataFacts facts;
  std::variant<FileData, SimulatedData> origin;
};

struct VariogramSpec {
  Source source;
  VariogramOptions options;
  Model mean = {};  ///< Its trend, covariates and interactions give the residuals.
  TimeLags time_lags = {};
  std::string holes = {};  ///< The covariate that numbers them, or empty.
  std::optional<double> hole_cutoff = {};
};

struct ValidationSpec {
  Source source;
  ValidationOptions options;
  std::string groups = {};  ///< The covariate that numbers them, or empty.

  ValidationOptions options_for(const Data& data) const {
    ValidationOptions filled = options;
    for (const Data& own : each_response(data)) {
      if (!groups.empty()) append(filled.groups, own.sites.covariates.at(groups).values);
    }
    return filled;
  }
};

/// `simulate` beside `data`: draws from each fitted model at the places of `predict`.
struct ConditionalSpec {
  Source source;
  size_t draws = 0;
  bool observations = false;  ///< Whether new observations are drawn too.
};

/// What is one response's own in a joint analysis.
struct ResponseSpec {
  std::string label;
  DataSpec data;  ///< In a simulation, only its facts count. A file's data have their repeat_numbers() as their units.
  std::optional<PredictionSpec> prediction = {};
};

/// What it takes to read the places of prediction for one response. A single response has no label.
struct ResponseAtPlaces {
  std::string label;
  DataFacts data;
  std::vector<Model> models;
  std::vector<Formula> covariates;
};

struct AnalysisSpec {
  DataSpec data;
  std::optional<VariogramSpec> variogram;
  std::vector<ModelSpec> models;
  std::optional<ValidationSpec> validation;
  std::optional<PredictionSpec> prediction;
  std::optional<ConditionalSpec> conditional;
  std::vector<CallSpec> calls;
  std::vector<std::string> model_names;  ///< Of `models` and `calls`, in the order of the config.
  bool is_generated = false;             ///< Whether its data are one replicate's, from a TableAnalysisSpec.
  /// Of a joint analysis. Its own `data` then has just a source, and for a simulation the facts and the origin of all.
  std::vector<ResponseSpec> responses;
};

/// An analysis whose rows are a whole table for each seed: the user's generator draws it, or it is a file's that needs
/// no coordinates.
struct TableAnalysisSpec {
  struct FileRows {
    std::string name;
    Columns table;
    size_t count;  ///< How many of them each seed takes.
  };

  std::variant<UserFunction, FileRows> origin;
  std::string response;  ///< Empty if none is named.
  Censoring censoring;
  std::vector<CallSpec> calls;
  std::vector<std::string> model_names;
  size_t team_multiple = 1;
  /// The analysis of one seed's data and places by our own models, which leaves out the calls. It is null if there is
  /// none, and is not collective.
  std::function<AnalysisSpec(Columns data, Columns places)> analysis_of = {};
};

}  // namespace whittle
