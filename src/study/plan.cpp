#include "study/plan.hpp"

#include <algorithm>
#include <numeric>

#include "analyses/job_kinds.hpp"

namespace whittle {
namespace {

void add_new(std::vector<std::string>& to, const std::vector<std::string>& texts) {
  for (const std::string& text : texts) {
    if (std::find(to.begin(), to.end(), text) == to.end()) to.push_back(text);
  }
}

}  // namespace

Plan::Plan(Communicator ranks, const std::filesystem::path& config, const std::vector<std::string>& overrides,
           std::shared_ptr<const HeldInputs> held)
    : ranks_(std::move(ranks)), config_(ranks_, config, overrides, std::move(held)) {
  for (size_t scenario = 0; scenario < (study() ? study()->scenarios : 1); ++scenario) {
    prepare(scenario, study() ? Occasion::replicate : Occasion::single);
    const Outline part = job_->outline();
    if (scenario == 0) outline_.lines = part.lines;
    if (part.bytes >= outline_.bytes) outline_.memory_remedy = part.memory_remedy;
    outline_.bytes = std::max(outline_.bytes, part.bytes);
    outline_.tasks += part.tasks;
    for (const auto& [kernel, seconds] : part.seconds) outline_.seconds[kernel] += seconds;
    outline_.team_multiple = std::lcm(outline_.team_multiple, part.team_multiple);
    add_new(outline_.models, part.models);
    add_new(outline_.warnings, part.warnings);
  }
  provenance_ = config_.provenance();
}

void Plan::prepare(size_t scenario, Occasion occasion) {
  if (job_ && prepared_ == std::pair(scenario, occasion)) return;
  job_.reset();
  JobSpec spec = config_.job(scenario);
  seed_ = spec.seed;
  job_ = make_job(std::move(spec), ranks_, occasion);
  prepared_ = {scenario, occasion};
}

Record Plan::run(const Team& team, size_t scenario, size_t replicate, Occasion occasion) {
  prepare(scenario, occasion);
  return job_->run(team, {seed_, static_cast<std::uint32_t>(scenario), static_cast<std::uint32_t>(replicate)});
}

}  // namespace whittle
