#pragma once

#include "io/hdf5_file.hpp"
#include "results/paths.hpp"

namespace whittle {

/// What models estimate: a parameter, a number that a user's estimator names, or the coefficient of a term.
struct Estimand {
  std::string part;  ///< The steps from a model to the field or term that has it, such as "fields/long". Often empty.
  std::string name;
  bool is_coefficient = false;

  /// The same for all models that estimate it, such as "range", "long range" or "depth".
  std::string title() const;
  /// Of a model, its summary or the truth.
  paths::Part part_of(const paths::Group& owner) const;
};

/// One model's estimates of one estimand in each replicate of a scenario. All have NaN where there is none.
struct Estimates {
  Vector estimate;
  Vector truth;  ///< NaN also where the model has it on another scale. A direction is the one nearest to the estimate.
  Vector ends;   ///< Of the 95% interval: two for each replicate.
  Vector standard_error;

  double error(size_t r) const { return estimate[r] - truth[r]; }
};

/// Reads the replicates of a study's result, one scenario at a time.
class StudyColumns {
 public:
  /// The file must outlive it.
  StudyColumns(const Hdf5File& file, size_t replicates);

  size_t replicates() const { return replicates_; }
  /// The types and shapes of the arrays that have replicates.
  const Record& layouts() const { return layouts_; }

  /// `each` values for each replicate, which are NaN if there is no such path.
  Vector numbers(const Path& path, size_t scenario, size_t each = 1) const;
  /// The texts of one replicate.
  std::vector<std::string> texts(const Path& path, size_t scenario, size_t replicate) const;
  /// Visits the replicates in which the data could not be drawn or the model failed, in order.
  void visit_failures(const std::string& model, size_t scenario,
                      const std::function<void(size_t replicate, const std::string& reason)>& visit) const;

  /// Those of its coefficients, in the order in which they first come.
  const std::vector<std::string>& terms(const std::string& model, size_t scenario) const;
  /// A model that lacks it as a parameter may have it as a coefficient, and the other way round.
  Estimates estimates(const std::string& model, const Estimand& estimand, size_t scenario) const;

 private:
  /// A replicate may lack a level, so its terms are found by their names.
  struct Terms {
    size_t scenario;
    std::vector<std::string> names = {};
    std::vector<std::uint32_t> of_value = {};  ///< For each value of the coefficients' arrays, an index of those.
  };

  void visit_texts(const Path& path, size_t scenario,
                   const std::function<void(size_t index, const std::string&)>& visit) const;
  Estimates of_parameter(const std::string& model, const Estimand& estimand, size_t scenario) const;
  Estimates of_term(const std::string& model, size_t term, size_t scenario) const;

  const Hdf5File& file_;
  size_t replicates_;
  Record layouts_;
  mutable std::map<std::string, Terms> terms_;
};

}  // namespace whittle
