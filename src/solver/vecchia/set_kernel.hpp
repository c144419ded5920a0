#pragma once

#include <memory>

#include "solver/vecchia/conditioning.hpp"

namespace whittle {

/// Conditioning sets under some parameters.
struct SetProblem {
  const ConditioningSets& sets;
  const Parameters& parameters;
  FieldRange fields;
  /// For each of the sets' sites, what is added to the variance of the fields.
  const Vector& noise;
};

/// The dense algebra of conditioning sets, with one set in each vector lane.
///
/// A set's innovation is b' y: its subject's value less the mean given its neighbours, over the sd given those.
/// The vectors b are the columns of a sparse U, for which U U' approximates the inverse covariance.
class SetKernel {
 public:
  virtual ~SetKernel() = default;

  /// Each set's b, laid out as the members are, with 0 in spare slots. NaN where the covariance is singular.
  virtual Vector innovations(const SetProblem& problem) = 0;

  /// The derivatives of those, with a column for each direction. `counts` is as below.
  virtual Matrix innovation_changes(const SetProblem& problem, const Vector& counts, Draws directions) = 0;

  /// What the sets add to the sums and, along each direction, to their derivatives and the Fisher information
  /// (Guinness, 2021). `columns` and `counts` have a row for each of the sets' sites. The noise there is that of a mean
  /// of `counts` rows.
  virtual Derivatives derivatives(const SetProblem& problem, const Matrix& columns, const Vector& counts,
                                  Draws directions) = 0;
};

std::unique_ptr<SetKernel> make_set_kernel();

}  // namespace whittle
