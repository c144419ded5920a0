#include <fmt/format.h>

#include "checks/checks.hpp"

namespace whittle {

Warnings check_laplace(const FitEvidence& evidence) {
  constexpr double tolerable_factor = 1.1;
  constexpr double tolerable_shift = 0.5;
  if (!evidence.laplace) return {};
  const LaplaceError& error = *evidence.laplace;
  if (error.reweighted || error.shift < tolerable_shift ||
      std::max(error.sd_factor, 1 / error.sd_factor) < tolerable_factor)
    return {};
  const bool is_plain = evidence.model.field_count() > 0 && evidence.model.layout().terms().empty();
  const char* subject = is_plain ? "the field's sd" : "each sd";
  // The figure from each row alone often points down for counts whose sd is right, and a lower sd narrows intervals.
  if (!error.is_reliable() && error.sd_factor < 1)
    return {
        {Doubt::laplace,
         fmt::format("each row says so little that the Laplace approximation may overstate {}, and sampling cannot "
                     "measure by how much. To check it, pool near rows into larger counts, with their summed effort",
                     subject)}};
  // Only weighted draws of a stationary model can be corrected.
  const char* remedy = "Sampling cannot correct that here: fix sd at that multiple of its estimate";
  if (error.is_reliable() && evidence.fit.estimate.surfaces() == nullptr) {
    if (!evidence.posterior) {
      remedy = "`method: bayes` corrects that";
    } else if (evidence.posterior->sampler == Sampler::gaussian) {
      remedy = "`sampler: adaptive` corrects that";
    }
  }
  return {{Doubt::laplace,
           fmt::format("each row says so little that the Laplace approximation is biased: {} should be {} "
                       "{:.1f} times as large, which is {:.1f} standard errors. {}",
                       subject, error.is_reliable() ? "about" : "very roughly", error.sd_factor, error.shift, remedy)}};
}

}  // namespace whittle
