#pragma once

#include "config/analysis_spec.hpp"
#include "parallel/communicator.hpp"
#include "results/truth_record.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// Among the columns of a simulation that censors: -1 for a response below its limit, 1 for one above, and otherwise 0.
inline constexpr const char* censored_column = "censored";

/// The rows of one analysis.
struct Dataset {
  std::vector<size_t> rows;  ///< Among the file's data rows, from 0.
  Data data;
  std::optional<Truth> truth = {};
  Points degrees = {};  ///< Of those rows, with `lonlat`.
  Columns drawn = {};   ///< Of a simulation that keeps its columns: all of them, and last the response.
};

/// What gives each seed its rows: a file, perhaps subsampled, or a simulation.
class DataSource {
 public:
  virtual ~DataSource() = default;

  virtual const DataFacts& facts() const = 0;
  virtual Dataset draw(const Seed& seed) = 0;
  /// Every usable row of a file. Nothing for a simulation.
  virtual std::optional<Dataset> whole() const { return std::nullopt; }
  /// Each draw of a simulation then gives these places their truth and their random covariates, and their areas their
  /// truth. They must outlive it. Returns why it cannot, if so.
  virtual Warnings watch(PredictionSpec& /*places*/) { return {}; }
  /// Some of its rows with all their columns, for the user's estimators.
  virtual Columns table_of(const Dataset& rows) = 0;
  /// For a message: names one of Dataset::rows, and one of the points of DataFacts::cover.
  virtual std::string place(size_t row) const = 0;
  virtual std::string place_in_cover(size_t point) const = 0;
};

/// `count` of the rows 0 .. size - 1, ascending.
std::vector<size_t> subsample_rows(size_t count, size_t size, const Seed& seed);

std::unique_ptr<DataSource> make_data_source(DataSpec spec, const Communicator& ranks);

}  // namespace whittle
