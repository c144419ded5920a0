#include "inference/prior.hpp"

#include <algorithm>

#include "field/joint_structure.hpp"
#include "inference/ratio_tail.hpp"
#include "numerics/error.hpp"
#include "numerics/root.hpp"
#include "numerics/special.hpp"

namespace whittle {
namespace {

constexpr double beta_shape = 1.1;
/// The normal coordinates of an improper prior put the ends of the usual box this many units from its centre.
constexpr double flat_reach = 2;

double isotropic_complexity() { return anisotropy_complexity(0); }

/// Whether its reciprocal is exponential between two bounds, as that of a shape is.
bool is_bounded(Item item) {
  return item->role == Role::shape || (item->is_precision && item->allowed.upper < infinity);
}

/// Whether its coordinate is the logarithm of a rate, which falls as it grows.
bool is_reciprocal(Item item) {
  return item->role == Role::range || item->role == Role::time_range || (item->is_precision && !is_bounded(item));
}

void require_tail(const std::string& key, const char* side, const std::optional<Tail>& tail,
                  std::optional<size_t> field) {
  if (!tail) return;
  if (!(tail->probability > 0 && tail->probability < 1))
    throw OptionError(key + ".probability", fmt::format("{}", tail->probability),
                      "it must lie strictly between 0 and 1", field);
  require_positive(key + side, tail->limit, field);
}

void require_statements(const FieldPrior& prior, size_t f) {
  require_tail("prior.range", ".below", prior.range, f);
  require_tail("prior.ratio", ".above", prior.ratio, f);
  require_tail("prior.sd", ".above", prior.sd, f);
  require_tail("prior.time_range", ".below", prior.time_range, f);
  for (const auto& [name, tail] : prior.shapes) require_tail("prior." + name, ".below", tail, f);
  if (prior.ratio && !(prior.ratio->limit > 1 && prior.ratio->limit <= 1e6))
    throw OptionError("prior.ratio.above", fmt::format("{}", prior.ratio->limit), "it must be above 1, and at most 1e6",
                      f);
  require_within("prior.width", prior.width, {1, 1e6}, f);
  if (!prior.bounded && prior.family != PriorFamily::uniform)
    throw OptionError("prior.bounded", "false", "only the uniform prior can be unbounded", f);
}

void require_statements_of_response(const ParameterLayout& layout, const Model& stated, std::optional<size_t> index) {
  for (const Field& field : stated.fields) require_tail("prior.sd", ".above", field.prior.sd, {});
  require_tail("prior.noise_sd", ".above", stated.noise.prior, {});
  for (const auto& [name, tail] : stated.response.priors) {
    const Item item = layout.find(name, 0, index);
    if (item == nullptr || item->role != Role::response || !item->is_positive())
      throw OptionError("prior." + name, "", "the model's family takes no such prior");
    require_tail("prior." + name, item->is_precision ? ".below" : ".above", tail, {});
  }
  for (const Term& term : stated.terms) require_tail(key_of(term, "prior.sd"), ".above", term.prior, {});
}

/// From the middle of the fields that have the same `by`.
double place_among_nested(const std::vector<Field>& fields, size_t f) {
  const auto alike = [&](size_t count) {
    return static_cast<double>(std::ranges::count(std::span(fields).first(count), fields[f].by, &Field::by));
  };
  return alike(f) - (alike(fields.size()) - 1) / 2;
}

bool states_a_limit(const FieldPrior& prior) {
  return prior.range || prior.ratio || prior.sd || prior.time_range || !prior.shapes.empty();
}

bool states_any_limit(const Model& model) {
  return model.noise.prior || !model.response.priors.empty() || model.correlation_prior ||
         std::ranges::any_of(model.terms, [](const Term& term) { return term.prior.has_value(); }) ||
         std::ranges::any_of(model.fields, states_a_limit, &Field::prior) ||
         std::ranges::any_of(model.responses, states_any_limit);
}

/// Of a normal around 0 that passes the limit in size with that probability.
double precision_for(const Tail& tail) { return square(normal_quantile(tail.probability / 2) / tail.limit); }

double log_beta_density(double share) {
  static const double log_normaliser = 2 * std::lgamma(beta_shape) - std::lgamma(2 * beta_shape);
  return (beta_shape - 1) * std::log(share * (1 - share)) - log_normaliser;
}

double norm_of_pair(std::span<const double> values, size_t at) {
  return std::sqrt(square(values[at]) + square(values[at + 1]));
}

/// f(r) - f(0), without cancellation near 0.
double excess_complexity(double r) {
  return 2 * pi * square(std::sinh(r)) / (anisotropy_complexity(r) + isotropic_complexity());
}

double radius_from_excess(double excess) {
  return std::asinh(std::sqrt(excess * (2 * isotropic_complexity() + excess) / (2 * pi)));
}

/// Gives the pair the direction of `from` and the length `length`.
void set_pair(std::span<const double> from, size_t at, double length, std::span<double> to) {
  const double old = norm_of_pair(from, at);
  for (const size_t k : {at, at + 1}) to[k] = old > 0 ? from[k] * length / old : 0;
}

}  // namespace

double pc_anisotropy_rate(const Tail& ratio) {
  return -std::log(ratio.probability) / excess_complexity(std::log(ratio.limit));
}

double pc_kappa_rate(double anisotropy_rate, double kappa_limit, double probability) {
  // W0(a exp(a) / probability) - a is the root d of d + log(1 + d / a) = -log(probability). Newton's method rises to
  // it from 0, and neither overflows nor cancels as the ratio's limit nears 1 and a grows.
  const double a = anisotropy_rate * isotropic_complexity();
  double d = 0;
  for (int step = 0; step < 60; ++step) d -= (d + std::log1p(d / a) + std::log(probability)) / (1 + 1 / (a + d));
  return d / (isotropic_complexity() * kappa_limit);
}

void require_prior_form(const CovarianceModel& model, const Model& stated, std::string_view user) {
  for (size_t f = 0; f < model.field_count(); ++f) require_statements(stated.fields[f].prior, f);
  for (size_t r = 0; r < each_response(stated).size(); ++r)
    require_statements_of_response(model.layout(), each_response(stated)[r],
                                   is_joint(stated) ? std::optional(r) : std::nullopt);
  require_tail("prior.correlation", ".above", stated.correlation_prior, {});
  if (stated.correlation_prior)
    require_within("prior.correlation.above", stated.correlation_prior->limit, {0.01, 0.999});
  require_positive("prior.coefficients.sd", stated.coefficient_sd);
  for (const Item item : model.estimated()) {
    if (!model.has_half_an_ellipse(item->field)) continue;
    const PriorFamily family = stated.fields[item->field].prior.family;
    if (model.fixed_value(names::ratio, item->field) || family == PriorFamily::beta || family == PriorFamily::uniform)
      throw OptionError("fix", "",
                        fmt::format("{} needs ratio and angle both fixed or both free. The angle alone may be fixed, "
                                    "under the prior pc or exponential-gaussian",
                                    user),
                        item->field);
  }
}

Prior::Prior(const CovarianceModel& model, const Model& stated, const DataScale& scale)
    : model_(model), fixed_(model.fixed_part()), is_default_(!states_any_limit(stated)) {
  require_prior_form(model, stated, "a prior");
  for (size_t f = 0; f < model.field_count(); ++f) {
    range_factors_.push_back(fixed_.covariance(f).range_factor(fixed_.field(f)));
    if (model.layout().item(names::range, f)->leader == nullptr)
      add_correlation(f, place_among_nested(stated.fields, f), stated.fields[f].prior, scale);
    add_components(f, stated.fields[f].prior.ratio.value_or(Tail{100}), scale);
    add_time_range(f, stated.fields[f].prior, scale);
    add_shapes(f, stated.fields[f].prior);
  }
  add_response(stated, scale);
  add_between_responses(stated.correlation_prior.value_or(Tail{0.9}));
  correlation_size_ = items_.size();
  add_sds(stated, scale);
  for (const Item item : model.layout().held()) {
    if (item->role == Role::anisotropy && model.has_half_an_ellipse(item->field)) continue;
    if (model.is_free(item) && item->leader == nullptr && std::ranges::count(items_, item) == 0)
      throw OptionError("fix", "", fmt::format("there is no prior for {}: fix it", item->name), item->field);
  }
}

void Prior::add_correlation(size_t f, double nested_place, const FieldPrior& options, const DataScale& scale) {
  // Nested fields are listed from short to long, and their default priors say so.
  const double place = model_.layout().item(names::range)->followers.empty() ? nested_place : 0;
  const double default_limit = std::min(scale.length, scale.occupied_length) / 50 * std::pow(8, place);
  const Tail range = options.range.value_or(Tail{default_limit});
  const Tail ratio = options.ratio.value_or(Tail{10});
  const double log_scale = std::log(range_factors_[f]);
  const bool free_range = !model_.fixed_value(names::range, f);
  const bool free_anisotropy = model_.has_ellipse(f) && !model_.fixed_value(names::ratio, f);
  const size_t at = items_.size();
  const size_t pair_at = free_range ? at + 1 : at;
  if (free_range) items_.push_back(model_.layout().item(names::range, f));
  const bool on_ray = free_anisotropy && model_.has_half_an_ellipse(f);
  const Item ratio_item = model_.layout().find(names::ratio, f);
  if (free_anisotropy) append(items_, on_ray ? std::vector{ratio_item} : ratio_item->inputs);

  const bool boxed = options.family == PriorFamily::beta || options.family == PriorFamily::uniform;
  if (!boxed || !options.bounded) {
    if (free_range)
      box_.add(log_scale - std::log(1e4 * std::max(scale.length, range.limit)),
               log_scale - std::log(1e-6 * std::min(scale.length, range.limit)));
    for (size_t k = 0; k < 2 && free_anisotropy && !on_ray; ++k) box_.add(-8, 8);
    if (on_ray) box_.add(-12, std::log(8));
  }
  if (boxed) {
    const Shape shape = !options.bounded                      ? Shape::flat
                        : options.family == PriorFamily::beta ? Shape::beta
                                                              : Shape::uniform;
    const auto add = [&](size_t k, const Tail& tail, double lower, double upper) {
      if (!(upper - lower > 0.1))
        fail("the prior's limit {:g} and width {:g} leave it no room: raise the width", tail.limit, options.width);
      parts_.push_back({shape, k, tail, 0, lower, upper});
      // The beta density is 0 on the edge itself.
      const double inset = shape == Shape::beta ? 1e-3 : 1e-9;
      if (options.bounded) box_.add(lower + inset, upper - inset);
    };
    if (free_range) {
      add(at, range, log_scale - std::log(options.width * scale.length),
          log_scale - std::log(range.limit / options.width));
    }
    const double reach = std::log(options.width * ratio.limit) / std::numbers::sqrt2;
    for (size_t k = 0; k < 2 && free_anisotropy; ++k) add(pair_at + k, ratio, -reach, reach);
    return;
  }
  const double kappa_limit = std::exp(log_scale) / range.limit;
  Part kappa{Shape::exponential, at, range, -std::log(range.probability) / kappa_limit};
  if (free_anisotropy && options.family == PriorFamily::pc) {
    parts_.push_back({on_ray ? Shape::pc_radius : Shape::pc_pair, pair_at, ratio, pc_anisotropy_rate(ratio)});
    kappa.rate = pc_kappa_rate(parts_.back().rate, kappa_limit, range.probability);
    kappa.follows = parts_.back().shape;
  } else if (free_anisotropy) {
    parts_.push_back({on_ray ? Shape::gaussian_radius : Shape::gaussian_pair, pair_at, ratio,
                      -2 * std::log(ratio.probability) / square(std::log(ratio.limit))});
  }
  if (free_range) parts_.push_back(kappa);
}

/// Of an ellipsoid, or of ranges per input. They are independent Gaussians, which favour no direction.
void Prior::add_components(size_t f, const Tail& ratio, const DataScale& scale) {
  const Axes axes = model_.metric(f).axes();
  if (axes == Axes::ellipse) return;
  Parameters centre = fixed_;
  if (axes == Axes::per_input) centre.align(f, scale.sides);
  std::vector<Item> free = model_.estimated();
  std::erase_if(free, [f](Item item) { return item->field != f || item->role != Role::anisotropy; });
  if (free.empty()) return;
  const double precision = 1 / square(axes == Axes::ellipsoid ? ellipsoid_component_sd(ratio)
                                                              : stretch_sd(model_.space().dimensions, ratio));
  for (const Item item : free) {
    parts_.push_back({Shape::gaussian, items_.size(), ratio, precision, centre[item]});
    items_.push_back(item);
    box_.add(item->search.lower, item->search.upper);
  }
}

/// An exponential rate of decay, which shrinks towards a field that is constant in time.
void Prior::add_time_range(size_t f, const FieldPrior& options, const DataScale& scale) {
  const Item item = model_.layout().find(names::time_range, f);
  if (item == nullptr || !model_.is_free(item)) return;
  const Tail tail = options.time_range.value_or(Tail{scale.duration / 50});
  parts_.push_back({Shape::exponential, items_.size(), tail, -std::log(tail.probability) * tail.limit});
  items_.push_back(item);
  box_.add(-std::log(1e4 * std::max(scale.duration, tail.limit)),
           -std::log(1e-6 * std::min(scale.duration, tail.limit)));
}

void Prior::add_shapes(size_t f, const FieldPrior& options) {
  for (const Item item : model_.estimated()) {
    if (item->field != f || item->role != Role::shape) continue;
    const auto stated = options.shapes.find(item->name);
    add_bounded(item, stated == options.shapes.end() ? Tail{0.25} : stated->second);
  }
}

/// As a shape grows, its covariance nears the Gaussian one like 1 / shape, and so does a t the normal. So that distance
/// is exponential, within the values that are allowed.
void Prior::add_bounded(Item item, const Tail& tail) {
  const Interval reciprocals{1 / item->allowed.upper, 1 / item->allowed.lower};
  const double width = reciprocals.upper - reciprocals.lower;
  const double limit = 1 / tail.limit - reciprocals.lower;
  if (!(limit > 0 && tail.probability < 1 - limit / width)) {
    throw OptionError("prior." + item->name + ".below", fmt::format("{}", tail.limit),
                      fmt::format("it must lie well between {} and {}, or its probability be lower",
                                  item->allowed.lower, item->allowed.upper),
                      item->is_of_observations() ? std::nullopt : std::optional(item->field));
  }
  const auto excess = [&](double rate) {
    return (rate > 0 ? 1 - std::expm1(-rate * limit) / std::expm1(-rate * width) : 1 - limit / width) -
           tail.probability;
  };
  const double rate = root_between(excess, 0, -2 * std::log(tail.probability) / limit);
  parts_.push_back({Shape::reciprocal, items_.size(), tail, rate, reciprocals.lower, reciprocals.upper});
  items_.push_back(item);
  box_.add(std::log(item->allowed.lower) + 1e-6, std::log(item->allowed.upper) - 1e-6);
}

/// Exponential on what adds variance, which shrinks towards none. A power is nearly uniform.
void Prior::add_response(const Model& stated, const DataScale& scale) {
  for (const Item item : model_.estimated()) {
    if (item->role != Role::response) continue;
    const Response& response = each_response(stated)[item->response.value_or(0)].response;
    if (item->is_positive()) {
      const Tail tail =
          response.priors.contains(item->name) ? response.priors.at(item->name) : Tail{scale.guess(item).limit};
      if (is_bounded(item)) {
        add_bounded(item, tail);
        continue;
      }
      const bool falls = is_reciprocal(item);
      parts_.push_back({Shape::exponential, items_.size(), tail,
                        -std::log(tail.probability) * (falls ? tail.limit : 1 / tail.limit)});
      box_.add(falls ? -item->search.upper : item->search.lower, falls ? -item->search.lower : item->search.upper);
    } else {
      const auto [lower, upper] = item->search;
      parts_.push_back({Shape::beta, items_.size(), {}, 0, lower, upper});
      box_.add(lower + 1e-3, upper - 1e-3);
    }
    items_.push_back(item);
  }
}

/// The Fisher z of each partial correlation is normal around 0.
void Prior::add_between_responses(const Tail& tail) {
  for (const Item item : model_.estimated()) {
    if (!item->is_between_responses()) continue;
    parts_.push_back({Shape::gaussian, items_.size(), tail, precision_for({std::atanh(tail.limit), tail.probability})});
    items_.push_back(item);
    box_.add(2 * item->search.lower, 2 * item->search.upper);
  }
}

void Prior::add_sds(const Model& stated, const DataScale& scale) {
  for (const Role role : {Role::sd, Role::term_sd, Role::noise}) {
    for (const Item item : model_.estimated()) {
      if (item->role != role) continue;
      const Model& own = each_response(stated)[item->response.value_or(0)];
      const std::optional<Tail> tail = role == Role::noise ? own.noise.prior
                                       : role == Role::term_sd
                                           ? model_.layout().term_of(item)->prior
                                           : field_in(own, stated.fields[item->field].label)->prior.sd;
      add_sd(item, tail.value_or(Tail{(role == Role::noise ? 1 : 3) * scale.unit(item)}), scale);
    }
  }
}

double Prior::rate_times_length(Item item) const { return item->role == Role::range ? range_factors_[item->field] : 1; }

void Prior::add_sd(Item item, const Tail& tail, const DataScale& scale) {
  if (!item->is_positive()) {
    const double unit = loading_units_[item] = scale.unit(item);
    parts_.push_back({Shape::gaussian, items_.size(), tail, precision_for({tail.limit / unit, tail.probability})});
    items_.push_back(item);
    return box_.add(item->search.lower, item->search.upper);
  }
  parts_.push_back({Shape::exponential, items_.size(), tail, -std::log(tail.probability) / tail.limit});
  items_.push_back(item);
  box_.add(std::log(1e-8 * std::min(scale.unit(item), tail.limit)),
           std::log(1e5 * std::max(scale.unit(item), tail.limit)));
}

bool Prior::proper() const {
  return std::none_of(parts_.begin(), parts_.end(), [](const Part& part) { return part.shape == Shape::flat; });
}

Parameters Prior::parameters(std::span<const double> theta) const {
  Parameters result = fixed_;
  for (size_t k = 0; k < size(); ++k) {
    const Item item = items_[k];
    if (item->name == names::ratio) {
      result.set_anisotropy(item->field, std::exp(theta[k]), *model_.fixed_value(names::angle, item->field));
      continue;
    }
    result.set(item, is_reciprocal(item)   ? rate_times_length(item) * std::exp(-theta[k])
                     : item->is_positive() ? std::exp(theta[k])
                                           : theta[k] * unit_of(item));
    if (is_bounded(item)) result.set(item, std::clamp(result[item], item->allowed.lower, item->allowed.upper));
  }
  return result;
}

Vector Prior::theta(const Parameters& parameters) const {
  Vector result;
  for (const Item item : items_) {
    const double value = is_reciprocal(item) ? rate_times_length(item) / parameters[item] : parameters[item];
    result.push_back(item->name == names::ratio ? std::log(std::max(std::log(value), 1e-9))
                     : item->is_positive()      ? std::log(value)
                                                : value / unit_of(item));
  }
  return result;
}

double Prior::rate_of(const Part& part, std::span<const double> theta) {
  if (!part.follows) return part.rate;
  return part.rate * anisotropy_complexity(part.follows == Shape::pc_pair ? norm_of_pair(theta, part.at + 1)
                                                                          : std::exp(theta[part.at + 1]));
}

double Prior::Part::exponential_of(double radius) const {
  return rate * (shape == Shape::pc_radius ? excess_complexity(radius) : square(radius) / 2);
}

double Prior::log_density(std::span<const double> theta) const {
  double sum = 0;
  for (const Part& part : parts_) {
    const double x = theta[part.at];
    if (part.shape == Shape::exponential) {
      const double scaled = rate_of(part, theta) * std::exp(x);
      sum += std::log(scaled) - scaled;
    } else if (part.shape == Shape::reciprocal) {
      const double reciprocal = std::exp(-x);
      if (!(reciprocal >= part.lower && reciprocal <= part.upper)) return -infinity;
      sum += std::log(part.rate * reciprocal / (1 - part.lost())) - part.rate * (reciprocal - part.lower);
    } else if (part.shape == Shape::pc_pair) {
      // f' = pi sinh(2r) / f, spread around a circle of length 2 pi r.
      const double r = norm_of_pair(theta, part.at);
      const double stretch = r > 0 ? std::sinh(2 * r) / (2 * r) : 1;
      sum += std::log(part.rate * stretch / anisotropy_complexity(r)) - part.rate * excess_complexity(r);
    } else if (part.shape == Shape::gaussian_pair) {
      sum += std::log(part.rate) - log_two_pi - part.rate * square(norm_of_pair(theta, part.at)) / 2;
    } else if (part.is_radius()) {
      const double r = std::exp(x);
      const double slope = part.shape == Shape::pc_radius ? pi * std::sinh(2 * r) / anisotropy_complexity(r) : r;
      sum += std::log(part.rate * slope * r) - part.exponential_of(r);
    } else if (part.shape == Shape::gaussian) {
      sum += (std::log(part.rate) - log_two_pi - part.rate * square(x - part.lower)) / 2;
    } else if (part.shape != Shape::flat) {
      const double share = (x - part.lower) / (part.upper - part.lower);
      if (!(share >= 0 && share <= 1)) return -infinity;
      sum += (part.shape == Shape::beta ? log_beta_density(share) : 0) - std::log(part.upper - part.lower);
    }
  }
  return sum;
}

double Prior::from_normal(std::span<const double> normal, std::span<double> theta) const {
  double sum = -0.5 * (dot(normal, normal) + real(size()) * log_two_pi);
  for (const Part& part : parts_) {
    const double u = normal[part.at];
    double& x = theta[part.at];
    if (part.shape == Shape::exponential) {
      x = std::log(exponential_from_normal(u) / rate_of(part, theta));
    } else if (part.shape == Shape::reciprocal) {
      x = -std::log(part.lower - std::log(std::lerp(part.lost(), 1, normal_cdf(-u))) / part.rate);
    } else if (part.shape == Shape::pc_pair) {  // Theorem 6.
      set_pair(normal, part.at, radius_from_excess(square(norm_of_pair(normal, part.at)) / (2 * part.rate)), theta);
    } else if (part.shape == Shape::gaussian_pair) {
      set_pair(normal, part.at, norm_of_pair(normal, part.at) / std::sqrt(part.rate), theta);
    } else if (part.is_radius()) {
      const double scaled = exponential_from_normal(u) / part.rate;
      x = std::log(part.shape == Shape::pc_radius ? radius_from_excess(scaled) : std::sqrt(2 * scaled));
    } else if (part.shape == Shape::gaussian) {
      x = part.lower + u / std::sqrt(part.rate);
    } else if (part.shape == Shape::flat) {
      const double unit = (part.upper - part.lower) / (2 * flat_reach);
      x = part.lower + unit * (u + flat_reach);
      sum += std::log(unit) + 0.5 * (square(u) + log_two_pi);
    } else {
      // The beta prior shares the uniform's coordinates: its own quantile function would cost more than a likelihood.
      const double share = normal_cdf(u);
      x = part.lower + share * (part.upper - part.lower);
      if (part.shape == Shape::beta) sum += log_beta_density(share);
    }
  }
  return sum;
}

Vector Prior::to_normal(std::span<const double> theta) const {
  Vector normal(size());
  for (const Part& part : parts_) {
    const double x = theta[part.at];
    if (part.shape == Shape::exponential) {
      normal[part.at] = normal_from_exponential(rate_of(part, theta) * std::exp(x));
    } else if (part.shape == Shape::reciprocal) {
      const double beyond = std::exp(-part.rate * (std::exp(-x) - part.lower));
      normal[part.at] = -normal_quantile(std::max((beyond - part.lost()) / (1 - part.lost()), 1e-300));
    } else if (part.shape == Shape::pc_pair) {
      set_pair(theta, part.at, std::sqrt(2 * part.rate * excess_complexity(norm_of_pair(theta, part.at))), normal);
    } else if (part.shape == Shape::gaussian_pair) {
      set_pair(theta, part.at, norm_of_pair(theta, part.at) * std::sqrt(part.rate), normal);
    } else if (part.is_radius()) {
      normal[part.at] = normal_from_exponential(part.exponential_of(std::exp(x)));
    } else if (part.shape == Shape::gaussian) {
      normal[part.at] = (x - part.lower) * std::sqrt(part.rate);
    } else {
      const double share = (x - part.lower) / (part.upper - part.lower);
      normal[part.at] = part.shape == Shape::flat ? flat_reach * (2 * share - 1) : normal_quantile(share);
    }
  }
  return normal;
}

Parameters Prior::median() const {
  Vector theta(size());
  from_normal(Vector(size()), theta);
  return parameters(theta);
}

Parameters Prior::draw(Random& random) const {
  Vector normal(size());
  for (double& u : normal) u = random.normal();
  Vector theta(size());
  from_normal(normal, theta);
  for (const Part& part : parts_) {
    if (part.shape != Shape::beta) continue;
    theta[part.at] =
        std::lerp(part.lower, part.upper, symmetric_beta_quantile(beta_shape, normal_cdf(normal[part.at])));
  }
  return parameters(theta);
}

Item Prior::subject(size_t k) const {
  return items_[k]->representation == Representation::component ? model_.layout().item(names::ratio, items_[k]->field)
                                                                : items_[k];
}

std::optional<Tail> Prior::tail(size_t k) const {
  for (const Part& part : parts_) {
    const bool pair = part.shape == Shape::pc_pair || part.shape == Shape::gaussian_pair;
    const bool single = part.shape == Shape::exponential || part.shape == Shape::reciprocal || part.is_radius();
    if ((part.at == k && single) || (pair && (part.at == k || part.at + 1 == k))) return part.tail;
  }
  return std::nullopt;
}

std::vector<std::string> Prior::describe() const {
  std::vector<Part> ordered = parts_;
  std::sort(ordered.begin(), ordered.end(), [](const Part& a, const Part& b) { return a.at < b.at; });
  std::vector<std::string> lines;
  for (const Part& part : ordered) {
    Item item = items_[part.at];
    const bool is_range = is_reciprocal(item);
    if (item->role == Role::correlation || item->role == Role::noise_correlation) {
      const std::string line =
          fmt::format("P(|a correlation| > {:.4g}) = {:g}", part.tail.limit, part.tail.probability);
      if (std::ranges::count(lines, line) == 0) lines.push_back(line);
    } else if (part.shape == Shape::gaussian && item->response) {
      lines.push_back(
          fmt::format("P(|{}| > {:.4g}) = {:g}", model_.describe(item), part.tail.limit, part.tail.probability));
    } else if (part.shape == Shape::gaussian) {
      const std::string label = model_.layout().label(item);
      const std::string line =
          fmt::format("P(longest over shortest range{}{} > {:.4g}) = {:g}", label.empty() ? "" : " of field " + label,
                      model_.metric(item->field).axes() == Axes::per_input ? ", each over its side," : "",
                      part.tail.limit, part.tail.probability);
      if (lines.empty() || lines.back() != line) lines.push_back(line);
    } else if (part.shape == Shape::flat) {
      lines.push_back(fmt::format("{}{} flat, unbounded", is_range ? "log " : "", model_.describe(item)));
    } else if (part.shape == Shape::beta || part.shape == Shape::uniform) {
      const double scale = is_range ? rate_times_length(item) : 1;
      lines.push_back(fmt::format("{} {}{} from {:.4g} to {:.4g}", model_.describe(item), is_range ? "log-" : "",
                                  part.shape == Shape::beta ? "beta" : "uniform",
                                  is_range ? scale * std::exp(-part.upper) : part.lower,
                                  is_range ? scale * std::exp(-part.lower) : part.upper));
    } else {
      item = subject(part.at);
      lines.push_back(fmt::format("P({} {} {:.4g}) = {:g}{}", model_.describe(item),
                                  is_range || part.shape == Shape::reciprocal ? '<' : '>', part.tail.limit,
                                  part.tail.probability, part.shape == Shape::gaussian_pair ? " (Gaussian v)" : ""));
    }
  }
  return lines;
}

}  // namespace whittle
