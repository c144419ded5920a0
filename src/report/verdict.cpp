#include "report/verdict.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "numerics/text.hpp"
#include "report/result_parts.hpp"
#include "results/paths.hpp"
#include "whittle/errors.hpp"

namespace whittle {
namespace {

struct Wording {
  Doubt doubt;
  bool grave;  ///< Whether the numbers are then likely to be wrong, and not just in need of care.
  const char* text;
};

/// In order of weight.
constexpr std::array<Wording, 24> wordings = {{
    {Doubt::ill_conditioned, true, "rounding may have ruined the computation"},
    {Doubt::miscalibrated, true, "the uncertainty is misjudged"},
    {Doubt::prior_conflict, true, "a prior contradicts the data"},
    {Doubt::not_converged, true, "a search did not converge"},
    {Doubt::unreliable_sampling, true, "the posterior was poorly sampled"},
    {Doubt::improper_prior, true, "the posterior is improper"},
    {Doubt::unstable_mean, false, "a far tail decides some means, so use the medians"},
    {Doubt::biased_sum, false, "the held-out means do not add up to the data"},
    {Doubt::zeros, false, "the model does not predict the share of zeros"},
    {Doubt::thin_data, false, "maps and totals rest on a few rows"},
    {Doubt::call, false, "a function of yours has warned"},
    {Doubt::laplace, false, "the Laplace approximation is biased"},
    {Doubt::smoothness, false, "the default smoothness does not suit the data"},
    {Doubt::data, false, "the input needs a look"},
    {Doubt::nonstationary, false, "the uncertainty differs across the map"},
    {Doubt::unlike_axes, false, "one range serves very unlike axes"},
    {Doubt::coarse_mesh, false, "the mesh is too coarse"},
    {Doubt::few_neighbours, false, "more neighbours would change the fit"},
    {Doubt::short_margin, false, "the mesh ends too near the data"},
    {Doubt::correlation, false, "the data do not settle how two responses are related"},
    {Doubt::not_identified, false, "the data do not settle a parameter"},
    {Doubt::validation, false, "the held-out scores may mislead"},
    {Doubt::comparison, false, "the models were not scored alike"},
    {Doubt::at_bound, false, "an estimate is on its bound"},
}};

}  // namespace

std::string verdict_of(const Record& result) {
  const std::vector<std::string> models = all_model_names(result);
  std::vector<std::string> doubts;
  bool grave = false;
  const auto add = [&](const std::string& text, bool of_all, const auto& holds) {
    std::vector<std::string> owners;
    std::ranges::copy_if(models, std::back_inserter(owners), holds);
    if (!of_all && owners.empty()) return false;
    doubts.push_back(of_all || models.size() == 1 ? text : fmt::format("{} ({})", text, join(owners)));
    return true;
  };
  grave =
      add("a model failed", false, [&](const std::string& name) { return result.has(paths::model(name).failure()); });
  for (const Wording& wording : wordings) {
    const std::string_view kind = name_of(wording.doubt);
    const bool raised = add(wording.text, result.has(paths::root().warned() / kind),
                            [&](const std::string& name) { return result.has(paths::model(name).warned() / kind); });
    grave = grave || (raised && wording.grave);
  }
  if (doubts.empty()) return "Verdict: no check found a reason for doubt.\n";
  return fmt::format("Verdict: {}: {}.\n", grave ? "do not rely on this yet" : "read the warnings first",
                     join(doubts, "; "));
}

size_t rank_of_doubt(std::string_view name) {
  return std::ranges::find_if(wordings, [name](const Wording& each) { return name_of(each.doubt) == name; }) -
         wordings.begin();
}

}  // namespace whittle
