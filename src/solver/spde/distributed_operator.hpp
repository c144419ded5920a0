#pragma once

#include "field/covariance_model.hpp"
#include "field/elements.hpp"
#include "field/matern_field.hpp"
#include "linalg/distributed_matrix.hpp"

namespace whittle {

/// This rank's rows of K, assembled from the triangles that touch them. Rows follow a Hilbert curve through the nodes
/// of all fields, so each rank holds one patch of the plane however the meshes are numbered.
class DistributedOperator {
 public:
  DistributedOperator(Meshes meshes, MPI_Comm ranks);

  MPI_Comm ranks() const { return ranks_; }
  size_t size() const { return row_of_.size(); }
  const RowRange& rows() const { return rows_; }
  /// The node of one of this rank's rows.
  Index node_of(size_t row) const { return node_of_[row - rows_.first]; }

  /// With rows in place of nodes.
  Projection project(const Points& points) const;
  /// sqrt(4 pi C) sd, at one of this rank's rows: K u is white noise of this size.
  double forcing(const Parameters& parameters, size_t row) const;
  /// Collective.
  void assemble(const Parameters& parameters, DistributedMatrix& k) const;

 private:
  template <class Visit>
  void for_each_corner(const Visit& visit) const;

  Meshes meshes_;
  std::vector<size_t> first_node_;
  MPI_Comm ranks_;
  RowRange rows_;
  std::vector<Index> row_of_;
  std::vector<Index> node_of_;
  Vector mass_;
};

}  // namespace whittle
