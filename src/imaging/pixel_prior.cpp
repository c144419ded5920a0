#include "imaging/pixel_prior.hpp"

#include <algorithm>
#include <array>

#include "linalg/supernodal_factor.hpp"
#include "numerics/error.hpp"

namespace whittle {
namespace {

double inner(const Tensor& h, Pixel a, Pixel b) {
  return h.xx * a.column * b.column - h.xy * (a.column * b.row + a.row * b.column) + h.yy * a.row * b.row;
}

/// Selling's reduction, as used by Fehrenbach and Mirebeau: three lattice vectors that sum to 0 and are pairwise
/// obtuse under H give H as a sum, with no negative weight, of the squares of their perpendiculars.
std::vector<Arm> aligned_arms(const Tensor& h) {
  std::array<Pixel, 3> base = {{{0, 1}, {1, 0}, {-1, -1}}};
  for (size_t obtuse = 0; obtuse < 3; std::rotate(base.begin(), base.begin() + 1, base.end())) {
    if (inner(h, base[0], base[1]) > 1e-12 * (h.xx + h.yy)) {
      base = {Pixel{} - base[0], base[1], base[0] - base[1]};
      obtuse = 0;
    } else {
      ++obtuse;
    }
  }
  std::vector<Arm> arms;
  for (size_t k = 0; k < 3; ++k) {
    arms.push_back({{base[k].column, -base[k].row}, -inner(h, base[(k + 1) % 3], base[(k + 2) % 3])});
  }
  return arms;
}

double range_per_length(double exponent) { return exponent > 1 ? std::sqrt(8 * (exponent - 1)) : 1; }

Extent torus_around(Extent window, Pixel margin) {
  return margin == Pixel{} ? window : Torus::fast_extent(window.padded(margin));
}

Pixel margin_of(const PixelShape& shape, const Discretisation& discretisation) {
  if (discretisation.margin) return {*discretisation.margin, *discretisation.margin};
  return rule_margin(shape, discretisation.boundary);
}

}  // namespace

PixelShape PixelShape::of(const MaternField& field) {
  return {field.range / range_per_length(field.smoothness + 1), field.v1, field.v2, field.smoothness + 1};
}

MaternField PixelShape::field() const { return {{length * range_per_length(exponent), v1, v2}, 1, exponent - 1}; }

Tensor PixelShape::diffusion() const {
  const Tensor h = anisotropy_tensor(v1, v2);
  return {square(length) * h.xx, square(length) * h.xy, square(length) * h.yy};
}

double PixelShape::reach() const { return length * std::sqrt(std::cosh(std::hypot(v1, v2))); }

std::vector<Arm> arms_of(const PixelShape& shape, Differences differences) {
  const Tensor h = shape.diffusion();
  if (differences == Differences::aligned) return aligned_arms(h);
  return {{{0, 1}, h.xx}, {{1, 0}, h.yy}, {{-1, 1}, h.xy / 2}, {{1, 1}, -h.xy / 2}};
}

Vector prior_eigenvalues(const PixelShape& shape, Differences differences, Extent torus) {
  const Extent frequencies{torus.rows, torus.columns / 2 + 1};
  Raster symbol(frequencies, 1);
  std::vector<Fourier::Complex> across(frequencies.columns);
  for (const Arm& arm : arms_of(shape, differences)) {
    // 2 - 2 cos t as 4 sin^2(t / 2), which keeps its digits at low frequencies.
    for (int k = 0; k < frequencies.columns; ++k) across[k] = std::polar(2.0, pi * arm.step.column * k / torus.columns);
    for (int row = 0; row < frequencies.rows; ++row) {
      const Fourier::Complex down = std::polar(1.0, pi * arm.step.row * row / torus.rows);
      for (int k = 0; k < frequencies.columns; ++k) {
        symbol[{row, k}] += arm.weight * square(down.real() * across[k].imag() + down.imag() * across[k].real());
      }
    }
  }
  for (double& value : symbol.values) value = std::pow(value, -shape.exponent);
  return std::move(symbol.values);
}

Pixel rule_margin(const PixelShape& shape, Boundary boundary) {
  if (shape.exponent == 0) return {};
  // The rule is stated from smoothness 1/2 up.
  const double lengths = matern()->radial()->correlation().argument_at(Vector{std::max(0.5, shape.exponent - 1)},
                                                                       boundary == Boundary::zero ? 0.3 : 0.2);
  const Tensor h = shape.diffusion();
  return {static_cast<int>(std::ceil(lengths * std::sqrt(h.yy))),
          static_cast<int>(std::ceil(lengths * std::sqrt(h.xx)))};
}

PixelPrior::PixelPrior(const PixelShape& shape, const Discretisation& discretisation, Extent window)
    : window_(window),
      margin_(margin_of(shape, discretisation)),
      exponent_(shape.exponent),
      torus_(torus_around(window, margin_)),
      eigenvalues_(prior_eigenvalues(shape, discretisation.differences, torus_.extent())) {
  if (discretisation.boundary == Boundary::periodic || exponent_ == 0) return;
  if (exponent_ != std::round(exponent_)) fail("a zero boundary needs a whole smoothness, not {:g}", exponent_ - 1);
  factorise(arms_of(shape, discretisation.differences));
}

void PixelPrior::factorise(const std::vector<Arm>& arms) {
  const Extent domain = window_.padded(margin_);
  const auto for_each_link = [&](const auto& visit) {
    domain.for_each([&](Pixel at) {
      const auto here = static_cast<Index>(domain.index(at));
      visit(here, here, 1.0);
      for (const Arm& arm : arms) {
        if (arm.weight == 0) continue;
        visit(here, here, 2 * arm.weight);
        if (domain.contains(at + arm.step)) visit(here, static_cast<Index>(domain.index(at + arm.step)), -arm.weight);
      }
    });
  };
  pattern_ = Pattern(domain.size(), [&](const Pattern::AddClique& add) {
    for_each_link([&add](Index a, Index b, double /*value*/) { add(std::array{a, b}); });
  });
  Vector values(pattern_.entries());
  for_each_link([&](Index a, Index b, double value) { values[pattern_.find(a, b)] += value; });
  factor_ = make_supernodal_factor(pattern_);
  if (std::isnan(factor_->factor(values))) fail<NumericalError>("the prior could not be factorised: shorten its range");
}

void PixelPrior::apply_covariance(Raster& window) {
  if (exponent_ == 0) return;
  if (!factor_) return torus_.filter(eigenvalues_, window);
  Raster domain(window_.padded(margin_));
  window_.for_each([&](Pixel at) { domain[at + margin_] = window[at]; });
  for (int power = 0; power < exponent_; ++power) factor_->solve(domain.values, 1);
  window_.for_each([&](Pixel at) { window[at] = domain[at + margin_]; });
}

Raster PixelPrior::draw(Random& random) {
  Vector roots = eigenvalues_;
  for (double& value : roots) value = std::sqrt(value);
  for (double& value : torus_.fourier().values()) value = random.normal();
  torus_.fourier().filter(roots);
  Raster window(window_);
  torus_.unload(window);
  return window;
}

}  // namespace whittle
