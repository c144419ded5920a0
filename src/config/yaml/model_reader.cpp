#include "config/yaml/model_reader.hpp"

#include <algorithm>
#include <array>

#include "config/yaml/family_reader.hpp"
#include "config/yaml/polygon_reader.hpp"
#include "config/yaml/prior_reader.hpp"
#include "config/yaml/term_reader.hpp"
#include "field/hurdle.hpp"
#include "field/surfaces.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"
#include "solver/choice.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

/// Another name for the Matérn with smoothness 1/2.
constexpr const char* exponential = "exponential";

/// A field's keys, which fall back on those of its model.
class FieldSettings {
 public:
  FieldSettings(Setting own, Setting model) : own_(std::move(own)), model_(std::move(model)) {}

  Setting operator[](std::string_view key) const { return own_[key] || !model_[key] ? own_[key] : model_[key]; }

 private:
  Setting own_;
  Setting model_;
};

/// Each shape parameter of any covariance is a key of its own.
std::vector<std::string> with_shape_keys(std::vector<std::string> keys) {
  append(keys, shape_names());
  return keys;
}

bool has_shape(const Covariance& covariance, const std::string& name) {
  return std::ranges::count(covariance.quantities(), name, &Quantity::name) > 0;
}

CovarianceFamily read_family(const Setting& name) {
  if (!name || name.is(exponential)) return matern();
  std::vector<std::string> known;
  for (const CovarianceFamily& family : listed_covariances()) {
    if (name.is(family->name())) return family;
    known.push_back(family->name());
  }
  known.emplace_back(exponential);
  name.refuse_choice(known);
}

[[noreturn]] void refuse_foreign_shape(const Setting& shape, const std::string& key) {
  std::vector<std::string> owners;
  for (const CovarianceFamily& family : listed_covariances()) {
    if (has_shape(*family, key)) owners.push_back(family->name());
  }
  shape.refuse(fmt::format("only the {} covariance has a {}", join(owners, " or "), key));
}

void read_shapes(const FieldSettings& settings, Field& field, Vector& choices) {
  const bool is_exponential = settings["covariance"].is(exponential);
  if (is_exponential) field.fix[names::smoothness] = 0.5;
  for (const std::string& key : shape_names()) {
    const Setting shape = settings[key];
    if (!shape || (is_exponential && key == names::smoothness && shape.is("0.5"))) continue;
    if (is_exponential || !has_shape(*field.covariance, key)) refuse_foreign_shape(shape, key);
    if (shape.is_list() && key == names::smoothness) {
      for (const Setting& item : shape.items()) choices.push_back(item.number());
      if (choices.empty()) shape.refuse("the list needs at least one value");
      field.estimate.insert(key);
    } else if (shape.is("estimate")) {
      field.estimate.insert(key);
    } else {
      if (!parse_number(shape.text())) shape.refuse("it must be a number, or `estimate`");
      field.fix[key] = shape.number();
    }
  }
}

std::optional<MeshOptions> read_mesh(const Setting& mesh, Inputs& inputs) {
  if (!mesh.allow({"nodes", "triangles", "max_edge", "margin", "boundary", "lattice"})) return std::nullopt;
  if (mesh["nodes"] || mesh["triangles"]) {
    for (const char* key : {"max_edge", "margin", "boundary", "lattice"}) {
      if (mesh[key]) mesh[key].refuse("it shapes a generated mesh, and this one comes from files");
    }
    return MeshOptions{.given = inputs.mesh(mesh)};
  }
  return MeshOptions{mesh["max_edge"].number_if_given(), mesh["margin"].number_if_given(),
                     mesh["lattice"].named_or(Lattice::triangular),
                     mesh["boundary"] ? read_polygon(mesh["boundary"], inputs) : Points()};
}

Vector read_numbers(const Setting& list) {
  Vector values;
  for (const Setting& item : list.items()) values.push_back(item.number());
  return values;
}

/// From a list of rows. One number is a matrix of one entry.
Matrix read_matrix(const Setting& rows) {
  std::vector<Vector> values;
  for (const Setting& row : rows.items()) {
    if (values.emplace_back(read_numbers(row)).size() != values[0].size()) rows.refuse("its rows must be equally long");
  }
  return values.empty() ? Matrix() : Matrix::from_columns(values).transposed();
}

/// Those of `fix` that belong to no field.
std::vector<std::string> fixed_keys_of_model() {
  std::vector<std::string> keys = observation_keys();
  keys.emplace_back(names::noise_correlation);
  return keys;
}

