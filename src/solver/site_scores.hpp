#pragma once

#include <functional>

#include "field/local_field.hpp"

namespace whittle {

/// The derivatives of a varying model's log likelihood by each row's own parameters. Its directions are those of each
/// LocalField, and last the log of the noise's sd.
struct SiteScores {
  SiteScores(size_t rows, size_t fields) : gradient(fields * LocalField::directions + 1, rows) {}

  size_t directions() const { return gradient.rows(); }

  Matrix gradient;          ///< A column for each row.
  Vector innovations = {};  ///< Standardised, in no set order. Only a LocalApproximation gives them.
  /// A solver on meshes reads the range and the anisotropy at their nodes, and so gives their gradient there.
  Sites nodes = {};
  Matrix node_gradient = {};
};

/// Takes vectors whose outer products sum to the information. Each is 0 but at a few rows, and has a column like those
/// of SiteScores::gradient for each of them.
using InformationSink = std::function<void(std::span<const size_t> rows, const Matrix& root)>;

/// The fields of a varying model at some sites.
std::vector<LocalField> local_fields(const Parameters& at, const Sites& sites, const std::vector<Offsets>& offsets);

/// The gradient alone, from twice the derivative of the log likelihood by the covariance matrix, whose upper triangle
/// is read.
SiteScores dense_site_scores(const Parameters& at, const Sites& sites, const Matrix& by_covariance);

}  // namespace whittle
