#include "report/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "numerics/statistics.hpp"
#include "numerics/text.hpp"
#include "report/verdict.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

void add_study_warnings(const Record& result, std::vector<std::string>& texts) {
  const double replicates = real(result.numbers(paths::study().replicate()).size());
  for (const std::string& model : result.texts(paths::study().models())) {
    const paths::Summary group = paths::summary(model);
    const auto count = [&](const Path& path) {
      const Vector& shares = result.numbers(path);
      return fmt::format("{:.0f} of {:.0f} replicates", mean(shares) * replicates * real(shares.size()),
                         replicates * real(shares.size()));
    };
    const std::vector<std::string>& reasons = result.texts(group.first_failure());
    const auto first =
        std::find_if(reasons.begin(), reasons.end(), [](const std::string& reason) { return !reason.empty(); });
    if (first != reasons.end()) {
      texts.push_back(
          fmt::format("model '{}' failed in {}, which its summaries leave out. The first was scenario {}, {}", model,
                      count(group.failed()), first - reasons.begin(), *first));
    }
    for (std::string kind : result.children(group.warned())) {
      const Path path = group.warned() / kind;
      std::replace(kind.begin(), kind.end(), '_', ' ');
      texts.push_back(fmt::format("model '{}': {} warned of \"{}\". Their texts are in {}", model, count(path), kind,
                                  paths::model(model).warnings().text()));
    }
  }
}

void add_mixed_versions(const Record& result, std::vector<std::string>& texts) {
  std::vector<std::string> parts;
  for (const std::string& name : result.texts(paths::study().version_names()))
    parts.push_back(
        fmt::format("{:.0f} from {}", result.number(paths::study().version_replicates(), parts.size()), name));
  if (parts.size() < 2) return;
  texts.push_back(
      fmt::format("the replicates come from {} versions of whittle ({}), whose defaults and corrections may differ. "
                  "For a study of one version, run it with another --output",
                  parts.size(), join(parts)));
}

}  // namespace

std::vector<std::string> warnings_of(const Record& result) {
  std::vector<std::string> texts = result.texts(paths::study().warnings());
  add_mixed_versions(result, texts);
  add_study_warnings(result, texts);
  std::multimap<size_t, std::string> by_weight;
  const auto add = [&](const paths::Doubted& owner, const std::string& opening) {
    const std::vector<std::string>& own = result.texts(owner.warnings());
    // Results of earlier versions do not hold the kind of each.
    const bool has_kinds = result.texts(owner.doubts()).size() == own.size();
    for (size_t k = 0; k < own.size(); ++k)
      by_weight.emplace(has_kinds ? rank_of_doubt(result.text(owner.doubts(), k)) : 0, opening + own[k]);
  };
  if (!result.has(paths::study().replicate())) add(paths::root(), "");
  for (const std::string& model : result.children(paths::models()))
    add(paths::model(model), fmt::format("model '{}': ", model));
  for (auto& [rank, text] : by_weight) texts.push_back(std::move(text));
  return texts;
}

std::vector<std::string> warnings_and_failures_of(const Record& result) {
  std::vector<std::string> texts = warnings_of(result);
  for (const std::string& model : result.texts(paths::model_names())) {
    if (const Path path = paths::model(model).failure(); result.has(path))
      texts.push_back(fmt::format("model '{}' failed: {}", model, result.text(path)));
  }
  return texts;
}

}  // namespace whittle
