#include "solver/vecchia/set_scores.hpp"

#include "field/gaussian_noise.hpp"
#include "linalg/panel.hpp"

namespace whittle {
namespace {

using Slopes = LocalField::Slopes;

// These take a factor as factor_panel leaves it.

void solve_lower(const Panel<double>& factor, double* x) {
  for (size_t a = 0; a < factor.rows; ++a) {
    const double* row = factor.row(a);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t b = 0; b < a; ++b) sum += row[b] * x[b];
    x[a] = (x[a] - sum) * row[a];
  }
}

void solve_upper(const Panel<double>& factor, double* x) {
  for (size_t a = factor.rows; a-- > 0;) {
    const double* row = factor.row(a);
    const double solved = x[a] *= row[a];
#pragma omp simd
    for (size_t b = 0; b < a; ++b) x[b] -= solved * row[b];
  }
}

/// One set after another. With b its innovation vector, its log density changes by b' dS g for one vector g, its
/// standardised mean by b' dS h for another, and its log variance by b' dS b.
class SetScorer {
 public:
  SetScorer(const Parameters& at, const ConditioningSets& sets, const Vector& counts) : slopes_(at.field_count()) {
    const std::vector<Offsets> offsets = offsets_at(at, sets.sites);
    fields_ = local_fields(at, sets.sites, offsets);
    for (size_t i = 0; i < counts.size(); ++i) {
      nuggets_.push_back(square(at.noise_sd() * std::exp(offsets[i].of(Local::noise))) / counts[i]);
      known_.push_back(known_variance(sets.sites, i) / counts[i]);
    }
  }

  void add(std::span<const Index> members, const Matrix& residuals, const std::vector<size_t>& rows, SiteScores& scores,
           const InformationSink& sink) {
    const size_t size = members.size();
    const Panel<double> factor = factorise(members);
    b_.assign(size, 0);
    b_.back() = 1;
    solve_upper(factor, b_.data());
    g_.assign(size, 0);
    double squares = 0;
    for (size_t c = 0; c < residuals.columns(); ++c) {
      double innovation = 0;
      for (size_t a = 0; a < size; ++a) innovation += b_[a] * residuals(members[a], c);
      for (size_t a = 0; a < size; ++a) g_[a] += innovation * residuals(members[a], c);
      squares += square(innovation);
      if (c == 0) scores.innovations.push_back(innovation);
    }
    solve_lower(factor, g_.data());
    g_.back() = (squares - 1) / 2;
    solve_upper(factor, g_.data());
    h_.resize(size);
    for (size_t a = 0; a < size; ++a) h_[a] = residuals(members[a], 0);
    solve_lower(factor, h_.data());
    // Half expected and half observed, so that steps stay short near an outlier.
    const double spread_weight = std::hypot(1, std::exchange(h_.back(), 0)) / 2;
    solve_upper(factor, h_.data());

    rows_.clear();
    for (const Index member : members) rows_.push_back(rows[member]);
    Matrix of_mean(scores.directions(), size);
    Matrix of_spread(scores.directions(), size);
    const auto put = [&](size_t direction, size_t a, double with_b, double with_g, double with_h) {
      scores.gradient(direction, rows_[a]) += b_[a] * with_g + g_[a] * with_b;
      of_mean(direction, a) = b_[a] * with_h + h_[a] * with_b;
      of_spread(direction, a) = spread_weight * 2 * b_[a] * with_b;
    };
    for (size_t f = 0; f < fields_.size(); ++f) {
      multiply_slopes(slopes_[f]);
      for (size_t a = 0; a < size; ++a) {
        const LocalField::Changes with_b = fields_[f].changes(members[a], products_[a][0]);
        const LocalField::Changes with_g = fields_[f].changes(members[a], products_[a][1]);
        const LocalField::Changes with_h = fields_[f].changes(members[a], products_[a][2]);
        for (size_t j = 0; j < with_b.size(); ++j) put(f * with_b.size() + j, a, with_b[j], with_g[j], with_h[j]);
      }
    }
    for (size_t a = 0; a < size; ++a) {
      const double nugget = nuggets_[members[a]];
      put(scores.directions() - 1, a, nugget * b_[a], nugget * g_[a], nugget * h_[a]);
    }
    if (!sink) return;
    sink(rows_, of_mean);
    sink(rows_, of_spread);
  }

 private:
  Panel<double> factorise(std::span<const Index> members) {
    const size_t size = members.size();
    pairs_.clear();
    for (size_t a = 0; a < size; ++a) {
      for (size_t b = 0; b <= a; ++b) pairs_.push_back({members[a], members[b]});
    }
    factor_.assign(size * size, 0);
    for (size_t f = 0; f < fields_.size(); ++f) {
      fields_[f].find_slopes(pairs_, slopes_[f]);
      for (size_t a = 0, k = 0; a < size; ++a) {
        for (size_t b = 0; b <= a; ++b) factor_[a * size + b] += slopes_[f][k++][0];
      }
    }
    for (size_t a = 0; a < size; ++a) factor_[a * size + a] += nuggets_[members[a]] + known_[members[a]];
    const Panel<double> panel{factor_.data(), size, size};
    factor_panel(panel);
    return panel;
  }

  /// By b, g and h.
  void multiply_slopes(const std::vector<Slopes>& slopes) {
    products_.resize(b_.size());
    vectorised_natively([&] {
      for (size_t a = 0; a < b_.size(); ++a) {
        std::array<Slopes, 3> sums{};
        for (size_t other = 0; other < b_.size(); ++other) {
          const Slopes& pair = slopes[other <= a ? a * (a + 1) / 2 + other : other * (other + 1) / 2 + a];
#pragma GCC unroll 9
#include <utility>
          for (size_t k = 0; k < pair.size(); ++k) {
            sums[0][k] += pair[k] * b_[other];
            sums[1][k] += pair[k] * g_[other];
            sums[2][k] += pair[k] * h_[other];
          }
        }
        products_[a] = sums;
      }
    });
  }

  std::vector<LocalField> fields_;
  // For each site.
  Vector nuggets_;
  Vector known_;
  // Of the latest set.
  std::vector<LocalField::Pair> pairs_;
  std::vector<std::vector<Slopes>> slopes_;
  Vector factor_;
  Vector b_;
  Vector g_;
  Vector h_;
  std::vector<size_t> rows_;
  std::vector<std::array<Slopes, 3>> products_;
};

}  // namespace

void add_site_scores(const Parameters& at, const ConditioningSets& sets, const Matrix& residuals, const Vector& counts,
                     const std::vector<size_t>& rows, SiteScores& scores, const InformationSink& sink) {
  SetScorer scorer(at, sets, counts);
  for (size_t set = 0; set < sets.count(); ++set)
    scorer.add(sets.members_of(set).last(sets.neighbours[set] + 1), residuals, rows, scores, sink);
}

}  // namespace whittle
