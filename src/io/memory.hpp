#pragma once

#include <string>

#include "parallel/communicator.hpp"
#include "whittle/errors.hpp"

namespace whittle {

/// What the program takes before it reads anything.
inline constexpr double base_bytes = 60e6;

class NoRoom : public InputError {
 public:
  using InputError::InputError;
};

/// The bytes that each rank may take.
class Room {
 public:
  /// Collective. The least over the ranks.
  explicit Room(const Communicator& ranks);

  /// Throws NoRoom, ending with the remedy, if `bytes` pass it.
  void require(double bytes, const std::string& remedy) const;

 private:
  double memory_;     ///< A rank's share of its node, or of the job's control group.
  double addresses_;  ///< What `ulimit -v` leaves.
};

/// OpenBLAS tries for ever to get its buffers. So under a limit on addresses, this makes it take them first of all, or
/// else says why not and returns false. The process must then end at once, since threads of OpenBLAS may never finish.
bool claim_blas_buffers();

}  // namespace whittle
