#pragma once

#include <string_view>

#include "numerics/scalar.hpp"

namespace whittle {

/// How running work is watched and stopped. This base class does neither.
class Monitor {
 public:
  virtual ~Monitor() = default;
  /// Called between tasks on every rank, so it must be cheap.
  virtual bool stop_requested() { return false; }
  /// Called on the root.
  virtual void progress(std::string_view /*stage*/, size_t /*done*/, size_t /*total*/) {}
};

}  // namespace whittle
