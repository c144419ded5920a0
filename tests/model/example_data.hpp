#pragma once

#include "field/covariance_matrix.hpp"
#include "field/matern_field.hpp"
#include "linalg/dense.hpp"
#include "support.hpp"
#include "whittle/fit.hpp"

namespace whittle::test {

/// Half of them in a tight cluster, each with a number `w` and a factor `soil`.
inline Sites example_sites(size_t count, std::uint64_t index) {
  Sites sites{uniform_points(count, 10, index)};
  for (size_t i = 0; i < count; i += 2) {
    for (size_t j = 0; j < 2; ++j) sites.points(i, j) = 4 + sites.points(i, j) / 8;
  }
  const Matrix w = normals(count, 1, index + 1);
  sites.covariates["w"] = {{w.values().begin(), w.values().end()}};
  Covariate& soil = sites.covariates["soil"] = {{}, {"clay", "peat", "sand"}};
  for (size_t i = 0; i < count; ++i) soil.values.push_back(real(i % 3));
  return sites;
}

/// A field of range 4, ratio 2 and sd 1.5, noise of sd 0.3, and a mean of 3 + w.
inline Data example_data(size_t rows) {
  Data data{example_sites(rows, 1)};
  Matrix covariance = cross_covariance(matern_parameters({{{4, std::log(2), 0}, 1.5}}), data.sites, data.sites);
  for (size_t i = 0; i < rows; ++i) covariance(i, i) += 0.09;
  const Matrix field = Cholesky(covariance).colour(normals(rows, 1, 5));
  for (size_t i = 0; i < rows; ++i) data.response.push_back(3 + data.sites.covariates["w"].values[i] + field(i, 0));
  return data;
}

}  // namespace whittle::test
