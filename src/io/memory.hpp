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

/// Collective. Throws NoRoom, ending with the remedy, if `bytes` pass a rank's share of its node, of the job's
/// control group, or of its address space.
void require_room(const Communicator& ranks, double bytes, const std::string& remedy);

/// OpenBLAS tries for ever to get its buffers. So under a limit on addresses, this makes it take them first of all, or
/// else says why not and returns false. The process must then end at once, since threads of OpenBLAS may never finish.
bool claim_blas_buffers();

}  // namespace whittle
