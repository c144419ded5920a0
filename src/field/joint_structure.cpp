#include "field/joint_structure.hpp"

#include <algorithm>

#include "field/gaussian_noise.hpp"
#include "field/hurdle.hpp"
#include "field/sharing.hpp"
#include "field/surfaces.hpp"
#include "numerics/error.hpp"
#include "numerics/text.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

/// A noise that is correlated stays above this share of its response's variance, where its sign would be lost.
constexpr double least_coupled_nugget = 1e-5;

void require_joinable(const Model& own) {
  if (is_hurdle(own))
    throw OptionError("family", own.response.family->name(),
                      "in a joint model, state the presence and the amount of a hurdle as two responses");
  if (varies(own.varying))
    throw OptionError("varying", "", "the parameters of a joint model cannot vary: leave it out");
  if (own.response.transform == ResponseTransform::box_cox && !own.response.fix.contains(names::power))
    throw OptionError("transform", "box-cox",
                      "a joint model needs its `fix.power`: estimate that in a model of this response alone");
}

/// The shared field, with the response's own sd.
Field as_seen_by(Field shared, const Field& own) {
  if (!shared.loadings.empty() && (own.fix.contains(names::sd) || shared.fix.contains(names::sd)))
    throw OptionError("fix.loadings", "", "`fix.loadings` settles the sds: leave `fix.sd` out");
  shared.fix.erase(names::sd);
  if (own.fix.contains(names::sd)) shared.fix[names::sd] = own.fix.at(names::sd);
  shared.prior.sd = own.prior.sd;
  shared.rank.reset();
  shared.correlation = shared.loadings = {};
  return shared;
}

Model model_of_response(const Model& whole, Model own, const std::string& label) {
  require_joinable(own);
  std::vector<Field> fields;
  for (const Field& shared : whole.fields) {
    if (const Field* found = field_in(own, shared.label)) fields.push_back(as_seen_by(shared, *found));
  }
  if (fields.size() < own.fields.size())
    throw OptionError("responses", "", fmt::format("{} has a field whose label the whole model lacks", label));
  own.fields = std::move(fields);
  own.shared_range = whole.shared_range;
  own.coefficient_sd = whole.coefficient_sd;
  own.noise.correlation = {};
  own.correlation_prior.reset();
  own.responses.clear();
  own.label = label;
  return own;
}

Sharing sharing_of(const Model& model, size_t f) {
  const Field& field = model.fields[f];
  if (field.covariance->radial() == nullptr)
    throw OptionError("covariance", field.covariance->name(), "a joint model needs one that depends on distance alone",
                      f);
  Sharing sharing;
  for (size_t r = 0; r < model.responses.size(); ++r) {
    if (field_in(model.responses[r], field.label) != nullptr) sharing.responses.push_back(r);
  }
  const size_t count = sharing.responses.size();
  if (count == 0) throw OptionError("responses", "", "no response has this field: list at least one", f);
  sharing.rank = field.rank.value_or(count);
  if (sharing.rank < 1 || sharing.rank > count)
    throw OptionError("rank", std::to_string(sharing.rank),
                      fmt::format("it must be from 1 to the field's {} responses", count), f);
  if (sharing.is_full() && !field.loadings.empty())
    throw OptionError("fix.loadings", "", "it needs a lower `rank`: give `fix.sd` and `fix.correlation`", f);
  const bool has_sd = std::ranges::any_of(
      sharing.responses, [&](size_t r) { return field_in(model.responses[r], field.label)->fix.contains(names::sd); });
  if (!sharing.is_full() && (has_sd || !field.correlation.empty()))
    throw OptionError("rank", std::to_string(sharing.rank),
                      "its loadings settle the sds and the correlations: fix those by `fix.loadings`", f);
  return sharing;
}

/// Throws OptionError unless it is one number, or a correlation matrix of that size.
Matrix whole_correlation(const Matrix& stated, size_t size, const std::string& key, std::optional<size_t> field) {
  Matrix matrix = stated.values().size() == 1 ? Matrix(size, size, stated(0, 0)) : stated;
  for (size_t k = 0; k < size && stated.values().size() == 1; ++k) matrix(k, k) = 1;
  bool is_sound = size > 1 && matrix.rows() == size && matrix == matrix.transposed();
  for (size_t k = 0; k < size && is_sound; ++k) is_sound = matrix(k, k) == 1;
  if (!is_sound)
    throw OptionError(
        key, "",
        size > 1 ? fmt::format("give one number, or a symmetric matrix of {} rows with ones on its diagonal", size)
                 : "it needs two responses",
        field);
  if (fisher_zs_of(matrix).empty())
    throw OptionError(key, "",
                      "these correlations are not positive definite: make them weaker. For a field that is the same in "
                      "all, give `rank: 1`",
                      field);
  return matrix;
}

Sharing noise_sharing_of(const Model& model, const Space& space) {
  const size_t count = model.responses.size();
  const Matrix stated = model.noise.correlation.empty()
                            ? Matrix(count, count, 1)
                            : whole_correlation(model.noise.correlation, count, "fix.noise_correlation", {});
  const auto has_noise = [&](size_t r) {
    const Model& own = model.responses[r];
    return !lacks_noise(own) && own.noise.sd != 0.0 && !(own.response.family && own.response.family->is_additive());
  };
  Sharing sharing;
  for (size_t r = 0; r < count; ++r) {
    bool is_coupled = false;
    for (size_t other = 0; other < count; ++other) {
      if (other == r || stated(r, other) == 0) continue;
      if (!model.noise.correlation.empty() && model.noise.correlation.rows() > 1 && !has_noise(r))
        throw OptionError("fix.noise_correlation", "",
                          model.responses[r].label + " has no Gaussian noise: give it zeros");
      is_coupled = is_coupled || (has_noise(r) && has_noise(other) && !space.apart.contains(std::minmax(r, other)));
    }
    if (is_coupled) sharing.responses.push_back(r);
  }
  sharing.rank = sharing.responses.size();
  return sharing;
}

