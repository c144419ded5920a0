#include "study/plan.hpp"

#include <algorithm>
#include <numeric>

#include "analyses/job_kinds.hpp"
#include "io/encoding.hpp"
#include "io/files.hpp"

namespace whittle {
namespace {

ConfigNode load_config(const Communicator& ranks, const std::filesystem::path& path,
                       const std::vector<std::string>& overrides) {
  const std::string text = ranks.from_root([&path] { return read_file(path, max_config_bytes); });
  ConfigNode config =
      parse_config(decode_config(text, path.filename().string()), path.filename().string(), path.parent_path());
  if (!Setting(config).is_map()) Setting(config).refuse("a config is a mapping, with keys such as `data` and `models`");
  for (const std::string& text_of_override : overrides) {
    const size_t equals = text_of_override.find('=');
    if (equals == std::string::npos) fail("--set {}: write it as dotted.key=VALUE", text_of_override);
    config.set(text_of_override.substr(0, equals), parse_config(text_of_override.substr(equals + 1), "--set", ""));
  }
  return config;
}

void add_new(std::vector<std::string>& to, const std::vector<std::string>& texts) {
  for (const std::string& text : texts) {
    if (std::find(to.begin(), to.end(), text) == to.end()) to.push_back(text);
  }
}

}  // namespace

StudyPlan::StudyPlan(const Setting& study)
    : replicates(study.allow({"replicates", "vary", "keep"})["replicates"].count(1, max_study_replicates)) {
  for (const auto& [key, values] : named_entries(study["vary"])) {
    if (!values.is_list() || values.items().empty()) values.refuse("it must be a list of the values to try");
    if (key == "output" || key == "study" || key.starts_with("study."))
      values.refuse("that key is the same for the whole study");
    variations.push_back({key, values.node().children});
    scenarios *= values.items().size();
    if (scenarios > max_scenarios)
      values.refuse(fmt::format("the combinations pass the limit of {} scenarios", max_scenarios));
  }
  if (scenarios * replicates > max_study_replicates) {
    study["replicates"].refuse(
        fmt::format("over {} scenarios, that passes the limit of {} in all", scenarios, max_study_replicates));
  }
  for (const Setting& item : study["keep"].items())
    (item.choice<Bulk>({{"rows", Bulk::rows}, {"draws", Bulk::draws}}) == Bulk::rows ? keep_rows : keep_draws) = true;
}

const ConfigNode& StudyPlan::value(size_t variation, size_t scenario) const {
  for (size_t later = variations.size(); --later > variation;) scenario /= variations[later].values.size();
  return variations[variation].values[scenario % variations[variation].values.size()];
}

Plan::Plan(const Communicator& ranks, const std::filesystem::path& config, const std::vector<std::string>& overrides)
    : inputs_(ranks), config_(load_config(ranks, config, overrides)) {
  output_ = Setting(config_)["output"] ? Setting(config_)["output"].path() : config.filename().replace_extension(".h5");
  config_.erase("output");
  if (const Setting study = Setting(config_)["study"]) study_.emplace(study);
  for (size_t scenario = 0; scenario < (study_ ? study_->scenarios : 1); ++scenario) {
    prepare(scenario, study_ ? Occasion::replicate : Occasion::single);
    const Outline part = job_->outline();
    if (scenario == 0) outline_.lines = part.lines;
    if (part.bytes >= outline_.bytes) outline_.memory_remedy = part.memory_remedy;
    outline_.bytes = std::max(outline_.bytes, part.bytes);
    outline_.tasks += part.tasks;
    outline_.seconds += part.seconds;
    outline_.team_multiple = std::lcm(outline_.team_multiple, part.team_multiple);
    add_new(outline_.models, part.models);
    add_new(outline_.warnings, part.warnings);
  }
  provenance_ = inputs_.provenance(config_);
}

void Plan::prepare(size_t scenario, Occasion occasion) {
  if (job_ && prepared_ == std::pair(scenario, occasion)) return;
  job_.reset();
  scenario_config_ = config_;
  for (size_t v = 0; study_ && v < study_->variations.size(); ++v)
    scenario_config_.set(study_->variations[v].key, study_->value(v, scenario));
  read_seed(Setting(scenario_config_));
  job_ = make_job(Setting(scenario_config_), inputs_, occasion);
  prepared_ = {scenario, occasion};
}

Record Plan::run(const Team& team, size_t scenario, size_t replicate, Occasion occasion) {
  prepare(scenario, occasion);
  return job_->run(team, {read_seed(Setting(scenario_config_)).seed, static_cast<std::uint32_t>(scenario),
                          static_cast<std::uint32_t>(replicate)});
}

}  // namespace whittle
