#pragma once

#include "solver/solver.hpp"

namespace whittle {

/// For random terms and noise alone. Its site_scores() give the information too.
std::unique_ptr<Backend> make_fieldless_backend();

}  // namespace whittle
