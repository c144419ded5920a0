#pragma once

#include "field/covariance_model.hpp"
#include "inference/marginal.hpp"

namespace whittle {

/// Above this many rows, starting values come from a pilot problem.
inline constexpr size_t max_rows_without_pilot = 500;

/// Favours no direction: where a search has no better guess, a local approximation is anchored to this.
Parameters neutral_start(const CovarianceModel& model, const Marginal& marginal);

/// Parameter sets spread over what the sample's extent, spacing and variance make plausible.
std::vector<Parameters> candidate_starts(const CovarianceModel& model, const Marginal& marginal, size_t count);

/// Variants of a pilot's estimate of nested fields. A pilot sees little of the long scales, and nothing of which mesh
/// can carry which, so these have its shortest field beside a few sets of long ones, in both orders.
std::vector<Parameters> nested_variants(const CovarianceModel& model, const Marginal& marginal,
                                        const Parameters& estimate);

/// Splits the rows by repeated halving along the longer side, into blocks of at most `size`.
std::vector<std::vector<size_t>> compact_blocks(const Points& points, std::vector<size_t> rows, size_t size);
/// The points of the rows, with any time as a further axis on which the whole period is as long as the region.
Points places_of(const Marginal& marginal, const CovarianceModel& model);

/// A cheap stand-in for a large problem: the residuals of a few compact blocks of rows, which show short scales,
/// and of one scattered block, which shows long ones.
/// Each block is solved exactly, unless the full solver is a LocalApproximation, which then takes them all.
class Pilot {
 public:
  Pilot(const Marginal& full, const CovarianceModel& model);

  const Marginal& marginal() const { return *marginal_; }

 private:
  std::unique_ptr<Backend> backend_;
  std::unique_ptr<Marginal> marginal_;
};

/// Further rows of a joint model, so that each response has a few dozen among them and the chosen.
std::vector<size_t> rows_of_rare_responses(const Sample& sample, const std::vector<size_t>& chosen);

}  // namespace whittle
