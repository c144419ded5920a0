#include "solver/spde/precision_derivatives.hpp"

namespace whittle {
namespace {

/// How one field's prior precision, Q = K W K with W = scale / mass, changes along a direction.
struct FieldChange {
  FieldChange(const MaternField& at, const MaternField& change)
      : kappa_squared(-2 * square(at.kappa()) * change.range / at.range),
        log_scale(2 * (change.range / at.range - change.sd / at.sd)),
        h(anisotropy_tensor_derivative({at.v1, at.v2}, {change.v1, change.v2})) {}
  bool any() const { return kappa_squared != 0 || log_scale != 0 || h.xx != 0 || h.xy != 0 || h.yy != 0; }

  double kappa_squared;
  double log_scale;
  Tensor h;
};

/// Node arrays hold a row for each node, as the factors' solves do.
class Differentiator {
 public:
  Differentiator(PrecisionRoute<double>& route, const Sums& sums, const Parameters& at, Draws directions)
      : route_(route),
        spde_(route.spde()),
        elements_(spde_.elements()),
        shape_(route.system().shape),
        at_(at),
        directions_(directions),
        width_(sums.gram.rows()),
        residual_(gls_residual_weights(sums.gram)),
        solved_(route.solved(0)),
        changes_(directions.size(), Sums{0, Matrix(width_, width_)}) {}

  /// All that the posterior precision's inverse has no share in. It uses the factor of K up, so the order matters.
  Derivatives without_inverse(const Sums& sums) {
    Vector pushed(elements_.size() * directions_.size());
    Vector pulled(pushed.size());
    add_gram_changes(pushed, pulled);
    Matrix information = information_of(covariance_changes(std::move(pushed), std::move(pulled)));
    const Vector k_inverse = spde_.invert();
    for_each_changed_node([&](size_t d, size_t /*f*/, const FieldChange& change, size_t node) {
      double sum = change.log_scale;
      for_each_in_row(change, node, [&](size_t slot, double /*k*/, double dk) {
        sum += 2 * k_inverse[shape_.neighbour_entry[slot]] * dk;
      });
      changes_[d].log_determinant -= sum;
    });
    return {sums, std::move(changes_), std::move(information)};
  }

  /// With Z the nodes' posterior covariance, dlog|S| = tr(Z dQ) + d(noise_sd^2) tr(S^-1) - dlog|Q|. These are the first
  /// two terms.
  Derivatives from_inverse() {
    const Vector product = route_.weighted_product(route_.invert());
    for_each_changed_node([&](size_t d, size_t /*f*/, const FieldChange& change, size_t node) {
      double sum = 0;
      for_each_in_row(change, node, [&](size_t slot, double k, double dk) {
        sum += product[slot] * (2 * dk + change.log_scale * k);
      });
      changes_[d].log_determinant += sum;
    });
    double trace = 0;
    for (const double entry : route_.inverse_diagonal(0)) trace += entry;
    for (size_t d = 0; d < directions_.size(); ++d) changes_[d].log_determinant += noise_change(d) * trace;
    return {{0, {}}, std::move(changes_)};
  }

 private:
  double noise_change(size_t d) const { return directions_[d].noise_sd(); }
  FieldChange change(size_t d, size_t f) const { return {matern_field(at_, f), matern_field(directions_[d], f)}; }
  double weight(size_t f, size_t node) const { return route_.scale(f) / elements_.mass[node]; }

  /// visit(direction, field, its change, node), wherever a direction changes a field.
  template <class Visit>
  void for_each_changed_node(const Visit& visit) const {
    for (size_t d = 0; d < directions_.size(); ++d) {
      for (size_t f = 0; f < spde_.fields(); ++f) {
        const FieldChange of_field = change(d, f);
        for (size_t node = elements_.first_node[f]; node < elements_.first_node[f + 1] && of_field.any(); ++node)
          visit(d, f, of_field, node);
      }
    }
  }

  /// visit(slot among all neighbours, entry of K, its change), along a row of K.
  template <class Visit>
  void for_each_in_row(const FieldChange& change, size_t node, const Visit& visit) const {
    for (size_t slot = shape_.first_neighbour[node]; slot < shape_.first_neighbour[node + 1]; ++slot) {
      const Index entry = shape_.neighbour_entry[slot];
      const Tensor& g = elements_.stiffness[entry];
      const double mass = shape_.neighbour[slot] == node ? change.kappa_squared * elements_.mass[node] : 0;
      visit(slot, spde_.values()[entry], mass + g.xx * change.h.xx + g.xy * change.h.xy + g.yy * change.h.yy);
    }
  }

