#include "analyses/job_kinds.hpp"

#include "analyses/analysis.hpp"
#include "analyses/image_job.hpp"
#include "analyses/simulation_conditional.hpp"
#include "analyses/simulation_job.hpp"
#include "report/analysis_summary.hpp"
#include "report/image_summary.hpp"
#include "report/simulation_summary.hpp"
#include "report/study_summary.hpp"
#include "results/image_record.hpp"

namespace whittle {
namespace {

void refuse_any(const Setting& config, std::initializer_list<const char*> keys, std::string_view rule) {
  for (const char* key : keys) {
    if (config[key]) config[key].refuse(rule);
  }
}

}  // namespace

std::unique_ptr<Job> make_job(const Setting& config, Inputs& inputs, Occasion occasion) {
  config.allow({"seed", "output", "study", "data", "image", "simulate", "variogram", "models", "validate", "predict"});
  if (config["image"]) {
    refuse_any(config, {"data", "simulate", "variogram", "validate", "predict"},
               "a config with `image` takes only `models`, `study`, `seed` and `output`");
    return make_image_job(config, inputs, occasion);
  }
  if (!config["simulate"]) return std::make_unique<Analysis>(config, inputs, occasion);
  if (config["data"]) return make_conditional_job(config, inputs, occasion);
  refuse_any(config, {"variogram", "validate", "predict"},
             "it needs `data`. To analyse simulated data, use data.simulate");
  return make_simulation_job(config, inputs, occasion);
}

std::string summary_of(const Record& result) {
  if (result.has("/study/replicate")) return study_summary(result);
  if (result.has("/image/observed")) return image_summary(result);
  return (result.has("/data/response") ? analysis_summary(result) : "") + simulation_summary(result);
}

void write_side_files(const Record& result, const std::filesystem::path& output) {
  write_restored_images(result, output);
}

}  // namespace whittle
