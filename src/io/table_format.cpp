#include "io/table_format.hpp"

#include <fmt/format.h>

namespace whittle {

std::string format_hint(const std::string& name, std::string_view option) {
  return fmt::format("give the file as {{path: {}, {}}}", name, option);
}

}  // namespace whittle
