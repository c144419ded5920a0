#pragma once

#include "analyses/job.hpp"
#include "calls/caller.hpp"
#include "config/analysis_spec.hpp"
#include "prediction/folds.hpp"

namespace whittle {

/// What the user's estimators are given in one analysis, and what they are judged by.
struct Trial {
  /// Takes the places' truth and response out of their columns, where `response` is a column or an expression.
  void set_places(Columns table, const std::string& response, const Censoring& censoring);
  /// Takes the folds of the analysis in `record`. `rows` are those of `data` that it used.
  void set_folds(const Record& record, std::vector<size_t> rows);

  Columns data;
  Columns places = {};
  std::vector<size_t> place_rows = {};  ///< Which of the analysis's places these are.
  size_t all_places = 0;
  // Each is empty, or has a value for each of `places`.
  Vector truth = {};
  Vector observed = {};
  std::vector<Interval> censored = {};
  std::map<std::string, double> true_coefficients = {};  ///< An estimator may know a term by another name.

  struct HeldOut {
    std::vector<size_t> rows;
    Vector response;
    std::vector<Interval> censored;
    Folds folds;
    std::vector<std::string> hidden;  ///< The columns that the response is made of.
  };
  std::optional<HeldOut> held_out = {};
};

/// A job with estimators of the user's.
class CallingJob : public Job {
 protected:
  /// The caller must outlive it.
  explicit CallingJob(Caller& caller) : caller_(caller) {}

  Caller& caller() const { return caller_; }
  /// Collective. Calls each, and once more for each fold, and stores what it returns with its scores.
  void run_calls(Record& record, const std::vector<CallSpec>& calls, const Trial& trial, const Team& team,
                 const Seed& seed, Occasion occasion) const;

 private:
  Caller& caller_;
};

void outline_calls(const std::vector<CallSpec>& calls, Outline& outline);

/// Each distinct text once, with how often it came.
Warnings warnings_of_call(const UserFunction& function, const std::vector<std::string>& texts);

}  // namespace whittle
