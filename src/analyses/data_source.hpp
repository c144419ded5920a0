#pragma once

#include <memory>

#include "analyses/job.hpp"
#include "field/parameters.hpp"
#include "model/trend_design.hpp"

namespace whittle {

/// What simulated data was drawn from.
struct Truth {
  CovarianceModel model;
  Parameters parameters;
  Vector coefficients;
};

/// The rows of one analysis.
struct Dataset {
  std::vector<size_t> rows;  ///< Among the file's data rows, from 0.
  Sites sites;
  Vector response;
  std::optional<Truth> truth;

  Dataset subset(std::span<const size_t> chosen) const {
    return {select(rows, chosen), sites.subset(chosen), select(response, chosen), truth};
  }
};

/// What is known of the data before any is drawn.
struct DataFacts {
  std::vector<std::string> coordinates;
  std::string response;
  std::string description;
  size_t rows = 0;     ///< In each analysis.
  size_t dropped = 0;  ///< For missing values.
  Points cover;        ///< Points whose convex hull holds every place that can be drawn.
  std::optional<double> domain_length;
  Interval longitudes;  ///< As the file writes them, with `lonlat`.
  Warnings warnings;
  Record notes;           ///< For the result: the reference system and its distortion.
  double bytes = 0;       ///< Memory that drawing takes.
  size_t group_size = 1;  ///< Ranks that draw together.
};

/// The `data` section: a file, perhaps subsampled, or a simulation.
class DataSource {
 public:
  virtual ~DataSource() = default;
  virtual const DataFacts& facts() const = 0;
  virtual Dataset draw(const Seed& seed) = 0;
  /// Every usable row of a file. Nothing for a simulation.
  virtual const Dataset* whole() const { return nullptr; }
  /// Adds to a result what only the source knows about these rows.
  virtual void annotate(const Dataset& /*data*/, Record& /*result*/) const {}
  /// Names one of Dataset::rows for a message.
  virtual std::string place(size_t row) const = 0;
};

/// How many coordinates the data will have.
size_t dimensions_of(const Setting& data);

/// `covariates` are those of all models, since all must see the same rows.
std::unique_ptr<DataSource> make_data_source(const Setting& data, const std::vector<Setting>& covariates,
                                             Inputs& inputs);

}  // namespace whittle
