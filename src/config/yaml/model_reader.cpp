#include "config/yaml/model_reader.hpp"

#include <algorithm>

#include "analyses/job.hpp"
#include "config/yaml/prior_reader.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

enum class Covariance { matern, exponential, gaussian, spherical };

/// A field's keys, which fall back on those of its model.
class FieldSettings {
 public:
  FieldSettings(Setting own, Setting model) : own_(std::move(own)), model_(std::move(model)) {}
  Setting operator[](std::string_view key) const { return own_[key] || !model_[key] ? own_[key] : model_[key]; }

 private:
  Setting own_;
  Setting model_;
};

void read_family(const FieldSettings& settings, size_t dimensions, FieldModel& field, Vector& choices) {
  const Setting name = settings["covariance"];
  const Covariance covariance = !name ? Covariance::matern
                                      : name.choice<Covariance>({{"matern", Covariance::matern},
                                                                 {"exponential", Covariance::exponential},
                                                                 {"gaussian", Covariance::gaussian},
                                                                 {"spherical", Covariance::spherical}});
  const Setting smoothness = settings["smoothness"];
  if (covariance != Covariance::matern) {
    if (smoothness && !(covariance == Covariance::exponential && smoothness.is("0.5")))
      smoothness.refuse("only the matern covariance has a smoothness");
    if (covariance == Covariance::spherical && dimensions > 3)
      name.refuse("it is a covariance in at most 3 dimensions");
    if (covariance == Covariance::exponential) field.smoothness = 0.5;
    if (covariance == Covariance::gaussian) field.family = Family::gaussian;
    if (covariance == Covariance::spherical) field.family = Family::spherical;
    return;
  }
  if (smoothness.is_list()) {
    for (const Setting& item : smoothness.items()) choices.push_back(item.number(min_smoothness, max_smoothness));
    if (choices.empty()) smoothness.refuse("the list needs at least one value");
    field.smoothness.reset();
  } else if (smoothness.is("estimate")) {
    field.smoothness.reset();
  } else if (smoothness) {
    if (!parse_number(smoothness.text())) smoothness.refuse("it must be a number, or `estimate`");
    field.smoothness = smoothness.number(min_smoothness, max_smoothness);
  }
}

MeshPlan read_mesh(const Setting& mesh, Inputs& inputs) {
  MeshPlan plan;
  plan.given = static_cast<bool>(mesh.allow({"nodes", "triangles", "max_edge", "margin", "boundary", "lattice"}));
  if (mesh["nodes"] || mesh["triangles"]) {
    for (const char* key : {"max_edge", "margin", "boundary", "lattice"}) {
      if (mesh[key]) mesh[key].refuse("it shapes a generated mesh, and this one comes from files");
    }
    plan.from_files = inputs.mesh(mesh);
    return plan;
  }
  plan.options.max_edge = mesh["max_edge"].positive_if_given();
  if (mesh["margin"]) plan.options.margin = mesh["margin"].number(0, infinity);
  if (mesh["lattice"])
    plan.options.lattice =
        mesh["lattice"].choice<Lattice>({{"triangular", Lattice::triangular}, {"square", Lattice::square}});
  const Setting boundary = mesh["boundary"];
  if (!boundary) return plan;
  Polygon& polygon = plan.options.boundary;
  if (boundary.is_list()) {
    for (const Setting& vertex : boundary.items()) {
      if (vertex.items().size() != 2) vertex.refuse("a vertex is [x, y]");
      polygon.push_back({vertex.items()[0].number(), vertex.items()[1].number()});
    }
  } else {
    polygon = to_list(leading_columns(inputs.table(boundary), 2));
  }
  polygon = to_list(inputs.on_map(to_points(polygon), [&boundary](size_t) { return boundary.where(); }));
  polygon.erase(std::unique(polygon.begin(), polygon.end()), polygon.end());
  if (polygon.size() > 1 && polygon.front() == polygon.back()) polygon.pop_back();
  if (polygon.size() < 3) boundary.refuse("a polygon needs at least 3 vertices");
  return plan;
}

void add_field(FieldsPlan& plan, const std::string& label, const Setting& own, size_t dimensions, Inputs& inputs) {
  const FieldSettings settings(own, plan.source);
  FieldModel& field = plan.covariance.fields.emplace_back();
  field.label = label;
  read_family(settings, dimensions, field, plan.smoothness_choices);
  read_fixed(own["fix"], settings["anisotropy"], dimensions, field);
  plan.meshes.push_back(read_mesh(settings["mesh"], inputs));
  FieldPriorOptions& prior = plan.prior.fields.emplace_back(read_field_prior(plan.source["prior"], {}));
  if (!label.empty()) prior = read_field_prior(own["prior"].allow(field_prior_keys()), prior);
}

