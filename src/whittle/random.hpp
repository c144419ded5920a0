#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace whittle {

/// Which analysis a random number belongs to.
struct Seed {
  std::uint64_t seed = 1;
  std::uint32_t scenario = 0;
  std::uint32_t replicate = 0;
};

/// What it is for. The values select streams, so changing one changes results.
enum class Purpose : std::uint32_t {
  truth = 1,
  locations = 2,
  field = 3,
  noise = 4,
  subsample = 5,
  folds = 6,
  starts = 7,
  proposal = 8,
  posterior = 9,
  conditional = 10,
  mask = 11,
  probe = 12,
  latent = 13,
  areas = 14,
  scores = 15,
  surfaces = 16,
  chain = 17,
  call = 18,
  covariates = 19,
  preference = 20,
  places = 21,
  prior = 100
};

/// A counter-based stream (Philox): its numbers depend on its key alone, not on the rank or on earlier work.
class Random {
 public:
  Random(const Seed& seed, Purpose purpose, std::uint64_t index = 0, std::uint32_t round = 0);

  std::uint64_t bits();
  /// In the open interval (0, 1).
  double uniform();
  double normal();
  /// The first `count` entries of a random permutation of 0 .. size - 1.
  std::vector<std::size_t> choose(std::size_t count, std::size_t size);

 private:
  std::array<std::uint64_t, 2> key_;
  std::array<std::uint64_t, 4> counter_;
  std::array<std::uint64_t, 4> block_{};
  std::size_t used_ = 4;
  std::optional<double> spare_normal_;
};

}  // namespace whittle
