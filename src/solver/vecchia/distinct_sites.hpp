#pragma once

#include <vector>

#include "field/parameters.hpp"
#include "linalg/pattern.hpp"
#include "solver/site_scores.hpp"
#include "solver/solver.hpp"

namespace whittle {

/// Which of a model's fields are meant: first .. last - 1.
struct FieldRange {
  size_t first;
  size_t last;
};

/// The sites that some fields can tell apart. Rows at one of them have the same value of those fields.
struct DistinctSites {
  /// Rows with different known errors stay apart.
  DistinctSites(const Sites& rows, const ParameterLayout& layout, FieldRange fields);

  Sites sites;                     ///< With only what those fields read, and the known errors.
  std::vector<Index> of_row;       ///< The site of each row.
  std::vector<size_t> first_rows;  ///< Of each site.
  Vector counts;                   ///< The rows at each site.
};

/// Observations, split into their means at each distinct site and the departures from those. The departures are pure
/// noise, so their part of the likelihood is exact, and repeated readings do not use up each other's neighbours.
class SiteMeans {
 public:
  SiteMeans(const Sites& rows, const Matrix& columns, const ParameterLayout& layout);

  const Sites& sites() const { return distinct_.sites; }
  const Vector& counts() const { return distinct_.counts; }
  const std::vector<size_t>& first_rows() const { return distinct_.first_rows; }
  const Matrix& means() const { return means_.empty() ? columns_ : means_; }

  /// Adds the part of the departures to that of the means. Without directions, just to the sums.
  void add_departures(const Parameters& at, Draws directions, Derivatives& total) const;
  /// The same for Solver::site_scores.
  void add_departures(const Parameters& at, const Matrix& weights, SiteScores& scores,
                      const InformationSink& sink) const;
  /// What leave-one-out needs of the rows, from that of the means.
  Precision of_rows(const Parameters& at, Precision of_means) const;

 private:
  /// The departures at all sites with one response and known error, or at one site if the noise may vary.
  struct Scatter {
    size_t site;  ///< One of them.
    double degrees = 0;
    Matrix products;
  };

  DistinctSites distinct_;
  const Matrix& columns_;
  Matrix means_;  ///< Empty if no site repeats.
  double log_counts_ = 0;
  std::vector<Scatter> scatters_;
};

}  // namespace whittle
