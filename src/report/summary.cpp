#include "report/summary.hpp"

#include "report/analysis_summary.hpp"
#include "report/call_summary.hpp"
#include "report/image_summary.hpp"
#include "report/simulation_summary.hpp"
#include "report/study_summary.hpp"
#include "report/verdict.hpp"
#include "results/paths.hpp"

namespace whittle {

std::string summary_of(const Record& result) {
  if (result.has(paths::study().replicate())) return study_summary(result);
  if (result.has(paths::image().observed())) return image_summary(result);
  if (result.has(paths::root().failure()))
    return "No data could be drawn: " + result.text(paths::root().failure()) + "\n";
  if (result.has(paths::data().response()))
    return verdict_of(result) + analysis_summary(result) + call_summary(result) + simulation_summary(result);
  if (result.has(paths::data().column_names()) || result.has(paths::data().labels()))
    return verdict_of(result) + analysis_summary(result) + call_summary(result);
  return simulation_summary(result);
}

}  // namespace whittle
