#include "results/specification.hpp"

#include <algorithm>
#include <utility>

#include "field/radial_covariance.hpp"
#include "field/surfaces.hpp"
#include "model/joint_data.hpp"
#include "numerics/error.hpp"
#include "numerics/option_names.hpp"
#include "numerics/text.hpp"
#include "results/effect_record.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

using Texts = std::vector<std::string>;

/// Calls member(path, value) for each stored member. It is the one list of them, for writing and for reading.
template <class Member>
void for_each_member(const paths::Model& model_paths, Specification& stored, const Member& member) {
  const auto under = [&member](const paths::Part& part) {
    return [&member, group = part.specification()](std::string_view key, auto& value) { member(group / key, value); };
  };
  const auto of_model = under(model_paths);
  Model& model = stored.model;
  FitOptions& options = stored.options;
  of_model("trend", model.trend);
  of_model("covariates", model.covariates);
  of_model("interactions", model.interactions);
  of_model("terms", model.terms);
  for (Term& term : model.terms) {
    const auto of_term = under(part_of(model_paths, term));
    of_term("knots", term.knots);
    of_term("prior/sd", term.prior);
  }
  of_model("prior/coefficient_sd", model.coefficient_sd);
  of_model("prior/noise_sd", model.noise.prior);
  of_model("prior/correlation", model.correlation_prior);
  of_model("noise_correlation", model.noise.correlation);
  if (model.fields.size() > 1) of_model("shared_range", model.shared_range);
  for (const VaryingMember& each : varying_members) {
    Variation& variation = model.varying.*each.member;
    std::optional<bool> smooth = variation.smooth ? std::optional(true) : std::nullopt;
    of_model(fmt::format("varying/{}/smooth", each.name), smooth);
    variation.smooth = smooth.value_or(false);
    of_model(fmt::format("varying/{}/covariates", each.name), variation.covariates);
    of_model(fmt::format("varying/{}/prior", each.name), variation.prior);
  }
  of_model("offset", model.response.offset);
  of_model("trials", model.response.trials);
  const auto of_named = [](const auto& of_part, const std::string& name, std::map<std::string, Tail>& tails) {
    std::optional<Tail> tail;
    if (tails.contains(name)) tail = tails.at(name);
    of_part("prior/" + name, tail);
    if (tail) tails[name] = *tail;
  };
  for (const Quantity& quantity :
       model.response.family ? model.response.family->quantities() : std::vector<Quantity>()) {
    if (quantity.role == Role::response) of_named(of_model, quantity.name, model.response.priors);
  }
  of_model("domain_length", stored.domain_length);
  of_model("domain_duration", stored.domain_duration);
  of_model("anchor", stored.anchor);
  of_model("seed", stored.seed);
  of_model("warning_kinds", stored.warning_kinds);
  if (model.response.family || is_joint(model)) of_model("approximation", options.approximation);
  of_model("solver", options.solver.type);
  of_model("factorisation", options.solver.factorisation);
  of_model("petsc", options.solver.petsc);
  of_model("ranks_per_factorisation", options.solver.ranks_per_factorisation);
  of_model("neighbours", options.solver.neighbours);
  if (options.method == Method::bayes) {
    of_model("sampler", options.bayes.sampler);
    of_model("samples", options.bayes.samples);
    of_model("draws_per_factorisation", options.bayes.draws_per_factorisation);
  } else if (options.method == Method::variogram) {
    of_model("variogram/cutoff", options.variogram.bins.cutoff);
    of_model("variogram/bins", options.variogram.bins.bins);
    of_model("variogram/estimator", options.variogram.bins.estimator);
    of_model("variogram/directions", options.variogram.bins.directions);
    of_model("variogram/tolerance", options.variogram.bins.tolerance);
    of_model("variogram/anisotropy", options.variogram.anisotropy);
    of_model("variogram/smoothness_choices", options.variogram.smoothness_choices);
  } else {
    of_model("starts", options.likelihood.starts);
  }
  for (Field& field : model.fields) {
    const auto of_field = under(model_paths.field(field.label));
    of_field("by", field.by);
    of_field("rank", field.rank);
    of_field("correlation", field.correlation);
    of_field("loadings", field.loadings);
    if (varies(model.varying)) of_field("varies", field.varies);
    if (options.method == Method::bayes) {
      of_field("prior/family", field.prior.family);
      of_field("prior/range", field.prior.range);
      of_field("prior/ratio", field.prior.ratio);
      of_field("prior/sd", field.prior.sd);
      of_field("prior/width", field.prior.width);
      of_field("prior/bounded", field.prior.bounded);
      of_field("prior/time_range", field.prior.time_range);
      for (const std::string& name : field.estimate) of_named(of_field, name, field.prior.shapes);
    }
    // These matter where no mesh has been generated yet.
    MeshOptions& mesh = field.mesh ? *field.mesh : field.mesh.emplace();
    of_field("mesh/max_edge", mesh.max_edge);
    of_field("mesh/margin", mesh.margin);
    of_field("mesh/lattice", mesh.lattice);
    of_field("mesh/boundary", mesh.boundary);
  }
}

