#pragma once

#include "calls/message.hpp"

// What a user's function may return. Each of these throws NumericalError, which says what is wrong with it.
namespace whittle {

/// The column of `places` that holds the true expected response.
inline constexpr std::string_view truth_column = "truth";

Generated generated_from(Message reply);
Estimated estimated_from(const Message& reply);

void require_well_formed(const Generated& generated);
/// Its prediction may be missing only where one of the places' columns is.
void require_well_formed(const Estimated& estimated, const Columns& places);

}  // namespace whittle
