#include "field/transformation.hpp"

#include <algorithm>
#include <cmath>

#include "numerics/scalar.hpp"
#include "whittle/family.hpp"

namespace whittle {

Transformation Transformation::of(ResponseTransform kind, std::span<const double> response, double power) {
  if (kind != ResponseTransform::box_cox) return {kind};
  double sum = 0;
  for (const double y : response) sum += std::log(y);
  return {kind, power, response.empty() ? 1 : std::exp(sum / real(response.size()))};
}

double Transformation::forward(double response) const {
  if (kind == ResponseTransform::none) return response;
  if (response < 0) return -infinity;
  if (kind == ResponseTransform::sqrt) return std::sqrt(response);
  const double logarithm = std::log(response / centre);
  if (kind == ResponseTransform::log) return logarithm;
  return centre * (1 + (power > 0 ? std::expm1(power * logarithm) / power : logarithm));
}

double Transformation::back(double value) const {
  if (kind == ResponseTransform::none) return value;
  if (kind == ResponseTransform::log) return std::exp(value);
  if (kind == ResponseTransform::sqrt) return square(std::max(value, 0.0));
  const double excess = value / centre - 1;
  return centre * std::exp(power > 0 ? std::log1p(std::max(power * excess, -1.0)) / power : excess);
}

double Transformation::log_jacobian(std::span<const double> response) const {
  if (kind == ResponseTransform::none || kind == ResponseTransform::box_cox) return 0;
  double least = infinity;
  for (const double y : response) least = y > 0 ? std::min(least, y) : least;
  double sum = 0;
  for (const double y : response)
    sum -= std::log(kind == ResponseTransform::log ? y : 2 * std::sqrt(y > 0 ? y : least / 2));
  return sum;
}

namespace {

class GaussianFamily final : public Family {
 public:
  explicit GaussianFamily(const Transformation& link) : link_(link) {}

  std::string name() const override { return "gaussian"; }
  Support support() const override { return Support::real; }
  bool is_gaussian() const override { return true; }
  // Given the noise, the response is certain.
  std::vector<NormalError> errors(Values /*own*/, double /*reach*/) const override { return {{0, 0}}; }
  double variance(double /*mean*/, double /*trials*/, Values /*own*/) const override { return 0; }
  double draw(double mean, double /*trials*/, Values /*own*/, Random& /*random*/) const override { return mean; }
  double mean(double predictor, double /*trials*/) const override { return link_.back(predictor); }
  double predictor(double mean, double /*trials*/) const override { return link_.forward(mean); }
  Link link() const override { return link_.kind == ResponseTransform::log ? Link::log : Link::identity; }
  Interval range(double /*trials*/) const override {
    return {link_.kind == ResponseTransform::none ? -infinity : 0, infinity};
  }

  std::string fault(Outcome y) const override {
    if (link_.kind == ResponseTransform::none || y.value > 0) return "";
    if (y.value < 0) return "it cannot be negative. Correct it, or declare it as `no_data`";
    return link_.kind == ResponseTransform::sqrt
               ? ""
               : "it must be above 0. For zeros, use `family: tweedie` or `hurdle-lognormal`, or `transform: sqrt`";
  }

 private:
  Transformation link_;
};

}  // namespace

ResponseFamily gaussian_family(const Transformation& transformation) {
  return std::make_shared<const GaussianFamily>(transformation);
}

}  // namespace whittle
