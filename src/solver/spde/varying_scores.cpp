#include "solver/spde/varying_scores.hpp"

#include "field/varying_operator.hpp"

namespace whittle {
namespace {

/// With Z the posterior covariance of the unknowns and m their means for each weighted column, let M = Z + sum m m'.
/// Then -2 log likelihood changes by tr(M dQ) - dlog|Q|, and by what the rows' noise and sd add.
class Scorer {
 public:
  Scorer(PrecisionRoute<double>& route, const Parameters& at, const Matrix& weights)
      : route_(route),
        elements_(route.spde().elements()),
        shape_(route.system().shape),
        at_(at),
        weights_(weights),
        means_(weights.columns(), route.slices().size()),
        scores_(route.observed().rows(), at.field_count()) {
    for (size_t unknown = 0; unknown < means_.columns(); ++unknown) {
      for (size_t c = 0; c < means_.rows(); ++c)
        means_(c, unknown) =
            dot(std::span(route.means()).subspan(unknown * weights.rows(), weights.rows()), weights.column(c));
    }
  }

  SiteScores scores() && {
    const Matrix solved = multiply(route_.solved(0), weights_);
    Vector moments = route_.invert();
    add_rows(moments, solved);
    shape_.pattern.for_each([&](size_t entry, size_t row, size_t column) {
      moments[entry] += dot(means_.column(row), means_.column(column));
    });
    add_nodes(route_.slices().is_plain() ? moments : summed_over_slices(moments));
    return std::move(scores_);
  }

 private:
  double& of_field(size_t f, size_t direction, size_t row) {
    return scores_.gradient(f * LocalField::directions + direction, row);
  }

  /// `solved` is each row's misfit times its noise precision.
  void add_rows(const Vector& covariance, const Matrix& solved) {
    const Projection& observed = route_.observed();
    const std::vector<Index> pairs = shape_.pair_entries(observed);
    const Vector noise = noise_variances(at_, route_.sites());
    const Index* pair = pairs.data();
    for (size_t i = 0; i < observed.rows(); ++i) {
      const double precision = route_.noise_precision(i);
      const std::span<const double> weights = observed.weights_of(i);
      double by_noise = -precision;
      for (size_t c = 0; c < solved.columns(); ++c) by_noise += square(solved(i, c));
      for (size_t a = 0; a < weights.size(); ++a) {
        for (size_t c = 0; c < solved.columns(); ++c)
          of_field(a / 3, LocalField::by_sd, i) += solved(i, c) * weights[a] * means_(c, observed.nodes_of(i)[a]);
        for (size_t b = 0; b <= a; ++b) {
          const double share = precision * weights[a] * weights[b] * covariance[*pair++];
          of_field(a / 3, LocalField::by_sd, i) -= share;
          if (b < a) of_field(b / 3, LocalField::by_sd, i) -= share;
          by_noise += (b < a ? 2 : 1) * precision * share;
        }
      }
      scores_.gradient(scores_.directions() - 1, i) = by_noise * (noise[i] - known_variance(route_.sites(), i));
    }
  }

  /// Q is a tridiagonal matrix in time times that in space. This gives what multiplies the latter in tr(M Q), and adds
  /// the scores of the former to the first row.
  Vector summed_over_slices(const Vector& moments) {
    const TimeSlices& slices = route_.slices();
    const Pattern& space = shape_.in_space;
    Vector sums(space.entries());
    const Index* source = shape_.slice_entry.data();
    for (size_t f = 0; f < at_.field_count(); ++f) {
      const double nodes = real(elements_.meshes[f]->nodes().size());
      double by_time = 0;
      for (size_t slice = 0; slice < slices.count(f); ++slice) {
        const Link before(slices.link(at_, f, slice));
        const Link after(slices.link(at_, f, slice + 1));
        by_time += nodes * before.change / before.precision;
        for (size_t column = elements_.first_node[f]; column < elements_.first_node[f + 1]; ++column) {
          for (size_t entry = space.start(column); entry < space.start(column + 1); ++entry) {
            const double within = moments[*source++];
            double between = 0;
            for (size_t k = 0; k < 2 && slices.is_linked(f) && slice > 0; ++k) between += moments[*source++];
            sums[entry] += (before.precision + after.precision - 1) * within + before.coupling * between;
            by_time -= (entry == space.start(column) ? 1 : 2) * route_.in_space()[entry] *
                       ((before.change + after.change) * within + before.coupling_change * between);
          }
        }
      }
      of_field(f, LocalField::by_time, 0) = by_time / 2;
    }
    return sums;
  }

  /// The entries that a correlation between two slices gives, with their derivatives by log time_range.
  struct Link {
    explicit Link(double correlation) : precision(1 / (1 - square(correlation))), coupling(-correlation * precision) {
      const double rise = correlation > 0 ? -correlation * std::log(correlation) : 0;
      change = 2 * correlation * rise * square(precision);
      coupling_change = -rise * precision - correlation * change;
    }

    double precision;
    double coupling;
    double change;
    double coupling_change;
  };

  /// Q = K W K in space, where W is a constant over C.
  void add_nodes(const Vector& moments) {
    SpdeOperator<double>& spde = route_.spde();
    const Vector product = route_.weighted_product(moments);
    const Vector k_inverse = spde.invert();
    VaryingOperator slopes{Vector(k_inverse.size()), Vector(elements_.size())};
    for (size_t f = 0; f < at_.field_count(); ++f) {
      const double copies = real(route_.slices().count(f));
      for (size_t node = elements_.first_node[f]; node < elements_.first_node[f + 1]; ++node) {
        double by_log_weight = copies / 2;
        for (size_t slot = shape_.first_neighbour[node]; slot < shape_.first_neighbour[node + 1]; ++slot) {
          const Index entry = shape_.neighbour_entry[slot];
          slopes.values[entry] += copies * k_inverse[entry] - product[slot];
          by_log_weight -= product[slot] * spde.values()[entry] / 2;
        }
        slopes.mass[node] = -by_log_weight / spde.mass()[node];
      }
    }
    const Matrix by_shapes = slopes_by_shapes(elements_, shapes_at_nodes(elements_, at_), slopes);
    scores_.nodes = at_.surfaces()->inputs_at(to_points(all_nodes(elements_.meshes)));
    scores_.node_gradient = Matrix(scores_.directions(), elements_.size());
    for (size_t f = 0; f < at_.field_count(); ++f) {
      for (size_t node = elements_.first_node[f]; node < elements_.first_node[f + 1]; ++node)
        std::ranges::copy(by_shapes.column(node),
                          &scores_.node_gradient(f * LocalField::directions + LocalField::by_range, node));
    }
  }

  PrecisionRoute<double>& route_;
  const Elements& elements_;
  const PrecisionPattern& shape_;
  const Parameters& at_;
  const Matrix& weights_;
  Matrix means_;  ///< A column for each unknown.
  SiteScores scores_;
};

}  // namespace

SiteScores varying_scores(PrecisionRoute<double>& route, const Parameters& at, const Matrix& weights) {
  return Scorer(route, at, weights).scores();
}

}  // namespace whittle
