#include <algorithm>

#include "numerics/recent_tables.hpp"
#include "numerics/scalar.hpp"
#include "whittle/covariance.hpp"

namespace whittle {
namespace {

constexpr double step = 0.125;
/// The table covers log x from -reach to reach, in steps.
constexpr int reach = 640;
/// exp(-e^v) is 1 to rounding below the first of these steps, and 0 above the second.
constexpr int window_start = -296;
constexpr int window_end = 36;
constexpr double relative_shape_step = 1e-4;

/// rho = E exp(-x T), where T has the beta prime distribution with shapes `decay` and `smoothness`. Over log T that is
/// a convolution, for which the trapezoidal rule is exact to rounding. Each node of log x is found when it is first
/// needed.
class ConfluentTable {
 public:
  using Key = std::array<double, 2>;

  explicit ConfluentTable(Key shapes) : key(shapes), nodes_(2 * reach + 1, {not_a_number, 0, 0}) {
    const auto [nu, decay] = key;
    const double log_constant = std::log(step) + std::lgamma(nu + decay) - std::lgamma(nu) - std::lgamma(decay);
    for (int k = window_start - reach; k <= window_end + reach; ++k) {
      const double s = k * step;
      weights_.push_back(std::exp(log_constant + decay * s - (nu + decay) * std::log1p(std::exp(s))));
      // Before the first, they fall geometrically.
      below_.push_back(below_.empty() ? weights_[0] / std::expm1(decay * step)
                                      : below_.back() + weights_[below_.size() - 1]);
    }
  }

  /// rho and its derivative by log x at x = z^2 / (4 decay), by quintic Hermite interpolation.
  std::array<double, 2> at(double z_squared) {
    if (!(z_squared > 0 && z_squared < infinity))
      return {z_squared == 0 ? 1 : z_squared > 0 ? 0 : z_squared, z_squared >= 0 ? 0 : z_squared};
    const double place = std::max(std::log(z_squared / (4 * key[1])) / step + reach, 0.0);
    if (place >= 2 * reach) {
      const double tail = node(2 * reach).value * std::exp(-key[1] * step * (place - 2 * reach));
      return {tail, -key[1] * tail};
    }
    const double t = place - std::floor(place);
    const Node a = node(static_cast<size_t>(place));
    const Node b = node(static_cast<size_t>(place) + 1);
    const double gap = b.value - a.value - a.slope - a.curvature / 2;
    const double turn = b.slope - a.slope - a.curvature;
    const double bend = b.curvature - a.curvature;
    const double third = 10 * gap - 4 * turn + bend / 2;
    const double fourth = 7 * turn - 15 * gap - bend;
    const double fifth = 6 * gap - 3 * turn + bend / 2;
    return {a.value + t * (a.slope + t * (a.curvature / 2 + t * (third + t * (fourth + t * fifth)))),
            (a.slope + t * (a.curvature + t * (3 * third + t * (4 * fourth + 5 * t * fifth)))) / step};
  }

  Key key;

 private:
  /// Derivatives are per step.
  struct Node {
    double value;
    double slope;
    double curvature;
  };

  Node node(size_t index) {
    static const std::vector<Node> kernel = [] {
      std::vector<Node> all;
      for (int k = window_start; k <= window_end; ++k) {
        const double y = std::exp(k * step);
        all.push_back({std::exp(-y), -step * y * std::exp(-y), square(step) * y * (y - 1) * std::exp(-y)});
      }
      return all;
    }();
    if (!std::isnan(nodes_[index].value)) return nodes_[index];
    const size_t first = nodes_.size() - 1 - index;
    Node sum{below_[first], 0, 0};
    for (size_t k = 0; k < kernel.size(); ++k) {
      const double weight = weights_[first + k];
      sum = {sum.value + weight * kernel[k].value, sum.slope + weight * kernel[k].slope,
             sum.curvature + weight * kernel[k].curvature};
    }
    return nodes_[index] = sum;
  }

  Vector weights_;
  Vector below_;  ///< The sum of the weights before each.
  std::vector<Node> nodes_;
};

/// Ma and Bhadra (2023). Its z is the Matérn's, so that priors on the range mean the same.
class Confluent final : public Correlation {
 public:
  std::string name() const override { return "confluent"; }
  double smoothness(Shape shape) const override { return shape[0]; }
  double range_factor(Shape shape) const override { return std::sqrt(8 * shape[0]); }

  std::vector<Quantity> shape_parameters() const override {
    const auto shape = [](const char* name, std::array<double, 2> starts) {
      return Quantity{.name = name,
                      .role = Role::shape,
                      .allowed = {0.05, 50},
                      .search = {std::log(0.05), std::log(50.0)},
                      .starts = starts};
    };
    return {shape(names::smoothness, {0.6, 1.5}), shape("decay", {2, 0.5})};
  }

  void correlate(Shape shape, std::span<double> squares) const override {
    ConfluentTable& table = table_for<ConfluentTable>(ConfluentTable::Key{shape[0], shape[1]});
    for (double& value : squares) value = table.at(value)[0];
  }

  void differentiate(Shape shape, std::span<double> squares) const override {
    ConfluentTable& table = table_for<ConfluentTable>(ConfluentTable::Key{shape[0], shape[1]});
    for (double& value : squares) value = 2 * table.at(value)[1];
  }

  void differentiate_by_shape(Shape shape, size_t k, std::span<double> squares) const override {
    const auto table_at = [&](double sign) -> ConfluentTable& {
      ConfluentTable::Key moved{shape[0], shape[1]};
      moved[k] *= 1 + sign * relative_shape_step;
      return table_for<ConfluentTable>(moved);
    };
    ConfluentTable& ahead = table_at(1);
    ConfluentTable& behind = table_at(-1);
    // At a fixed distance in ranges, z^2 grows with the smoothness.
    for (double& value : squares)
      value = (ahead.at(value * ahead.key[0] / shape[0])[0] - behind.at(value * behind.key[0] / shape[0])[0]) /
              (2 * relative_shape_step * shape[k]);
  }
};

const bool listed = list_covariance(confluent());

}  // namespace

CovarianceFamily confluent() {
  static const CovarianceFamily family = radial_covariance(std::make_shared<Confluent>());
  return family;
}

}  // namespace whittle
