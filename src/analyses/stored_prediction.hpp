#pragma once

#include "analyses/job.hpp"
#include "config/config.hpp"
#include "results/stored_fit.hpp"

namespace whittle {

/// Conditional draws from each model, in place of its prediction.
struct Redraw {
  size_t count;
  std::uint64_t seed;
  bool observations;  ///< Whether new observations are drawn too.
};

/// Predicts from some models of a result at the places of `config`, with nothing fitted again. Its record is that
/// result with these models, and with the new prediction in place of any old one. Both must outlive it. Collective.
std::unique_ptr<Job> make_stored_prediction(const StoredFits& fits, std::vector<std::string> models, Config& config,
                                            const Team& team, std::optional<Redraw> redraw = {});

}  // namespace whittle