/// The keys of `fix` that state all of a field's ranges at once, and those that only some spaces have.
void read_fixed_axes(const Setting& own, size_t dimensions, Field& field) {
  const Setting fix = own["fix"];
  for (const char* key : {names::time_range, "v1", "v2", "v3", "v4", "v5"}) {
    if (fix[key]) field.fix[key] = fix[key].number();
  }
  for (const char* key : {names::azimuth, names::dip, names::plunge}) {
    if (fix[key] && !fix["principal_ranges"])
      fix[key].refuse("it needs `principal_ranges` beside it. In the plane, give `angle`");
  }
  const Setting ranges = fix["input_ranges"] ? fix["input_ranges"] : fix["principal_ranges"];
  if (!ranges) return;
  const Vector values = read_numbers(ranges);
  std::map<std::string, double> stated;
  if (fix["input_ranges"]) {
    if (fix["principal_ranges"]) ranges.refuse("`principal_ranges` is given too: choose one");
    if (values.size() != dimensions)
      ranges.refuse(fmt::format("give one range for each of the {} coordinates", dimensions));
    field.lengths = Lengths::per_input;
    stated = own.blame([&] { return fixed_input_ranges(values); });
  } else {
    if (dimensions != 3 || field.anisotropy == false || field.lengths != Lengths::one)
      ranges.refuse("it needs 3 coordinates, and a field that is neither isotropic nor has lengths per input");
    field.anisotropy = true;
    const auto angle = [&fix](const char* key) { return fix[key].number_if_given().value_or(0); };
    const std::array angles = {angle(names::azimuth), angle(names::dip), angle(names::plunge)};
    stated = own.blame([&] { return fixed_ellipsoid(values, angles[0], angles[1], angles[2]); });
  }
  field.fix.merge(stated);
  if (!stated.empty()) fix[stated.begin()->first].refuse("the list of ranges settles it already: leave it out");
}

Field read_field(const std::string& label, const Setting& own, const Setting& model, size_t dimensions, Vector& choices,
                 Inputs& inputs) {
  const FieldSettings settings(own, model);
  Field field{.label = label, .covariance = read_family(settings["covariance"])};
  read_shapes(settings, field, choices);
  field.lengths = settings["lengths"].named_or(field.lengths);
  if (settings["in_time"]) field.in_time = settings["in_time"].named_or(InTime::metric);
  std::vector<std::string> other_keys = {names::time_range, "input_ranges", "principal_ranges", names::azimuth,
                                         names::dip,        names::plunge,  names::correlation, "loadings"};
  if (dimensions == 3) other_keys.insert(other_keys.end(), {"v1", "v2", "v3", "v4", "v5"});
  if (label.empty()) append(other_keys, fixed_keys_of_model());
  read_fixed(own["fix"], settings["anisotropy"], other_keys, field);
  read_fixed_axes(own, dimensions, field);
  field.rank = settings["rank"].whole_if_given();
  field.correlation = read_matrix(own["fix"][names::correlation]);
  field.loadings = read_matrix(own["fix"]["loadings"]);
  field.mesh = read_mesh(settings["mesh"], inputs);
  field.prior = read_field_prior(model["prior"], {});
  if (!label.empty()) field.prior = read_field_prior(own["prior"].allow(field_prior_keys()), field.prior);
  return field;
}

void read_response(const Setting& model, ModelSpec& spec) {
  Response& response = spec.model.response;
  response.family = read_response_family(model);
  response.transform = model["transform"].named_or(response.transform);
  for (const auto& [key, name] : {std::pair("offset", &response.offset), std::pair("trials", &response.trials)}) {
    if (model[key])
      *name = spec.covariates
                  .emplace_back(Formula{model[key].text(), model[key].source(),
                                        name == &response.offset ? Reading::offset : Reading::trials})
                  .text;
  }
  if (model["noise"] && !response.family)
    model["noise"].refuse("it needs a `family`. A Gaussian response has noise unless `fix.noise_sd` is 0");
  response.has_noise = model["noise"].flag_or(false);
  for (const std::string& key : observation_keys()) {
    if (key != names::noise_sd && model["fix"][key]) response.fix[key] = model["fix"][key].number();
  }
}

/// Adds to what varies. `true` is a smooth surface for each quantity, which for one field leaves out the noise.
void read_varying(const Setting& varying, bool of_one_field, ModelSpec& spec) {
  std::vector<std::string> keys;
  for (const VaryingMember& each : varying_members) {
    if (of_one_field && each.member == &Varying::noise_sd) continue;
    Variation& variation = spec.model.varying.*each.member;
    if (varying && !varying.is_map()) variation.smooth = varying.flag();
    for (const Setting& term : varying[keys.emplace_back(each.name)].items()) {
      if (term.is("smooth")) {
        variation.smooth = true;
      } else {
        variation.covariates.push_back(spec.covariates.emplace_back(Formula{term.text(), term.source()}).text);
      }
    }
  }
  if (varying.is_map()) varying.allow(keys);
}

