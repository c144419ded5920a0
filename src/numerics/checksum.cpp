#include "numerics/checksum.hpp"

#include <zlib.h>

namespace whittle {

std::uint32_t checksum(std::string_view bytes, std::uint32_t previous) {
  if (bytes.empty()) return previous;
  return static_cast<std::uint32_t>(crc32_z(previous, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

}  // namespace whittle