  /// The nodes' means U minimise roughness plus misfit, so the Gram matrix changes by U' dQ U and the misfit's share.
  /// With m the means of the GLS residual, this also leaves dK W K m in `pushed`, and (dK + dlog(scale) K) m in
  /// `pulled`.
  void add_gram_changes(Vector& pushed, Vector& pulled) {
    const Vector& means = route_.means();
    const size_t count = directions_.size();
    Vector rough(width_);
    Vector moved(width_);
    for_each_changed_node([&](size_t d, size_t f, const FieldChange& change, size_t node) {
      std::ranges::fill(rough, 0);
      std::ranges::fill(moved, 0);
      for_each_in_row(change, node, [&](size_t slot, double k, double dk) {
        for (size_t c = 0; c < width_; ++c) {
          rough[c] += k * means[shape_.neighbour[slot] * width_ + c];
          moved[c] += dk * means[shape_.neighbour[slot] * width_ + c];
        }
      });
      const double w = weight(f, node);
      for (size_t j = 0; j < width_; ++j) {
        for (size_t i = 0; i < width_; ++i)
          changes_[d].gram(i, j) += w * (moved[i] * rough[j] + rough[i] * (moved[j] + change.log_scale * rough[j]));
      }
      const double roughness = dot(rough, residual_);
      pulled[node * count + d] = dot(moved, residual_) + change.log_scale * roughness;
      for_each_in_row(change, node, [&](size_t slot, double /*k*/, double dk) {
        pushed[shape_.neighbour[slot] * count + d] += dk * w * roughness;
      });
    });
    const Matrix misfit = cross(solved_, solved_);
    for (size_t d = 0; d < count; ++d) {
      for (size_t k = 0; k < misfit.values().size(); ++k)
        changes_[d].gram.values()[k] -= noise_change(d) * misfit.values()[k];
    }
  }

  /// dS a = d(noise_sd^2) a - A Q^-1 dQ m, a column for each direction, where a = S^-1 (GLS residual).
  Matrix covariance_changes(Vector pushed, Vector pulled) {
    const size_t count = directions_.size();
    spde_.solve(pushed, count);
    for_each_changed_node([&](size_t d, size_t f, const FieldChange& /*change*/, size_t node) {
      pulled[node * count + d] += pushed[node * count + d] / weight(f, node);
    });
    spde_.solve(pulled, count);
    Matrix result = route_.observed().interpolate(pulled, count);
    for (size_t i = 0; i < result.rows(); ++i) {
      double a = 0;
      for (size_t c = 0; c < width_; ++c) a += solved_(i, c) * residual_[c];
      for (size_t d = 0; d < count; ++d) result(i, d) = noise_change(d) * a - result(i, d);
    }
    return result;
  }

  /// columns' S^-1 columns
  Matrix information_of(const Matrix& columns) {
    const auto precision = [&](size_t k) { return route_.noise_precision(k % columns.rows()); };
    Matrix weighted = columns;
    for (size_t k = 0; k < weighted.values().size(); ++k) weighted.values()[k] *= precision(k);
    Vector nodes = route_.observed().spread(weighted, elements_.size());
    route_.system().factor->solve(nodes, columns.columns());
    Matrix solved = route_.observed().interpolate(nodes, columns.columns());
    for (size_t k = 0; k < solved.values().size(); ++k)
      solved.values()[k] = weighted.values()[k] - precision(k) * solved.values()[k];
    return cross(columns, solved);
  }

  PrecisionRoute<double>& route_;
  SpdeOperator<double>& spde_;
  const Elements& elements_;
  const PrecisionPattern& shape_;
  const Parameters& at_;
  Draws directions_;
  size_t width_;
  Vector residual_;
  Matrix solved_;  ///< S^-1 Z
  std::vector<Sums> changes_;
};

}  // namespace

const Sums& PrecisionDerivatives::sums(const Parameters& at) {
  if (at_ == at && factorisations_ == route_.spde().factorisations()) return sums_;
  at_.reset();
  route_.sums({&at, 1}, [this](size_t /*draw*/, const Sums& found) { sums_ = found; });
  at_ = at;
  factorisations_ = route_.spde().factorisations();
  next_part_ = 0;
  return sums_;
}

Derivatives PrecisionDerivatives::of_part(const Parameters& at, Draws directions, size_t part) {
  if (directions.empty()) return {sums(at).ok() && part > 0 ? Sums{0, {}} : sums_};
  if (part < next_part_) at_.reset();
  if (!sums(at).ok()) return {};
  next_part_ = part + 1;
  Differentiator differentiator(route_, sums_, at, directions);
  return part == 0 ? differentiator.without_inverse(sums_) : differentiator.from_inverse();
}

}  // namespace whittle
