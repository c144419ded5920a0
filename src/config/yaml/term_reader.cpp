#include "config/yaml/term_reader.hpp"

#include <algorithm>

#include "config/yaml/prior_reader.hpp"
#include "numerics/text.hpp"
#include "whittle/basis.hpp"

namespace whittle {
namespace {

using Names = std::vector<std::string>;

constexpr size_t most_crossed = 6;

std::optional<Term> random_term(const std::string& text) {
  for (const BasisKind& basis : listed_bases()) {
    const std::optional<std::string> argument = argument_of(basis->name(), text);
    if (!argument) continue;
    std::string label = *argument;
    std::ranges::replace(label, '/', '_');
    const bool needs_factor = basis->takes_levels() && !argument_of("factor", *argument);
    return Term{basis, needs_factor ? "factor(" + *argument + ")" : *argument, label};
  }
  return std::nullopt;
}

/// The products that an entry stands for: one for `a` or `a:b`, and for `factor(a)*b` those of each choice of a and b.
/// Between numbers, `*` just multiplies.
std::vector<Names> products_in(const Setting& item) {
  Names crossed = split_outside_brackets(item.text(), '*');
  const auto is_term = [](const std::string& part) {
    return argument_of("factor", part) || random_term(part) || split_outside_brackets(part, ':').size() > 1;
  };
  if (std::ranges::none_of(crossed, is_term)) return {{item.text()}};
  if (crossed.size() > most_crossed) item.refuse(fmt::format("up to {} covariates can be crossed", most_crossed));
  std::vector<Names> products(1);
  for (const std::string& part : crossed) {
    for (Names product : std::vector(products)) {
      append(product, split_outside_brackets(part, ':'));
      products.push_back(std::move(product));
    }
  }
  products.erase(products.begin());
  for (const std::string& name : products.back()) {
    if (random_term(name))
      item.refuse("a group or a smooth is a term of its own. For a group within another, write group(a:b)");
    if (name.empty() || std::ranges::count(products.back(), name) > 1)
      item.refuse("an interaction needs different covariates on the two sides of its sign");
  }
  return products;
}

}  // namespace

Names term_keys() {
  Names keys;
  for (const BasisKind& basis : listed_bases()) keys.push_back(basis->name() + "s");
  return keys;
}

std::vector<Formula> read_covariates(const Setting& list, const DataFrame& frame, Model& model) {
  std::vector<Formula> formulas;
  Names implied;  // Those that a crossing brought, which may also be listed alone.
  for (const Setting& item : list.items()) {
    const bool is_column = std::ranges::count(frame.columns, item.text()) > 0;
    if (const std::optional<Term> term = is_column ? std::nullopt : random_term(item.text())) {
      if (split_outside_brackets(term->label, ',').size() > 1)
        item.refuse(fmt::format("it takes one covariate. Its settings go under `{}s`", term->basis->name()));
      formulas.push_back({model.terms.emplace_back(*term).covariate, item.source()});
      continue;
    }
    const std::vector<Names> products = is_column ? std::vector(1, Names{item.text()}) : products_in(item);
    for (const Names& product : products) {
      for (const std::string& name : product) formulas.push_back({name, item.source()});
      const auto is_same = [&product](const Names& other) { return std::ranges::is_permutation(product, other); };
      if (product.size() > 1) {
        if (std::ranges::none_of(model.interactions, is_same)) model.interactions.push_back(product);
        continue;
      }
      if (products.size() > 1) implied.push_back(product[0]);
      if (std::ranges::count(implied, product[0]) == 0 || std::ranges::count(model.covariates, product[0]) == 0)
        model.covariates.push_back(product[0]);
    }
  }
  return formulas;
}

void read_term_settings(const Setting& settings, Model& model) {
  for (const BasisKind& basis : listed_bases()) {
    const Setting of_basis = settings[basis->name() + "s"];
    Names labels;
    for (Term& term : model.terms) {
      if (term.basis != basis) continue;
      const Setting own = of_basis[labels.emplace_back(term.label)];
      own.allow(basis->takes_levels() ? Names{"fix", "prior"} : Names{"fix", "prior", "knots"});
      term.sd = own["fix"].allow({names::sd})[names::sd].number_if_given();
      term.prior = read_tail(own["prior"].allow({names::sd})[names::sd], "above");
      term.knots = own["knots"].whole_if_given();
    }
    if (of_basis && labels.empty())
      of_basis.refuse(
          fmt::format("it holds the settings of a term: list {}(COLUMN) among `covariates`", basis->name()));
    of_basis.allow(labels);
  }
}

}  // namespace whittle
