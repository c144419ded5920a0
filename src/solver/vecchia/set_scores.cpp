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

/// One set after another. With b its innovation vector, its log density changes by b' dS g for one vector g.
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

  void add(std::span<const Index> members, const Matrix& residuals, const std::vector<size_t>& rows,
           SiteScores& scores) {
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

    const size_t last = scores.directions() - 1;
    Matrix moved(size, scores.directions());
    for (size_t f = 0; f < fields_.size(); ++f) {
      multiply_slopes(slopes_[f]);
      for (size_t a = 0; a < size; ++a) {
        const LocalField::Changes with_b = fields_[f].changes(members[a], times_b_[a]);
        const LocalField::Changes with_g = fields_[f].changes(members[a], times_g_[a]);
        for (size_t j = 0; j < with_b.size(); ++j) {
          scores.gradient(f * with_b.size() + j, rows[members[a]]) += b_[a] * with_g[j] + g_[a] * with_b[j];
          moved(a, f * with_b.size() + j) = 2 * with_b[j];
        }
      }
    }
    for (size_t a = 0; a < size; ++a) {
      moved(a, last) = 2 * nuggets_[members[a]] * b_[a];
      scores.gradient(last, rows[members[a]]) += moved(a, last) * g_[a];
    }
    const std::span<double> information = scores.information.column(rows[members.back()]);
    for (size_t j = 0; j <= last; ++j) {
      solve_lower(factor, moved.column(j).data());
      moved(size - 1, j) /= std::numbers::sqrt2;
      for (size_t k = 0; k <= j; ++k)
        information[j * (last + 1) + k] = information[k * (last + 1) + j] = dot(moved.column(j), moved.column(k));
    }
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

  void multiply_slopes(const std::vector<Slopes>& slopes) {
    times_b_.resize(b_.size());
    times_g_.resize(b_.size());
    const Slopes* pair = slopes.data();
    vectorised_natively([&] {
      for (size_t a = 0; a < b_.size(); ++a) {
        Slopes with_b{};
        Slopes with_g{};
        const double own_b = b_[a];
        const double own_g = g_[a];
        for (size_t other = 0; other <= a; ++other, ++pair) {
          const double other_b = b_[other];
          const double other_g = g_[other];
#pragma omp simd
          for (size_t k = 0; k < with_b.size(); ++k) {
            const double slope = (*pair)[k];
            with_b[k] += slope * other_b;
            with_g[k] += slope * other_g;
            times_b_[other][k] += slope * own_b;
            times_g_[other][k] += slope * own_g;
          }
        }
        times_b_[a] = with_b;
        times_g_[a] = with_g;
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
  std::vector<Slopes> times_b_;
  std::vector<Slopes> times_g_;
};

}  // namespace

void add_site_scores(const Parameters& at, const ConditioningSets& sets, const Matrix& residuals, const Vector& counts,
                     const std::vector<size_t>& rows, SiteScores& scores) {
  SetScorer scorer(at, sets, counts);
  for (size_t set = 0; set < sets.count(); ++set)
    scorer.add(sets.members_of(set).last(sets.neighbours[set] + 1), residuals, rows, scores);
}

}  // namespace whittle