template <class T>
concept Named = std::is_enum_v<T>;
template <class T>
concept Number = std::is_arithmetic_v<T>;

/// What is absent or empty is not written.
struct Writer {
  Record& record;

  void operator()(const Path& path, Number auto value) const {
    record.put(path, static_cast<double>(value)).bulk = Bulk::notes;
  }
  void operator()(const Path& path, Named auto value) const {
    record.put_text(path, std::string(name_of(value)), Bulk::notes);
  }
  void operator()(const Path& path, const SolverType* type) const { record.put_text(path, type->name(), Bulk::notes); }
  void operator()(const Path& path, const std::string& text) const {
    if (!text.empty()) record.put_text(path, text, Bulk::notes);
  }
  void operator()(const Path& path, const Tail& tail) const { (*this)(path, Vector{tail.limit, tail.probability}); }
  void operator()(const Path& path, const Seed& seed) const {
    (*this)(path,
            Vector{real(seed.seed >> 32U), real(seed.seed & 0xFFFFFFFFU), real(seed.scenario), real(seed.replicate)});
  }
  void operator()(const Path& path, const Vector& values) const {
    if (!values.empty()) record.put(path, values, Bulk::notes);
  }
  void operator()(const Path& path, const Matrix& values) const {
    if (!values.empty()) record.put(path, values, Bulk::notes);
  }
  void operator()(const Path& path, const Texts& texts) const {
    if (!texts.empty()) record.put_texts(path, texts, Bulk::notes);
  }
  /// An empty text ends each list.
  void operator()(const Path& path, const std::vector<Texts>& lists) const {
    Texts texts;
    for (const Texts& list : lists) {
      append(texts, list);
      texts.emplace_back();
    }
    (*this)(path, texts);
  }
  void operator()(const Path& path, const std::vector<Term>& terms) const {
    Texts texts;
    for (const Term& term : terms) texts.insert(texts.end(), {term.basis->name(), term.covariate, label_of(term)});
    (*this)(path, texts);
  }
  void operator()(const Path& path, const PetscSettings& settings) const {
    Texts texts;
    for (const auto& [name, value] : settings) texts.insert(texts.end(), {name, value});
    (*this)(path, texts);
  }
  template <class T>
  void operator()(const Path& path, const std::optional<T>& value) const {
    if (value) (*this)(path, *value);
  }
};

[[noreturn]] void refuse_unknown(const Record& record, const Path& path, size_t index = 0) {
  fail("{} is '{}', which this version does not know. Upgrade whittle", path.text(), record.text(path, index));
}

/// Reads a path that is there.
struct Reader {
  const Record& record;

  template <class Whole>
  Whole whole(const Path& path, size_t index = 0) const {
    const double value = record.number(path, index);
    if (!(value >= 0 && value < 0x1p32)) fail("it is damaged: {} holds {}", path.text(), value);
    return static_cast<Whole>(value);
  }

