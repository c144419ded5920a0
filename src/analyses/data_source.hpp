#pragma once

#include "config/analysis_spec.hpp"
#include "parallel/communicator.hpp"
#include "results/fit_record.hpp"
#include "whittle/random.hpp"

namespace whittle {

/// The rows of one analysis.
struct Dataset {
  std::vector<size_t> rows;  ///< Among the file's data rows, from 0.
  Data data;
  std::optional<Truth> truth = {};
  Points degrees = {};  ///< Of those rows, with `lonlat`.
};

/// What gives each seed its rows: a file, perhaps subsampled, or a simulation.
class DataSource {
 public:
  virtual ~DataSource() = default;

  virtual const DataFacts& facts() const = 0;
  virtual Dataset draw(const Seed& seed) = 0;
  /// Every usable row of a file. Nothing for a simulation.
  virtual std::optional<Dataset> whole() const { return std::nullopt; }
  /// A simulation then draws its field at these places too, and gives the truth of their areas. They must outlive it.
  virtual void watch(const PredictionSpec& /*places*/) {}
  /// For a message: names one of Dataset::rows, and one of the points of DataFacts::cover.
  virtual std::string place(size_t row) const = 0;
  virtual std::string place_in_cover(size_t point) const = 0;
};

std::unique_ptr<DataSource> make_data_source(DataSpec spec, const Communicator& ranks);

}  // namespace whittle
