#pragma once

#include "analyses/job.hpp"
#include "model/trend_design.hpp"

namespace whittle {

/// Where simulated data is observed: uniformly in a domain, or at rows of a file.
class Locations {
 public:
  /// Reads `domain` and `locations`.
  Locations(const Setting& simulate, std::vector<Setting> covariates, Inputs& inputs);

  size_t count() const { return count_; }
  const std::vector<std::string>& coordinates() const { return coordinates_; }
  const Box& domain() const { return domain_; }
  /// Points whose convex hull holds every place that can be drawn.
  Points cover() const;
  Sites draw(const Seed& seed) const;

 private:
  void read_file(const Setting& locations, Inputs& inputs);
  /// Uniform points that the surface holds, with its columns interpolated.
  Table candidates(Random& random) const;

  std::vector<Setting> covariates_;
  Setting condition_;
  std::vector<std::string> coordinates_ = {"x", "y"};
  size_t count_ = 0;
  bool fixed_ = false;
  Box domain_;
  std::optional<Sites> listed_;
  std::shared_ptr<const Mesh> surface_;
  std::vector<std::string> surface_names_;
  Matrix surface_values_;
};

}  // namespace whittle