void read_solver(FieldsPlan& plan) {
  const Setting& model = plan.source;
  if (model["solver"]) {
    plan.solver = model["solver"].choice<std::optional<SolverKind>>(
        {{"auto", std::nullopt}, {"exact", SolverKind::exact}, {"spde", SolverKind::spde}});
  }
  if (model["factorisation"]) {
    plan.factorisation =
        model["factorisation"].choice<std::optional<Factorisation>>({{"auto", std::nullopt},
                                                                     {"batched", Factorisation::batched},
                                                                     {"petsc", Factorisation::petsc},
                                                                     {"supernodal", Factorisation::supernodal}});
  }
  for (const auto& [name, value] : model["petsc"].entries())
    plan.petsc[name.starts_with('-') ? name.substr(1) : name] = value ? value.text() : "";
  plan.ranks_per_factorisation = model["ranks_per_factorisation"].count_or(1, 1, 100'000);
  if (plan.ranks_per_factorisation > 1) plan.petsc.try_emplace("pc_factor_mat_solver_type", "mumps");
  if (plan.petsc.empty()) return;
  if (plan.factorisation.value_or(Factorisation::petsc) != Factorisation::petsc)
    model["factorisation"].refuse("`petsc` and `ranks_per_factorisation` need `factorisation: petsc`");
  plan.factorisation = Factorisation::petsc;
  model["petsc"].blame([&plan] { check_petsc_settings(plan.petsc); });
}

void read_variogram_fit(ModelPlan& plan, const VariogramOptions& bins, size_t dimensions) {
  const Setting settings = plan.fields.source["variogram"];
  settings.allow({"cutoff", "bins", "estimator", "directions", "tolerance", "anisotropy", "lengths"});
  VariogramFitOptions& options = plan.variogram;
  options.bins = read_bins(settings, bins, dimensions);
  options.smoothness_choices = plan.fields.smoothness_choices;
  if (settings["anisotropy"])
    options.anisotropy = settings["anisotropy"].choice<AnisotropyRule>(
        {{"joint", AnisotropyRule::joint}, {"loess", AnisotropyRule::loess}});
  if (settings["lengths"])
    options.lengths = settings["lengths"].choice<Lengths>({{"one", Lengths::one}, {"per-input", Lengths::per_input}});
  if (plan.method != Method::variogram) {
    options = {};
    return;
  }
  std::vector<FieldModel>& fields = plan.fields.covariance.fields;
  if (options.anisotropy == AnisotropyRule::loess && !fields[0].isotropic() &&
      (fields.size() > 1 || fields[0].ratio || fields[0].angle)) {
    settings["anisotropy"].refuse("it needs a single field whose ratio and angle are both free");
  }
  if (options.lengths != Lengths::per_input) return;
  if (fields.size() > 1 || fields[0].ratio.value_or(1) != 1 || fields[0].angle)
    settings["lengths"].refuse("it needs a single field with no fixed ratio or angle");
  fields[0].ratio = 1;
}

}  // namespace

void read_fixed(const Setting& fix, const Setting& anisotropy, size_t dimensions, FieldModel& field) {
  field.range = fix["range"].positive_if_given();
  field.sd = fix["sd"].positive_if_given();
  if (fix["ratio"]) field.ratio = fix["ratio"].number(1, 1e6);
  if (fix["angle"]) {
    const double angle = unwrap_direction(fix["angle"].number(-360, 360), 0);
    field.angle = angle <= -90 ? angle + 180 : angle;
  }
  if (anisotropy.flag_or(dimensions == 2)) {
    if (dimensions != 2) anisotropy.refuse(fmt::format("anisotropy needs 2 coordinates, and there are {}", dimensions));
    return;
  }
  if (field.ratio.value_or(1) != 1) fix["ratio"].refuse("the model is isotropic, so its ratio is 1");
  field.ratio = 1;
}

Trend read_trend(const Setting& trend, Trend otherwise) {
  if (!trend) return otherwise;
  return trend.choice<Trend>({{"none", Trend::none},
                              {"constant", Trend::constant},
                              {"linear", Trend::linear},
                              {"quadratic", Trend::quadratic}});
}

VariogramOptions read_bins(const Setting& variogram, VariogramOptions options, size_t dimensions) {
  if (variogram["cutoff"]) options.cutoff = variogram["cutoff"].positive();
  options.bins = variogram["bins"].count_or(options.bins, 1, 2000);
  if (variogram["estimator"])
    options.estimator =
        variogram["estimator"].choice<Estimator>({{"classical", Estimator::classical}, {"robust", Estimator::robust}});
  if (variogram["tolerance"]) options.tolerance = variogram["tolerance"].number(1e-3, 90);
  if (const Setting directions = variogram["directions"]) {
    if (dimensions != 2 || directions.items().size() > 180)
      directions.refuse("there can be up to 180 directions, and only with 2 coordinates");
    options.directions.clear();
    for (const Setting& item : directions.items()) options.directions.push_back(item.number(-360, 360));
  }
  return options;
}