/// A nested field may opt out of the model's `varying`, or be the only one that varies.
void read_varying_fields(const Setting& fields, ModelSpec& spec) {
  const Varying& all = spec.model.varying;
  for (Field& field : spec.model.fields) {
    const Setting own = fields[field.label]["varying"];
    if (!own) continue;
    if (!own.is_map() && !own.flag()) {
      field.varies = false;
      continue;
    }
    if (varies({all.range, all.anisotropy, all.sd}))
      own.refuse("fields that vary do so alike: give `varying` under the model, and `varying: false` under the others");
    read_varying(own, true, spec);
    for (Field& other : spec.model.fields) other.varies = &other == &field;
  }
}

void read_weight(const Setting& by, ModelSpec& spec) {
  if (by) spec.model.fields.back().by = spec.covariates.emplace_back(Formula{by.text(), by.source()}).text;
}

void refuse_keys_of_fields(const Setting& model) {
  const char* rule = "it describes a field, and the model has `fields: none`";
  for (const std::string& key : keys_of_fields()) {
    if (model[key]) model[key].refuse(rule);
  }
  for (const std::string& key : field_prior_keys()) {
    if (model["prior"][key]) model["prior"][key].refuse(rule);
  }
  for (const auto& [key, value] : model["fix"].entries()) {
    if (std::ranges::count(fixed_keys_of_model(), key) == 0) value.refuse(rule);
  }
}

/// The reader of a joint model takes that key out first.
void refuse_responses(const Setting& owner) {
  if (owner["responses"]) owner["responses"].refuse("it needs several responses: list them under `data.responses`");
}

const SolverType* read_solver_type(const Setting& solver) {
  if (!solver || solver.is("auto")) return nullptr;
  std::vector<std::string> known = {"auto"};
  for (const SolverType* type : solver_types()) {
    if (solver.is(type->name())) return type;
    known.push_back(type->name());
  }
  solver.refuse_choice(known);
}

SolverOptions read_solver(const Setting& model) {
  SolverOptions options{read_solver_type(model["solver"]), model["factorisation"].named_unless_auto<Factorisation>()};
  for (const auto& [name, value] : model["petsc"].entries())
    options.petsc[name.starts_with('-') ? name.substr(1) : name] = value ? value.text() : "";
  options.ranks_per_factorisation = model["ranks_per_factorisation"].whole_or(1);
  options.neighbours = model["neighbours"].whole_if_given();
  return options;
}

ModelSpec read_hurdle(const std::string& name, const Setting& model, const std::vector<ConfigNode>& parts,
                      const std::vector<std::string>& other_keys, size_t dimensions, Inputs& inputs) {
  ModelSpec spec{name, model.source(), {.response = {read_response_family(model)}}, {.solver = read_solver(model)}};
  for (const ConfigNode& node : parts) {
    const ModelSpec& part =
        spec.parts.emplace_back(read_fields(name, model.replaced_by(node), other_keys, dimensions, inputs));
    append(spec.covariates, part.covariates);
    spec.model.parts.push_back(part.model);
  }
  spec.model = with_parts(std::move(spec.model));
  return spec;
}

}  // namespace

std::vector<std::string> keys_of_fields() {
  return with_shape_keys({"covariance", "anisotropy", "mesh", "lengths", "in_time", "by", "rank", "shared_range",
                          "neighbours", "factorisation", "petsc", "ranks_per_factorisation"});
}

std::vector<std::string> keys_of_terms() {
  std::vector<std::string> keys = {"mesh",  "covariance",   "anisotropy", "trend",   "covariates", "fix",
                                   "prior", "fields",       "lengths",    "in_time", "link",       "offset",
                                   "noise", "shared_range", "varying",    "by"};
  append(keys, term_keys());
  return with_shape_keys(std::move(keys));
}

void read_fixed(const Setting& fix, const Setting& anisotropy, const std::vector<std::string>& other_keys,
                Field& field) {
  std::vector<std::string> keys;
  for (const Quantity& quantity : field.covariance->quantities()) {
    if (!quantity.is_stated() || quantity.role == Role::shape) continue;
    keys.push_back(quantity.name);
    if (fix[quantity.name]) field.fix[quantity.name] = fix[quantity.name].number();
  }
  append(keys, other_keys);
  fix.allow(keys);
  if (anisotropy) field.anisotropy = anisotropy.flag();
}

