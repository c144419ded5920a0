#pragma once

#include <vector>

#include "solver/vecchia/distinct_sites.hpp"

namespace whittle {

/// What "near" means under some parameters. A tensor M gives a lag h, in space and any time, the length sqrt(h' M h).
class LagTensors {
 public:
  LagTensors(const Parameters& parameters, FieldRange fields, const Sites& sites);

  /// That of all the fields together, which sets the order.
  const Matrix& joint() const { return joint_; }
  /// Those of the single fields, if they disagree on which directions are near, as one that is constant in time does
  /// with one that is not. Each then puts forward its own nearest, for a GreedyChoice. Otherwise empty.
  const std::vector<Matrix>& rivals() const { return rivals_; }

  /// Whether both would choose much the same neighbours. A common factor does not matter.
  bool resembles(const LagTensors& other) const;

 private:
  Matrix joint_;
  std::vector<Matrix> rivals_;
};

/// Points whose plain distances are those of the sites under a tensor, times a factor that depends on it alone.
Points mapped_by(const Matrix& tensor, const Sites& sites);

/// Whether neighbours need a GreedyChoice. Otherwise the nearest sites are nearly the best, and far quicker to find.
bool distance_misleads(const Parameters& at, const LagTensors& tensors);

}  // namespace whittle