FieldsPlan read_fields(const Setting& model, std::vector<std::string> other_keys, size_t dimensions, Inputs& inputs) {
  other_keys.insert(other_keys.end(),
                    {"solver", "mesh", "covariance", "smoothness", "anisotropy", "trend", "covariates", "fix", "prior",
                     "fields", "factorisation", "petsc", "ranks_per_factorisation"});
  model.allow(other_keys);
  FieldsPlan plan(model);
  plan.covariance.fields.clear();
  plan.prior = read_model_prior(model["prior"]);
  plan.trend = read_trend(model["trend"], Trend::constant);
  plan.covariates = model["covariates"].items();
  read_solver(plan);
  const Setting fix = model["fix"];
  fix.allow({"range", "ratio", "angle", "sd", "noise_sd"});
  if (fix["noise_sd"]) plan.covariance.noise_sd = fix["noise_sd"].number(0, infinity);
  if (!model["fields"]) {
    add_field(plan, "", model, dimensions, inputs);
    return plan;
  }
  for (const auto& [key, value] : fix.entries()) {
    if (key != "noise_sd") value.refuse("with `fields`, fix it under the field that it belongs to");
  }
  const auto fields = named_entries(model["fields"]);
  if (fields.empty() || fields.size() > max_fields)
    model["fields"].refuse(fmt::format("a model has 1 to {} fields", max_fields));
  for (const auto& [label, field] : fields) {
    field.allow({"covariance", "smoothness", "anisotropy", "mesh", "fix", "prior"})["fix"].allow(
        {"range", "ratio", "angle", "sd"});
    add_field(plan, label, field, dimensions, inputs);
  }
  if (!plan.smoothness_choices.empty())
    fail("{}: nested fields cannot choose their smoothness from a list", model.where());
  return plan;
}

void require_prior_form(const FieldsPlan& plan, std::string_view user) {
  for (const FieldModel& field : plan.covariance.fields) {
    if (!field.smoothness) {
      fail(
          "{}: {} needs a fixed smoothness, since the priors are stated for one. Give a number, or estimate it by ml "
          "or reml",
          plan.source.where(), user);
    }
    if (!field.isotropic() && field.ratio.has_value() != field.angle.has_value()) {
      fail("{}: {} needs ratio and angle both fixed or both free, since their prior is a joint one",
           plan.source["fix"].where(), user);
    }
  }
}

ModelPlan read_model(const std::string& name, const Setting& model, const VariogramOptions& bins, size_t dimensions,
                     Inputs& inputs) {
  ModelPlan plan{
      name,
      read_fields(model, {"method", "samples", "sampler", "draws_per_factorisation", "starts", "profile", "variogram"},
                  dimensions, inputs)};
  if (model["method"]) {
    plan.method = model["method"].choice<Method>(
        {{"bayes", Method::bayes}, {"ml", Method::ml}, {"reml", Method::reml}, {"variogram", Method::variogram}});
  }
  plan.bayes.samples = model["samples"].count_or(plan.bayes.samples, 50, 10'000'000);
  if (model["sampler"]) {
    plan.bayes.sampler = model["sampler"].choice<Sampler>({{"adaptive", Sampler::adaptive},
                                                           {"paper", Sampler::paper},
                                                           {"paper-unsmoothed", Sampler::paper_unsmoothed},
                                                           {"gaussian", Sampler::gaussian}});
  }
  if (model["draws_per_factorisation"])
    plan.bayes.draws_per_factorisation = model["draws_per_factorisation"].count(1, plan.bayes.samples / 25);
  plan.starts = model["starts"].count_or(plan.starts, 1, 200);
  if (model["profile"]) plan.profile = model["profile"].flag();
  read_variogram_fit(plan, bins, dimensions);

  if (plan.method == Method::bayes) require_prior_form(plan.fields, "bayes");
  if (plan.method != Method::variogram && !plan.fields.smoothness_choices.empty()) {
    model["smoothness"].refuse("only `method: variogram` chooses from a list. Give a number, or `estimate`");
  }
  const auto ignore_unless = [&](bool read, std::initializer_list<const char*> keys) {
    for (const char* key : keys) {
      if (!read && model[key])
        plan.ignored.push_back(
            fmt::format("{} has no effect with method {}", model[key].where(), name_of(plan.method)));
    }
  };
  ignore_unless(plan.method == Method::bayes, {"prior", "samples", "sampler", "draws_per_factorisation"});
  ignore_unless(plan.method == Method::ml || plan.method == Method::reml, {"starts", "profile"});
  ignore_unless(plan.method == Method::variogram, {"variogram"});
  if (plan.method != Method::bayes) plan.fields.prior.coefficient_sd.reset();
  return plan;
}

}  // namespace whittle
