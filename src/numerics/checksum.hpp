#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace whittle {

/// CRC-32, continued from `previous`.
std::uint32_t checksum(std::string_view bytes, std::uint32_t previous = 0);

template <class T>
std::string_view bytes_of(std::span<const T> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

}  // namespace whittle
