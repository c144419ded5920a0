#include "analyses/job_kinds.hpp"

#include "analyses/analysis.hpp"
#include "analyses/image_job.hpp"
#include "analyses/simulation_job.hpp"
#include "analyses/table_analysis.hpp"

namespace whittle {

std::unique_ptr<Job> make_job(JobSpec spec, const Communicator& ranks, Occasion occasion, Caller& caller) {
  if (auto* tables = std::get_if<TableAnalysisSpec>(&spec.work))
    return make_table_analysis(std::move(*tables), ranks, occasion, caller);
  if (auto* restoration = std::get_if<RestorationSpec>(&spec.work))
    return make_image_job(std::move(*restoration), occasion);
  if (auto* simulation = std::get_if<SimulationSpec>(&spec.work))
    return make_simulation_job(std::move(*simulation), ranks, occasion);
  return make_analysis(std::get<AnalysisSpec>(std::move(spec.work)), ranks, {spec.seed}, occasion, caller);
}

}  // namespace whittle