VariogramOptions read_bins(const Setting& variogram, VariogramOptions options) {
  if (variogram["cutoff"]) options.cutoff = variogram["cutoff"].number();
  options.bins = variogram["bins"].whole_or(options.bins);
  options.estimator = variogram["estimator"].named_or(options.estimator);
  if (variogram["tolerance"]) options.tolerance = variogram["tolerance"].number();
  if (variogram["directions"]) options.directions.clear();
  for (const Setting& item : variogram["directions"].items()) options.directions.push_back(item.number());
  return options;
}

ModelSpec read_fields(const std::string& name, const Setting& model, std::vector<std::string> other_keys,
                      size_t dimensions, Inputs& inputs) {
  if (const std::vector<ConfigNode> parts = settings_of_parts(model); !parts.empty())
    return read_hurdle(name, model, parts, other_keys, dimensions, inputs);
  other_keys.insert(other_keys.end(), {"solver", "factorisation", "petsc", "ranks_per_factorisation", "neighbours",
                                       "family", "transform", "trials", "parts", "rank"});
  refuse_responses(model);
  append(other_keys, keys_of_terms());
  model.allow(other_keys);
  ModelSpec spec{name,
                 model.source(),
                 {.fields = {}, .trend = model["trend"].named_or(Trend::constant)},
                 {.solver = read_solver(model)}};
  spec.covariates = read_covariates(model["covariates"], inputs.frame(), spec.model);
  spec.coefficients = read_numbers(model["coefficients"]);
  read_term_settings(model, spec.model);
  read_response(model, spec);
  read_varying(model["varying"], false, spec);
  spec.model.shared_range = model["shared_range"].flag_or(false);
  read_model_prior(model["prior"], spec.model);
  spec.model.noise.sd = model["fix"][names::noise_sd].number_if_given();
  spec.model.noise.correlation = read_matrix(model["fix"][names::noise_correlation]);
  Vector& choices = spec.options.variogram.smoothness_choices;
  if (!model["fields"]) {
    spec.model.fields.push_back(read_field("", model, model, dimensions, choices, inputs));
    read_weight(model["by"], spec);
    return spec;
  }
  if (model["fields"].is("none")) {
    refuse_keys_of_fields(model);
    return spec;
  }
  if (model["by"]) model["by"].refuse("with `fields`, give it under the field that it multiplies");
  for (const auto& [key, value] : model["fix"].entries()) {
    if (std::ranges::count(fixed_keys_of_model(), key) == 0)
      value.refuse("with `fields`, fix it under the field that it belongs to");
  }
  for (const auto& [label, field] : named_entries(model["fields"])) {
    refuse_responses(field);
    field.allow(with_shape_keys(
        {"covariance", "anisotropy", "mesh", "fix", "prior", "lengths", "in_time", "by", "varying", "rank"}));
    spec.model.fields.push_back(read_field(label, field, model, dimensions, choices, inputs));
    read_weight(field["by"], spec);
  }
  if (spec.model.fields.empty()) model["fields"].refuse("name at least one field, or write `fields: none`");
  read_varying_fields(model["fields"], spec);
  return spec;
}

ModelSpec read_model(const std::string& name, const Setting& model, const VariogramOptions& bins, size_t dimensions,
                     Inputs& inputs) {
  ModelSpec spec = read_fields(
      name, model,
      {"method", "approximation", "samples", "sampler", "draws_per_factorisation", "starts", "profile", "variogram"},
      dimensions, inputs);
  FitOptions& options = spec.options;
  options.method = model["method"].named_or(options.method);
  if (model["approximation"]) options.approximation = model["approximation"].named_or(Approximation::laplace);
  options.bayes.sampler = model["sampler"].named_or(options.bayes.sampler);
  options.bayes.samples = model["samples"].whole_if_given();
  options.bayes.draws_per_factorisation = model["draws_per_factorisation"].whole_if_given();
  options.likelihood.starts = model["starts"].whole_or(options.likelihood.starts);
  if (model["profile"]) options.likelihood.profile = model["profile"].flag();
  const Setting variogram = model["variogram"];
  variogram.allow({"cutoff", "bins", "estimator", "directions", "tolerance", "anisotropy", "lengths"});
  options.variogram.bins = read_bins(variogram, bins);
  options.variogram.anisotropy = variogram["anisotropy"].named_or(options.variogram.anisotropy);
  // `lengths` may stand under `variogram` too, for that method.
  if (variogram["lengths"].named_or(Lengths::one) == Lengths::per_input && options.method == Method::variogram) {
    for (Field& field : spec.model.fields) field.lengths = Lengths::per_input;
  }
  if (options.method != Method::variogram && !options.variogram.smoothness_choices.empty())
    model[names::smoothness].refuse("only `method: variogram` chooses from a list. Give a number, or `estimate`");
  return spec;
}

}  // namespace whittle