  void operator()(const Path& path, double& value) const { value = record.number(path); }
  void operator()(const Path& path, size_t& value) const { value = whole<size_t>(path); }
  void operator()(const Path& path, bool& value) const { value = record.number(path) != 0; }
  template <Named Enum>
  void operator()(const Path& path, Enum& value) const {
    const std::optional<Enum> found = value_named<Enum>(record.text(path));
    if (!found) refuse_unknown(record, path);
    value = *found;
  }
  void operator()(const Path& path, const SolverType*& type) const {
    type = find_solver(record.text(path));
    if (type == nullptr) refuse_unknown(record, path);
  }
  void operator()(const Path& path, std::string& text) const { text = record.text(path); }
  void operator()(const Path& path, Tail& tail) const { tail = {record.number(path, 0), record.number(path, 1)}; }
  void operator()(const Path& path, Seed& seed) const {
    seed = {whole<std::uint64_t>(path, 0) << 32U | whole<std::uint64_t>(path, 1), whole<std::uint32_t>(path, 2),
            whole<std::uint32_t>(path, 3)};
  }
  void operator()(const Path& path, Vector& values) const { values = record.numbers(path); }
  void operator()(const Path& path, Matrix& values) const { values = record.matrix(path); }
  void operator()(const Path& path, Texts& texts) const { texts = record.texts(path); }
  void operator()(const Path& path, std::vector<Texts>& lists) const {
    Texts list;
    for (const std::string& text : record.texts(path))
      text.empty() ? lists.push_back(std::exchange(list, {})) : list.push_back(text);
  }
  void operator()(const Path& path, std::vector<Term>& terms) const {
    for (size_t k = 0; k < record.texts(path).size(); k += 3) {
      terms.push_back({find_basis(record.text(path, k)), record.text(path, k + 1), record.text(path, k + 2)});
      if (!terms.back().basis) refuse_unknown(record, path, k);
    }
  }
  void operator()(const Path& path, PetscSettings& settings) const {
    for (size_t k = 0; k < record.texts(path).size(); k += 2) settings[record.text(path, k)] = record.text(path, k + 1);
  }
  template <class T>
  void operator()(const Path& path, std::optional<T>& value) const {
    (*this)(path, value.emplace());
  }
};

void put_mesh(Record& record, const paths::Mesh& to, const Mesh& mesh) {
  record.put(to.size(), Vector{real(mesh.nodes().size()), real(mesh.triangles().size())}, Bulk::notes);
  record.put(to.nodes(), to_points(mesh.nodes()), Bulk::notes);
  Array corners{Array::Type::number, {mesh.triangles().size(), 3}, {}, {}, {}};
  corners.numbers.reserve(corners.size());
  for (const Triangle& triangle : mesh.triangles())
    corners.numbers.insert(corners.numbers.end(), triangle.begin(), triangle.end());
  record.put(to.triangles(), std::move(corners), Bulk::notes);
}

bool is_fixed(const Record& record, const paths::Part& part, const std::string& name) {
  return std::ranges::count(record.texts(part.fixed()), name) > 0;
}

/// What every result shows of a field.
Field stored_field(const Record& record, const paths::Model& model, const std::string& label, const Space& space) {
  const paths::Part from = model.field(label);
  Field field{.label = label, .covariance = find_covariance(record.text(from.covariance()))};
  if (!field.covariance) refuse_unknown(record, from.covariance());
  if (record.has(from.input_ranges())) field.lengths = Lengths::per_input;
  if (space.dimensions == 3 && field.lengths == Lengths::one) field.anisotropy = record.has(from.principal_ranges());
  if (record.has(from.in_time())) Reader{record}(from.in_time(), field.in_time);
  const CovarianceFamily placed = field.covariance->radial() == nullptr
                                      ? field.covariance
                                      : field.covariance->radial()->with_metric(Metric::of(field, space, 0));
  for (const Quantity& quantity : placed->quantities()) {
    if (!quantity.is_stated()) continue;
    if (is_fixed(record, from, quantity.name)) {
      field.fix[quantity.name] = record.number(from.estimate() / quantity.name);
    } else if (quantity.role == Role::shape) {
      field.estimate.insert(quantity.name);
    }
  }
  if (!record.has(from.mesh().size())) return field;
  if (!record.has(from.mesh().nodes())) refuse_as_too_old("a mesh of more than 50,000 nodes");
  field.mesh =
      MeshOptions{.given = make_mesh(record.matrix(from.mesh().nodes()), record.matrix(from.mesh().triangles()))};
  return field;
}

