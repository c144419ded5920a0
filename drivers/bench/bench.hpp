#pragma once

#include <algorithm>
#include <filesystem>
#include <memory>

#include "field/elements.hpp"
#include "field/matern_field.hpp"
#include "inference/sample.hpp"
#include "linalg/petsc_factor.hpp"
#include "numerics/error.hpp"
#include "parallel/communicator.hpp"
#include "parallel/stopwatch.hpp"

namespace whittle::bench {

/// The shortest of several timings, each of which repeats the action for a while.
template <class Action>
double seconds_for(const Action& action) {
  double best = infinity;
  for (int trial = 0; trial < 5; ++trial) {
    const Stopwatch clock;
    double repeats = 0;
    for (; clock.seconds() < 0.1; ++repeats) action();
    best = std::min(best, clock.seconds() / repeats);
  }
  return best;
}

/// The setting of the anisotropic PC prior paper's simulation study.
struct Square {
  /// From square.csv and square_mesh_*.csv in `folder`. If they are not there, a mesh of that size is generated.
  explicit Square(const std::filesystem::path& folder);

  std::string description;
  std::shared_ptr<const Mesh> mesh;
  Sample sample;
};

/// The log likelihood as the SPDE literature computes it: from PETSc's Cholesky factors of the prior precision and
/// the posterior precision. Their symbolic analyses and the element matrices are reused, as in the tuned path.
class Textbook {
 public:
  Textbook(const Square& square, const PetscSettings& settings);
  Textbook(const Textbook&) = delete;
  Textbook& operator=(const Textbook&) = delete;
  ~Textbook();
  double log_likelihood(const Parameters& parameters);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The exact log likelihood from std::cyl_bessel_k and Eigen's Cholesky.
double plain_exact_log_likelihood(const Sample& sample, const Parameters& parameters);

void time_likelihoods(const Square& square);
/// Of the steps around a fit, from ten thousand rows to a million.
void time_growth();
/// Collective.
void time_coordination(const Communicator& ranks);

}  // namespace whittle::bench
