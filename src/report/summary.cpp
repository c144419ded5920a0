#include "report/summary.hpp"

#include "report/analysis_summary.hpp"
#include "report/image_summary.hpp"
#include "report/simulation_summary.hpp"
#include "report/study_summary.hpp"
#include "report/verdict.hpp"
#include "results/paths.hpp"

namespace whittle {

std::string summary_of(const Record& result) {
  if (result.has(paths::study().replicate())) return study_summary(result);
  if (result.has(paths::image().observed())) return image_summary(result);
  return (result.has(paths::data().response()) ? verdict_of(result) + analysis_summary(result) : "") +
         simulation_summary(result);
}

}  // namespace whittle
