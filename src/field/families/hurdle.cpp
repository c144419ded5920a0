#include "field/hurdle.hpp"

#include "numerics/error.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

/// It names a pair of models, and says which responses they take. Each part is fitted under its own family.
class Hurdle final : public Family {
 public:
  Hurdle(std::string name, Response amount) : name_(std::move(name)), amount_(std::move(amount)) {}

  std::string name() const override { return "hurdle-" + name_; }
  Support support() const override {
    return amount_.family && amount_.family->is_discrete() ? Support::counts : Support::positive_or_zero;
  }
  double variance(double /*mean*/, double /*trials*/, Values /*own*/) const override { refuse(); }
  double draw(double /*mean*/, double /*trials*/, Values /*own*/, Random& /*random*/) const override { refuse(); }
  const Response& amount() const { return amount_; }

 private:
  [[noreturn]] static void refuse() { throw std::logic_error("a hurdle has a predictor for each part"); }

  std::string name_;
  Response amount_;
};

const Response& amount_of(const Model& model) { return dynamic_cast<const Hurdle&>(*model.response.family).amount(); }

std::string name_of_family(const Response& response) { return response.family ? response.family->name() : ""; }

const bool listed = list_family(hurdle_gamma()) && list_family(hurdle_lognormal()) && list_family(hurdle_poisson()) &&
                    list_family(hurdle_negative_binomial());

}  // namespace

ResponseFamily hurdle_gamma() { return std::make_shared<Hurdle>("gamma", Response{gamma_family()}); }
ResponseFamily hurdle_lognormal() {
  return std::make_shared<Hurdle>("lognormal", Response{.transform = ResponseTransform::log});
}
ResponseFamily hurdle_poisson() { return std::make_shared<Hurdle>("poisson", Response{truncated_poisson()}); }
ResponseFamily hurdle_negative_binomial() {
  return std::make_shared<Hurdle>("negative-binomial", Response{truncated_negative_binomial()});
}

bool is_hurdle(const ResponseFamily& family) { return dynamic_cast<const Hurdle*>(family.get()) != nullptr; }

std::vector<Model> hurdle_parts(const Model& model) {
  if (!is_hurdle(model)) throw OptionError("parts", "", "only a hurdle family has them");
  if (model.response.transform != ResponseTransform::none)
    throw OptionError("transform", "", "a family has its own link: choose one of the two");
  std::vector<Model> parts(part_names.size(), model);
  for (Model& part : parts) part.parts.clear();
  Model& presence = parts[presence_part];
  presence.response = {binomial()};
  presence.noise = {};
  presence.varying.noise_sd = {};
  parts[amount_part].response.family = amount_of(model).family;
  parts[amount_part].response.transform = amount_of(model).transform;
  return parts;
}

Model with_parts(Model model) {
  if (!is_hurdle(model) && model.parts.empty()) return model;
  std::vector<Model> parts = model.parts.empty() || !is_hurdle(model) ? hurdle_parts(model) : std::move(model.parts);
  if (parts.size() != part_names.size() || name_of_family(parts[presence_part].response) != binomial()->name() ||
      !parts[presence_part].response.trials.empty() ||
      name_of_family(parts[amount_part].response) != name_of_family(amount_of(model)) ||
      parts[amount_part].response.transform != amount_of(model).transform)
    throw OptionError("parts", "", "they must have the families that hurdle_parts() gives them, and no trials");
  const Response whole{.family = model.response.family, .offset = parts[amount_part].response.offset};
  return {.fields = {}, .response = whole, .parts = std::move(parts)};
}

}  // namespace whittle
