#include "results/effect_record.hpp"

#include <numeric>

#include "numerics/error.hpp"

namespace whittle {

paths::Part part_of(const paths::Part& model, const Term& term) {
  return model.term(term.basis->name(), label_of(term));
}

void put_effects(Record& record, const paths::Model& to, const std::vector<TermEffect>& effects) {
  for (const TermEffect& effect : effects) {
    const paths::Effect own = to.term(effect.basis, effect.label).effect();
    if (effect.at.levels.empty()) {
      record.put(own.at(), effect.at.values, Bulk::rows);
    } else {
      record.put_texts(own.level(), effect.at.levels, Bulk::rows);
    }
    record.put(own.mean(), effect.mean, Bulk::rows);
    record.put(own.sd(), effect.sd, Bulk::rows);
    record.put(own.edf(), effect.edf);
  }
}

std::vector<TermEffect> stored_effects(const Record& record, const paths::Model& from, const std::vector<Term>& terms) {
  std::vector<TermEffect> effects;
  for (const Term& term : terms) {
    const paths::Effect own = part_of(from, term).effect();
    Covariate at{record.numbers(own.at()), record.texts(own.level())};
    if (!at.levels.empty()) {
      at.values.resize(at.levels.size());
      std::iota(at.values.begin(), at.values.end(), 0);
    }
    const TermEffect& effect =
        effects.emplace_back(TermEffect{term.basis->name(), label_of(term), std::move(at), record.numbers(own.mean()),
                                        record.numbers(own.sd()), record.number(own.edf())});
    if (effect.mean.size() != effect.at.values.size() || effect.sd.size() != effect.mean.size())
      fail("it is damaged: the arrays under {} do not belong together", own.self().text());
  }
  return effects;
}

}  // namespace whittle
