#include "whittle/random.hpp"

#include <Random123/philox.h>

#include <numeric>
#include <utility>
#include "numerics/scalar.hpp"

namespace whittle {

Random::Random(const Seed& seed, Purpose purpose, std::uint64_t index, std::uint32_t round)
    : key_{seed.seed, (std::uint64_t{seed.scenario} << 32U) | seed.replicate},
      counter_{0, index, round, static_cast<std::uint64_t>(purpose)} {}

std::uint64_t Random::bits() {
  if (used_ == block_.size()) {
    const philox4x64_ctr_t block =
        philox4x64_R(10, {{counter_[0], counter_[1], counter_[2], counter_[3]}}, {{key_[0], key_[1]}});
    block_ = {block.v[0], block.v[1], block.v[2], block.v[3]};
    ++counter_[0];
    used_ = 0;
  }
  return block_[used_++];
}

double Random::uniform() { return (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52; }

double Random::normal() {
  if (const std::optional<double> spare = std::exchange(spare_normal_, std::nullopt)) return *spare;
  const double radius = std::sqrt(-2 * std::log(uniform()));
  const double angle = 2 * pi * uniform();
  spare_normal_ = radius * std::sin(angle);
  return radius * std::cos(angle);
}

std::vector<size_t> Random::choose(size_t count, size_t size) {
  std::vector<size_t> order(size);
  std::iota(order.begin(), order.end(), size_t{0});
  for (size_t i = 0; i < count; ++i) std::swap(order[i], order[i + bits() % (size - i)]);
  order.resize(count);
  return order;
}

}  // namespace whittle
