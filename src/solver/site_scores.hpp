#pragma once

#include "field/local_field.hpp"

namespace whittle {

/// The derivatives of a varying model's log likelihood by each row's own parameters. Its directions are those of each
/// LocalField, and last the log of the noise's sd.
struct SiteScores {
  SiteScores(size_t rows, size_t fields)
      : gradient(fields * LocalField::directions + 1, rows), information(gradient.rows() * gradient.rows(), rows) {}

  size_t directions() const { return gradient.rows(); }

  Matrix gradient;  ///< A column for each row.
  /// Each row's share of Fisher's information, for a change that its neighbours share. Only a LocalApproximation
  /// gives it, and the innovations.
  Matrix information;
  Vector innovations = {};  ///< Standardised, in no set order.
};

/// The fields of a varying model at some sites.
std::vector<LocalField> local_fields(const Parameters& at, const Sites& sites, const std::vector<Offsets>& offsets);

/// The gradient alone, from twice the derivative of the log likelihood by the covariance matrix, whose upper triangle
/// is read.
SiteScores dense_site_scores(const Parameters& at, const Sites& sites, const Matrix& by_covariance);

}  // namespace whittle
