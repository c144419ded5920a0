#include "numerics/option_names.hpp"

namespace whittle {

std::string_view name_of(Doubt doubt) { return name_of<Doubt>(doubt); }

}  // namespace whittle
