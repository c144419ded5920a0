#include "report/warnings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "numerics/statistics.hpp"
#include "numerics/text.hpp"
#include "report/result_parts.hpp"
#include "report/verdict.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

/// Such as "3 of 200 replicates", from a share in each scenario.
std::string count_of(const Record& result, const Path& shares) {
  const double all = real(result.numbers(paths::study().replicate()).size() * result.numbers(shares).size());
  return fmt::format("{:.0f} of {:.0f} replicates", mean(result.numbers(shares)) * all, all);
}

/// From a text for each scenario. Empty if all are.
std::string first_of(const Record& result, const Path& path) {
  const std::vector<std::string>& texts = result.texts(path);
  const auto first = std::ranges::find_if(texts, [](const std::string& text) { return !text.empty(); });
  return first == texts.end() ? "" : fmt::format("The first was scenario {}, {}", first - texts.begin(), *first);
}

void add_counts_of_kinds(const Record& result, const paths::Summary& group, const std::string& owner,
                         const Path& own_texts, std::vector<std::string>& texts) {
  const std::vector<std::string> kinds = result.children(group.warned());
  for (std::string kind : kinds) {
    const std::string count = count_of(result, group.warned() / kind);
    const std::string first = kind == kinds.back() ? first_of(result, group.first_warning()) : "";
    std::ranges::replace(kind, '_', ' ');
    texts.push_back(fmt::format("{}: {} warned of \"{}\". Their texts are in {}{}{}", owner, count, kind,
                                own_texts.text(), first.empty() ? "" : ". ", first));
  }
}

void add_study_warnings(const Record& result, std::vector<std::string>& texts) {
  add_counts_of_kinds(result, paths::study().data(), "the data", paths::root().warnings(), texts);
  for (const std::string& model : result.texts(paths::study().models())) {
    const paths::Summary group = paths::summary(model);
    if (const std::string first = first_of(result, group.first_failure()); !first.empty()) {
      texts.push_back(fmt::format("model '{}' failed in {}, which its summaries leave out. {}", model,
                                  count_of(result, group.failed()), first));
    }
    if (result.has(group.incomplete())) {
      texts.push_back(
          fmt::format("model '{}' lacks something in {} that it has in others: an estimate, an interval, a "
                      "map, or a level of a factor and so the contrasts with it. Each figure is over the "
                      "replicates that have it",
                      model, count_of(result, group.incomplete())));
    }
    add_counts_of_kinds(result, group, fmt::format("model '{}'", model), paths::model(model).warnings(), texts);
  }
  for (const std::string& kind : result.children(paths::study().unequal())) {
    texts.push_back(
        fmt::format("in {}, the models' `{}` scores are not over the same rows, since some model cannot "
                    "predict a row with a gap or a new level. Such scores cannot be compared, and paired "
                    "differences leave those replicates out. Take such rows out of the data",
                    count_of(result, paths::study().unequal() / kind), kind));
  }
  // A few checksums are the same by chance.
  if (const Path repeated = paths::study().repeated();
      result.has(repeated) && std::ranges::max(result.numbers(repeated)) > 0.01) {
    texts.push_back(
        fmt::format("{} have the data of an earlier one, so the Monte Carlo errors may be far too small. "
                    "Unless that is meant, let {} draw from its `seed`, and set no seed of its own",
                    count_of(result, repeated), result.text(paths::study().generator())));
  }
  const std::vector<std::string>& figures = result.texts(paths::study().target_figures());
  for (size_t k = 0; k < figures.size(); ++k) {
    const double reached = result.number(paths::study().errors_reached(), k);
    if (reached > result.number(paths::study().target_errors(), k))
      texts.push_back(
          fmt::format("the Monte Carlo error of {} is still {:.3g}, above its target of {:g}: raise "
                      "`study.replicates`, and run again",
                      figures[k], reached, result.number(paths::study().target_errors(), k)));
  }
}

/// A name that matches nothing is likely to be a slip, which would otherwise just leave a gap.
void add_unmatched_estimates(const Record& result, std::vector<std::string>& texts) {
  const std::vector<std::string>& names = result.texts(paths::study().truths());
  for (const std::string& model : names.empty() ? names : result.texts(paths::study().models())) {
    const paths::Summary group = paths::summary(model);
    std::vector<std::string> unmatched = result.children(group.estimate());
    std::erase_if(unmatched, [&](const std::string& name) { return result.has(group.bias() / name); });
    if (!unmatched.empty() && !result.has(group.log_likelihood()))
      texts.push_back(
          fmt::format("model '{}' estimates {}, which has no truth of that name and so no bias or coverage. "
                      "The truth has {}. Use one of those names, or return it under `values`",
                      model, join(unmatched, " and "), join(names)));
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
  add_unmatched_estimates(result, texts);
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
  if (const Path path = paths::root().failure(); result.has(path))
    texts.push_back("no data could be drawn: " + result.text(path));
  for (const std::string& model : all_model_names(result)) {
    if (const Path path = paths::model(model).failure(); result.has(path))
      texts.push_back(fmt::format("model '{}' failed: {}", model, result.text(path)));
  }
  return texts;
}

}  // namespace whittle
