#include "model/blocks.hpp"

#include <algorithm>

#include "field/joint_structure.hpp"
#include "model/response.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

constexpr size_t least_rows_of_a_kind = 3;

void require_both_kinds(size_t present, const Data& data, const Model& hurdle) {
  if (present == data.response.size()) {
    if (std::isfinite(scoring_window(data.response, data.censored).lower))
      fail(
          "no response is 0, since a hurdle takes each row below a limit as a trace that is present. Mark only the "
          "traces, as in \"<0.5\" or by `data.censored.flag`, or if none is absent use `transform: log`");
    const Response& amount = hurdle.parts[amount_part].response;
    fail("no response is 0, so the presence has nothing to fit: use `{}`",
         amount.family ? "family: " + amount.family->name() : "transform: log");
  }
  if (present < least_rows_of_a_kind)
    fail(
        "only {} responses are above 0, so the amount has too few rows: map the presence alone, by `family: binomial` "
        "and a response such as `catch > 0`",
        present);
}

/// The amount is predicted where there was none too.
void require_amount_at_each_level(const Model& amount, const Data& data, const std::vector<size_t>& rows,
                                  const RowName& name) {
  for (const std::string& covariate : trend_covariates(amount)) {
    const Covariate& factor = data.sites.covariates.at(covariate);
    std::vector<bool> is_seen(factor.levels.size());
    for (size_t k = 0; k < rows.size() && !is_seen.empty(); ++k)
      is_seen[static_cast<size_t>(factor.values[rows[k]])] = true;
    for (size_t row = 0; row < factor.values.size() && !is_seen.empty(); ++row) {
      if (const auto level = static_cast<size_t>(factor.values[row]); !is_seen[level])
        fail(
            "{}: every response is 0 where {} is {}, so the amount has no rows there. Merge that level with another, "
            "or make the factor a group()",
            name(row), covariate, factor.levels[level]);
    }
  }
}

}  // namespace

bool is_present(const Model& hurdle, const Data& data, size_t row) {
  const Interval limits = limits_at(data.censored, row);
  if (!is_censored(limits)) return data.response[row] > 0;
  return !hurdle.response.family->is_discrete() || (std::isinf(limits.lower) ? limits.upper > 1 : limits.upper >= 1);
}

std::vector<size_t> rows_of_block(const Model& whole, size_t block, const Data& data) {
  std::vector<size_t> rows;
  for (size_t row = 0; row < data.response.size(); ++row) {
    if (block != amount_part || is_present(whole, data, row)) rows.push_back(row);
  }
  return rows;
}

Data data_of_block(const Model& whole, size_t block, const Data& data) {
  if (is_joint(whole)) {
    Data joint = data;
    for (size_t r = 0; r < joint.responses.size(); ++r)
      joint.responses[r].sites = sites_for(whole.responses[r], data.responses[r].sites);
    return joint;
  }
  if (!is_hurdle(whole)) return with_sites(data, sites_for(whole, data.sites));
  const Data own = with_sites(data, sites_for(whole.parts[block], data.sites));
  if (block == amount_part) return subset(own, rows_of_block(whole, block, data));
  Vector present;
  for (size_t row = 0; row < data.response.size(); ++row) present.push_back(is_present(whole, data, row) ? 1 : 0);
  return with_rows(own, own.sites, std::move(present));
}

Domain domain_of_block(const Model& whole, size_t block, Domain domain) {
  if (is_hurdle(whole) && block == presence_part) domain.is_censored = false;
  return domain;
}

Blocks Blocks::of(const Model& model, const FitOptions& options, const Domain& domain) {
  Blocks blocks{model};
  for (const Model& part : is_hurdle(model) ? model.parts : std::vector{model})
    blocks.each.push_back(
        std::make_shared<const PreparedModel>(part, options, domain_of_block(model, blocks.each.size(), domain)));
  return blocks;
}

std::vector<ModelFacts> Blocks::check(const Data& data, const RowName& name) const {
  if (!is_hurdle(whole)) return {each[0]->check(data, name)};
  require_possible(whole.response, {}, {data.sites, data.response, data.censored}, name);
  const std::vector<size_t> present = rows_of_block(whole, amount_part, data);
  require_both_kinds(present.size(), data, whole);
  require_amount_at_each_level(whole.parts[amount_part], data, present, name);
  std::vector<ModelFacts> facts;
  for (size_t block = 0; block < each.size(); ++block) {
    try {
      facts.push_back(each[block]->check(data_of_block(whole, block, data),
                                         [&](size_t k) { return name(block == amount_part ? present[k] : k); }));
    } catch (const InputError& error) {
      fail("in the {}, {}", part_names[block], error.what());
    }
  }
  return facts;
}

void Blocks::release() const {
  for (const std::shared_ptr<const PreparedModel>& block : each) block->solver().plan->release();
}

Warnings of_part(size_t part, Warnings warnings) {
  for (Warning& warning : warnings) warning.text = fmt::format("in the {}, {}", part_names[part], warning.text);
  return warnings;
}

}  // namespace whittle