Response stored_response(const Record& record, const paths::Model& from) {
  Response response{.has_noise = !is_fixed(record, from, names::noise_sd)};
  std::vector<std::string> own = {names::power};
  if (record.has(from.transform())) Reader{record}(from.transform(), response.transform);
  if (record.has(from.family())) {
    response.family = find_family(record.text(from.family()));
    if (!response.family) refuse_unknown(record, from.family());
    Link link = response.family->link();
    if (record.has(from.link())) Reader{record}(from.link(), link);
    if (link != response.family->link()) response.family = response.family->with_link(link);
    if (!response.family) refuse_unknown(record, from.link());
    if (response.family->is_additive()) response.has_noise = false;
    for (const Quantity& quantity : response.family->quantities()) {
      if (quantity.role == Role::response) own.push_back(quantity.name);
    }
  }
  for (const std::string& name : own) {
    if (is_fixed(record, from, name)) response.fix[name] = record.number(from.estimate() / name);
  }
  return response;
}

/// Where the names of the coefficients are those of a polynomial alone.
Trend trend_behind(const Record& record, const paths::Model& from, const Data& data) {
  for (const Trend trend : {Trend::none, Trend::constant, Trend::linear, Trend::quadratic}) {
    if (TrendDesign({.trend = trend}, data).term_names() == record.texts(from.coefficient_names())) return trend;
  }
  refuse_as_too_old("the values of the covariates");
}

}  // namespace

void refuse_as_too_old(std::string_view what) {
  fail(
      "it was written by an earlier whittle, which did not store {}. Run its config again with `whittle run "
      "--restart`, "
      "and use that result",
      what);
}

void put_specification(Record& record, const paths::Model& to, const Fit::State& state) {
  const PreparedModel& prepared = *state.model;
  SolverPlan& solver = *prepared.solver().plan;
  Specification stored{prepared.model(), prepared.options(), state.seed, prepared.domain_length(),
                       prepared.domain_duration()};
  if (const std::optional<Parameters>& anchor = state.fitted->fit.anchor) stored.anchor = anchor->values();
  stored.options.solver = solver.resolved(stored.options.solver);
  stored.options.solver.type = prepared.solver().type;
  for (const Warning& warning : state.fitted->fit.warnings) stored.warning_kinds.emplace_back(name_of(warning.doubt));
  const Meshes meshes = prepared.uses_solver() ? solver.meshes() : Meshes();
  for (size_t f = 0; f < stored.model.fields.size(); ++f) {
    const Field& field = stored.model.fields[f];
    const std::shared_ptr<const Mesh> awaited = !prepared.uses_solver() && field.mesh ? field.mesh->given : nullptr;
    if (const std::shared_ptr<const Mesh> mesh = meshes.empty() ? awaited : meshes[f])
      put_mesh(record, to.field(field.label).mesh(), *mesh);
  }
  for_each_member(to, stored, Writer{record});
  for (const Model& response : prepared.model().responses) {
    Specification own{response, stored.options};
    record.put_text(to.response(response.label).method(), std::string(name_of(own.options.method)), Bulk::notes);
    for_each_member(to.response(response.label), own, Writer{record});
  }
}

bool has_specification(const Record& record, const paths::Model& from) {
  return !record.children(from.specification()).empty();
}

Specification stored_specification(const Record& record, const paths::Model& from, const Data& data) {
  Specification stored{{.fields = {}}, {}};
  const Reader reader{record};
  reader(from.method(), stored.options.method);
  const Texts& labels = record.texts(from.field_names());
  for (const std::string& label : record.has(from.covariance()) ? Texts{""} : labels)
    stored.model.fields.push_back(stored_field(record, from, label, space_of(data)));
  if (is_fixed(record, from, names::noise_sd)) stored.model.noise.sd = record.number(from.estimate() / names::noise_sd);
  stored.model.response = stored_response(record, from);
  // A result that names none is from before there was a choice.
  if (stored.model.response.family) stored.options.approximation = Approximation::laplace;
  for (const Data& own : data.responses)
    stored.model.responses.push_back(stored_specification(record, from.response(own.response_name), own).model);
  if (has_specification(record, from)) {
    for_each_member(from, stored, [&reader](const Path& path, auto& value) {
      if (reader.record.has(path)) reader(path, value);
    });
    for (Term& term : stored.model.terms) {
      const paths::Part own = part_of(from, term);
      if (is_fixed(record, own, names::sd)) term.sd = record.number(own.estimate() / names::sd);
    }
  } else {
    stored.model.trend = trend_behind(record, from, data);
    stored.options.solver.type = find_solver(split(record.text(from.solver()), ' ')[0]);
  }
  if (is_joint(stored.model)) stored.model = with_responses(std::move(stored.model), labels_of(data));
  return stored;
}

}  // namespace whittle
