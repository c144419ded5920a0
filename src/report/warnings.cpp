#include "report/warnings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "numerics/statistics.hpp"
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

}  // namespace

std::vector<std::string> warnings_of(const Record& result) {
  std::vector<std::string> texts =
      result.texts(result.has(paths::study().replicate()) ? paths::study().warnings() : paths::root().warnings());
  add_study_warnings(result, texts);
  for (const std::string& model : result.children(paths::models())) {
    for (const std::string& text : result.texts(paths::model(model).warnings()))
      texts.push_back(fmt::format("model '{}': {}", model, text));
  }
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
