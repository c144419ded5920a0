#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace whittle {

/// Why a result deserves doubt. Studies count each kind.
enum class Doubt {
  data,
  not_converged,
  at_bound,
  not_identified,
  unreliable_sampling,
  improper_prior,
  prior_conflict,
  coarse_mesh,
  short_margin,
  validation,
  comparison
};

constexpr std::string_view name_of(Doubt doubt) {
  switch (doubt) {
    case Doubt::data: return "data";
    case Doubt::not_converged: return "not_converged";
    case Doubt::at_bound: return "at_bound";
    case Doubt::not_identified: return "not_identified";
    case Doubt::unreliable_sampling: return "unreliable_sampling";
    case Doubt::improper_prior: return "improper_prior";
    case Doubt::prior_conflict: return "prior_conflict";
    case Doubt::coarse_mesh: return "coarse_mesh";
    case Doubt::short_margin: return "short_margin";
    case Doubt::validation: return "validation";
    case Doubt::comparison: return "comparison";
  }
  return "";
}

struct Warning {
  Doubt doubt;
  std::string text;  ///< What is wrong, then the remedy.
};

using Warnings = std::vector<Warning>;

}  // namespace whittle
