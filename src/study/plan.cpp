#include "study/plan.hpp"

#include <algorithm>
#include <numeric>

#include "analyses/job_kinds.hpp"
#include "config/growth.hpp"
#include "numerics/text.hpp"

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
    if (outline_.generator.empty()) outline_.generator = part.generator;
    for (const auto& [kernel, seconds] : part.seconds) outline_.seconds[kernel] += seconds;
    outline_.team_multiple = std::lcm(outline_.team_multiple, part.team_multiple);
    add_new(outline_.models, part.models);
    add_new(outline_.warnings, part.warnings);
    for (const UserFunction& function : part.functions) {
      const auto is_same = [&function](const UserFunction& other) {
        return other.script == function.script && other.title == function.title;
      };
      if (std::ranges::none_of(outline_.functions, is_same)) outline_.functions.push_back(function);
    }
  }
  provenance_ = config_.provenance();
  if (!study()) return;
  add_new(outline_.warnings, study()->warnings);
  if (study()->seeds == Seeds::by_value) data_keys_ = data_keys_of(provenance_);
  const std::string& reference = study()->reference;
  if (!reference.empty() && std::ranges::count(outline_.models, reference) == 0)
    study()->source["reference"].refuse("it must name a model: " + suggest(reference, outline_.models));
}

void Plan::load_scripts(Monitor& monitor, Occasion occasion) {
  if (outline_.functions.empty()) return;
  caller_.set_echo(occasion != Occasion::replicate && ranks_.is_root());
  Failure failure = Failure::of([&] {
    for (const UserFunction& function : outline_.functions) caller_.load(Team({}, monitor), function);
  });
  if (failure.kind == Failure::Kind::numerical) failure = {Failure::Kind::input, "cannot load " + failure.message};
  ranks_.agree(failure);
}

void Plan::prepare(size_t scenario, Occasion occasion) {
  if (job_ && prepared_ == std::pair(scenario, occasion)) return;
  job_.reset();
  JobSpec spec = config_.job(scenario);
  seed_ = spec.seed;
  job_ = make_job(std::move(spec), ranks_, occasion, caller_);
  prepared_ = {scenario, occasion};
}

Record Plan::run(const Team& team, size_t scenario, size_t replicate, Occasion occasion,
                 const std::vector<std::string>& skipped) {
  prepare(scenario, occasion);
  job_->skip_models(skipped);
  const std::uint32_t key = data_keys_.empty() ? static_cast<std::uint32_t>(scenario) : data_keys_[scenario];
  return job_->run(team, {seed_, key, static_cast<std::uint32_t>(replicate)});
}

}  // namespace whittle