void fix_loadings(const Matrix& loadings, const Sharing& sharing, size_t f, std::map<size_t, double>& fixed) {
  bool is_sound = loadings.rows() == sharing.responses.size() && loadings.columns() == sharing.rank;
  for (size_t j = 0, slot = sharing.first; j < loadings.rows() && is_sound; ++j) {
    for (size_t k = 0; k < sharing.rank; ++k) {
      const double value = loadings(j, k);
      is_sound = is_sound && (k > j ? value == 0 : std::isfinite(value) && (k < j || value > 0));
      if (k <= j) fixed[slot++] = value;
    }
  }
  if (!is_sound)
    throw OptionError("fix.loadings", "",
                      fmt::format("give {} rows of {}, with a positive diagonal and zeros above it",
                                  sharing.responses.size(), sharing.rank),
                      f);
}

}  // namespace

const Field* field_in(const Model& response, const std::string& label) {
  const auto found = std::ranges::find(response.fields, label, &Field::label);
  return found == response.fields.end() ? nullptr : &*found;
}

Model with_responses(Model model, const std::vector<std::string>& labels) {
  if (labels.size() < 2 || labels.size() > max_responses)
    fail("a joint model has 2 to {} responses, and there are {}", max_responses, labels.size());
  for (const std::string& label : labels) {
    const std::string fault =
        std::ranges::count(labels, label) > 1 ? "each needs a label of its own" : fault_of_name(label);
    if (label.empty() || !fault.empty()) fail("a response is labelled '{}': {}", label, fault);
  }
  if (is_joint(model) && model.responses.size() != labels.size())
    throw OptionError("responses", "", fmt::format("give a model for each of the data's {} responses", labels.size()));
  if (varies(model.varying)) require_joinable(model);
  Model whole{.fields = model.fields,
              .noise = {.correlation = model.noise.correlation},
              .coefficient_sd = model.coefficient_sd,
              .shared_range = model.shared_range,
              .correlation_prior = model.correlation_prior};
  for (Field& field : whole.fields) field.fix.erase(names::sd);
  for (size_t r = 0; r < labels.size(); ++r)
    whole.responses.push_back(model_of_response(whole, is_joint(model) ? model.responses[r] : model, labels[r]));
  return whole;
}

std::vector<Quantity> observation_quantities(const Response& response) {
  std::vector<Quantity> all = response.family ? response.family->quantities() : std::vector<Quantity>();
  if (!all.empty() && all[0].role == Role::noise) return all;
  const std::vector<Quantity> noise = noise_quantities();
  all.insert(all.begin(), noise.begin(), noise.end());
  return all;
}

bool lacks_noise(const Model& model) {
  const Response& response = model.response;
  return response.family && !model.noise.sd && !model.noise.prior && !response.has_noise &&
         observation_quantities(response)[0].transform != Transform::log;
}

JointStructure structure_of(const Model& model, const Space& space) {
  JointStructure structure{.noise = noise_sharing_of(model, space), .apart = space.apart};
  for (const Model& own : model.responses) {
    structure.term_responses.insert(structure.term_responses.end(), own.terms.size(), structure.labels.size());
    structure.labels.push_back(own.label);
    structure.of_observations.push_back(observation_quantities(own.response));
  }
  for (const size_t r : structure.noise.responses) structure.of_observations[r][0].search.lower = least_coupled_nugget;
  for (size_t f = 0; f < model.fields.size(); ++f) structure.fields.push_back(sharing_of(model, f));
  return structure;
}

std::map<size_t, double> fixed_sharings(const Model& model, const JointStructure& structure) {
  std::map<size_t, double> fixed;
  const auto fix_from = [&fixed](size_t slot, const Matrix& correlation) {
    for (const double z : fisher_zs_of(correlation)) fixed[slot++] = z;
  };
  for (size_t f = 0; f < model.fields.size(); ++f) {
    const Field& field = model.fields[f];
    const Sharing& sharing = structure.fields[f];
    if (!field.loadings.empty()) fix_loadings(field.loadings, sharing, f, fixed);
    if (!field.correlation.empty())
      fix_from(sharing.first + sharing.rank, whole_correlation(field.correlation, sharing.rank, "fix.correlation", f));
  }
  const std::vector<size_t>& coupled = structure.noise.responses;
  for (size_t j = 1, slot = structure.noise.first; j < coupled.size(); ++j) {
    for (size_t i = 0; i < j; ++i, ++slot) {
      if (structure.apart.contains({coupled[i], coupled[j]})) fixed[slot] = 0;
    }
  }
  if (!model.noise.correlation.empty() && !coupled.empty())
    fix_from(structure.noise.first,
             whole_correlation(model.noise.correlation, structure.labels.size(), "fix.noise_correlation", {})
                 .select_rows(coupled)
                 .transposed()
                 .select_rows(coupled));
  return fixed;
}

}  // namespace whittle
