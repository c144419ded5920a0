#pragma once

#include <cmath>

#include "whittle/family.hpp"

// A censored row contributes the probability of its limits, which are as in Data::censored.
namespace whittle {

inline bool is_censored(Interval limits) { return !std::isnan(limits.lower); }
/// `censored` may be empty.
inline Interval limits_at(std::span<const Interval> censored, std::size_t row) {
  return censored.empty() ? Interval() : censored[row];
}
/// What Data::response holds for such a row: its limit, or the middle of its interval.
double stand_in(Interval limits);
/// A one-sided limit moves out by this share of itself to take itself in, as that of "<= 5" does.
inline constexpr double inclusive_margin = 1e-9;

/// With the limits of what lies beyond Family::resolution.
Outcome as_resolved(const Family& family, Outcome outcome);

/// The information of an outcome at its limit, which says how sharply that cuts the predictor off.
double weight_at_limit(const Family& family, Outcome outcome, Values own);

// These take measured and censored outcomes alike, for a family that has a kernel.
double log_kernel(const Family& family, Outcome outcome, double predictor, Values own);
/// The same with its derivatives. For a censored outcome they are differences, which cost five probabilities.
LogKernel kernel_of(const Family& family, Outcome outcome, double predictor, Values own);
double constant_of(const Family& family, Outcome outcome, Values own);

/// The limits on the scale of an additive family's predictor.
Interval predictor_limits(const Family& family, Interval limits);

/// What the responses are held within to be scored: one of the limits that rows lie below, and one that they lie above.
/// Each is the innermost, unless a few rows have that and it would hide many measured ones. NaN without censored rows.
Interval scoring_window(std::span<const double> values, std::span<const Interval> censored);
/// Whether a row with those limits has a known value once it is held within the window.
bool is_known_within(Interval limits, Interval window);

}  // namespace whittle
