#pragma once

#include <memory>

#include "solver/solver.hpp"

namespace whittle {

inline constexpr size_t default_neighbours = 30;

/// How many sites each one is conditioned on, for each purpose.
struct NeighbourCounts {
  /// A target has more where it must share them among several responses.
  explicit NeighbourCounts(size_t neighbours, bool is_joint = false)
      : standard(neighbours),
        sketch(std::min<size_t>(neighbours, 10)),
        finer(std::max(2 * neighbours, neighbours + 20)),
        prediction((is_joint ? 3 : 2) * neighbours) {}
  NeighbourCounts(size_t neighbours, const Sites& sites)
      : NeighbourCounts(neighbours, !sites.terms.responses.empty()) {}

  size_t at(Fineness fineness) const {
    return fineness == Fineness::sketch ? sketch : fineness == Fineness::finer ? finer : standard;
  }

  size_t standard;
  size_t sketch;
  size_t finer;
  size_t prediction;
};

/// The approximation of Vecchia (1988), applied to the observations: the likelihood is the product of each site's
/// density given its nearest earlier sites in a max-min order.
std::unique_ptr<Backend> make_vecchia_backend(size_t neighbours);

/// Backend::solver for that backend, at sites that have bases.
std::unique_ptr<Solver> make_vecchia_with_bases(const Sites& sites, const Matrix& columns, size_t neighbours);

/// The latent solver takes a solve for each column of a basis, so predictions use it only up to this many.
inline constexpr size_t most_latent_basis_columns = 64;

/// Every rank holds all of its factors, which for more rows would be far the largest part of a fit's memory.
inline constexpr size_t most_rows_for_latent_predictor = 300'000;

/// Whether the latent solver predicts notably better than the approximation of the observations, from which noise and
/// other fields hide what far rows say.
bool needs_latent_predictor(const Sites& sites, const Parameters& at);

/// Backend::latent for that backend.
std::unique_ptr<LatentSolver> make_latent_vecchia(const Sites& sites, size_t neighbours);

}  // namespace whittle
