#include "workflow/job_kinds.hpp"

#include "report/analysis_summary.hpp"
#include "report/study_summary.hpp"
#include "workflow/analysis.hpp"

namespace whittle {

std::unique_ptr<Job> make_job(const Setting& config, Inputs& inputs, Occasion occasion) {
  config.allow({"seed", "output", "study", "data", "variogram", "models", "validate", "predict"});
  return std::make_unique<Analysis>(config, inputs, occasion);
}

std::string summary_of(const Record& result) {
  return result.has("/study/replicate") ? study_summary(result) : analysis_summary(result);
}

void write_side_files(const Record& /*result*/, const std::filesystem::path& /*output*/) {}

}  // namespace whittle
