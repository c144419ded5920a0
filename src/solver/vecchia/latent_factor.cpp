#include "solver/vecchia/latent_factor.hpp"

#include <algorithm>
#include <bit>

#include "field/covariance_matrix.hpp"
#include "field/row_terms.hpp"
#include "linalg/conjugate_gradients.hpp"

namespace whittle {
namespace {

/// Of the squared residual, in the preconditioner's norm.
constexpr double solve_tolerance = 1e-15;
constexpr size_t most_iterations = 500;
/// A term with less than this share of a variance is not followed to its own neighbours.
constexpr double negligible_share = 1e-9;
constexpr size_t marks_per_word = 64;

void mark(Index rank, std::vector<std::uint64_t>& marks) {
  marks[rank / marks_per_word] |= std::uint64_t{1} << rank % marks_per_word;
}

}  // namespace

double latent_jitter_share(const Parameters& at, const Sites& sites, Fill fill) {
  const bool mixes_fields = fill == Fill::incomplete && at.field_count() > 1 && !sites.terms.weights.empty();
  double smoothness =
      std::ranges::all_of(at.layout().joint().fields, &Sharing::is_full) && !mixes_fields ? 0 : infinity;
  for (size_t f = 0; f < at.field_count(); ++f)
    smoothness = std::max(smoothness, at.covariance(f).smoothness(at.field(f)));
  return std::pow(10.0, std::lerp(-9.0, -4.0, std::clamp((smoothness - 2.5) / 1.5, 0.0, 1.0)));
}

Vector latent_jitter(const Parameters& at, const Sites& sites, Fill fill) {
  Vector noise = field_variances(at, sites);
  // A site where every weight is 0 has no variance of its own.
  const double least = has_weights(sites) ? 1e-6 * at.field_variance() : 0;
  const double share = latent_jitter_share(at, sites, fill);
  for (double& variance : noise) variance = share * (variance > 0 ? variance : least);
  return noise;
}

LatentPattern::LatentPattern(const Conditioning& conditioning, size_t neighbours)
    : rank_of_(conditioning.order().size()),
      width_(std::min({neighbours, rank_of_.size() - 1, size_t{60'000}}) + 2),
      ranks_(rank_of_.size() * width_),
      counts_(rank_of_.size()) {
  for (size_t rank = 0; rank < size(); ++rank) rank_of_[conditioning.order()[rank]] = static_cast<Index>(rank);
  for (size_t index = 0; index < conditioning.parts(); ++index) {
    ConditioningSets& sets = parts_.emplace_back(conditioning.part(index, width_ - 2));
    const auto rank_of_member = [&](Index member) { return rank_of_[sets.origins[member]]; };
    for (size_t set = 0; set < sets.count(); ++set) {
      const std::span<Index> members =
          std::span(&sets.members[set * sets.width], sets.width).last(sets.neighbours[set] + 1);
      std::ranges::sort(members, {}, rank_of_member);
      const size_t rank = rank_of_member(members.back());
      counts_[rank] = sets.neighbours[set];
      std::ranges::transform(members.first(counts_[rank]), &ranks_[rank * width_], rank_of_member);
    }
  }
  find_meetings();
}

void LatentPattern::find_meetings() {
  const auto spare = static_cast<std::uint16_t>(width_ - 2);
  meetings_.assign(size() * triangle(), spare);
  constexpr Index absent = ~Index{0};
  std::vector<Index> place(size(), absent);
  for (size_t rank = 0; rank < size(); ++rank) {
    const std::span<const Index> own = neighbours(rank);
    for (size_t a = 0; a < own.size(); ++a) place[own[a]] = static_cast<Index>(a);
    std::uint16_t* row = &meetings_[rank * triangle()];
    for (size_t a = 0; a < own.size(); row += a++) {
      const std::span<const Index> others = neighbours(own[a]);
      for (size_t slot = 0; slot < others.size(); ++slot) {
        if (place[others[slot]] != absent) row[place[others[slot]]] = static_cast<std::uint16_t>(slot);
      }
    }
    for (const Index neighbour : own) place[neighbour] = absent;
  }
}

Vector LatentPattern::prior_factor(const Parameters& at) const {
  Vector factor(size() * width_);
  for (const ConditioningSets& sets : parts_) {
    const Vector all = kernel_->innovations({sets, at, {0, at.field_count()}, latent_jitter(at, sets.sites, fill())});
    for (size_t set = 0; set < sets.count(); ++set) {
      const size_t rank = rank_of_[sets.origins[sets.members_of(set).back()]];
      const double* pivot = &all[(set + 1) * sets.width - 1];
      std::copy(pivot - counts_[rank], pivot, &factor[rank * width_]);
      factor[(rank + 1) * width_ - 1] = *pivot;
    }
  }
  return factor;
}

/// Until a column is reached, it gathers D and what U U' - L L' has there from the later columns. That is small where
/// the data say little, and U U' itself may be huge.
LatentFactor::LatentFactor(const LatentPattern& pattern, std::shared_ptr<const Vector> prior, Vector diagonal)
    : pattern_(pattern), prior_(std::move(prior)), diagonal_(std::move(diagonal)), factor_(prior_->size()) {
  const size_t width = pattern.width();
  const size_t last = width - 1;
  Vector excess(width);
  for (size_t rank = pattern.size(); rank-- > 0;) {
    const std::span<const Index> neighbours = pattern.neighbours(rank);
    const double* u = &(*prior_)[rank * width];
    double* l = &factor_[rank * width];
    const double gain = diagonal_[rank] + std::max(l[last], 0.0);
    l[last] = std::sqrt(square(u[last]) + gain);
    log_determinant_ += std::log1p(gain / square(u[last]));
    const double shrinkage = gain / (l[last] + u[last]);
    for (size_t a = 0; a < neighbours.size(); ++a) {
      excess[a] = (shrinkage * u[a] - l[a]) / l[last];
      l[a] = u[a] - excess[a];
    }
    const std::uint16_t* slots = pattern.meetings(rank);
    for (size_t a = 0; a < neighbours.size(); slots += a++) {
      double* column = &factor_[neighbours[a] * width];
      const double own = l[a];
      const double lost = excess[a];
      for (size_t b = 0; b < a; ++b) column[slots[b]] += lost * u[b] + own * excess[b];
      column[last] += lost * (u[a] + own);
    }
  }
}

ColumnBlock LatentFactor::whiten(const ColumnBlock& x) const {
  const size_t width = pattern_.width();
  ColumnBlock result(x.size());
  vectorised_natively([&] {
    for (size_t rank = 0; rank < x.size(); ++rank) {
      const double* u = &(*prior_)[rank * width];
      result[rank] = u[width - 1] * x[rank] + sparse_dot(pattern_.neighbours(rank), u, x);
    }
  });
  return result;
}

ColumnBlock LatentFactor::times(const ColumnBlock& x) const {
  const size_t width = pattern_.width();
  ColumnBlock result(x.size());
  vectorised_natively([&] {
    for (size_t rank = 0; rank < x.size(); ++rank) {
      const double* u = &(*prior_)[rank * width];
      const BlockRow white = u[width - 1] * x[rank] + sparse_dot(pattern_.neighbours(rank), u, x);
      result[rank] = u[width - 1] * white + diagonal_[rank] * x[rank];
      sparse_add(pattern_.neighbours(rank), u, white, result);
    }
  });
  return result;
}

ColumnBlock LatentFactor::precondition(ColumnBlock x) const {
  const size_t width = pattern_.width();
  vectorised_natively([&] {
    for (size_t rank = x.size(); rank-- > 0;) {
      const double* l = &factor_[rank * width];
      x[rank] = 1 / l[width - 1] * x[rank];
      sparse_add(pattern_.neighbours(rank), l, -1 * x[rank], x);
    }
    for (size_t rank = 0; rank < x.size(); ++rank) {
      const double* l = &factor_[rank * width];
      x[rank] = 1 / l[width - 1] * (x[rank] - sparse_dot(pattern_.neighbours(rank), l, x));
    }
  });
  return x;
}

ColumnBlock LatentFactor::solve(ColumnBlock right) const {
  return conjugate_gradients(
      std::move(right), [this](const ColumnBlock& x) { return times(x); },
      [this](const ColumnBlock& x) { return precondition(x); }, solve_tolerance, most_iterations);
}

/// Takahashi's recursion, without the entries that lie off the pattern.
Vector LatentFactor::variances() const {
  const size_t width = pattern_.width();
  const size_t last = width - 1;
  Vector inverse(factor_.size());
  Vector result(pattern_.size());
  for (size_t rank = 0; rank < result.size(); ++rank) {
    const std::span<const Index> neighbours = pattern_.neighbours(rank);
    const double* l = &factor_[rank * width];
    double* own = &inverse[rank * width];
    const std::uint16_t* slots = pattern_.meetings(rank);
    for (size_t a = 0; a < neighbours.size(); slots += a++) {
      const double* column = &inverse[neighbours[a] * width];
      double sum = column[last] * l[a];
      for (size_t b = 0; b < a; ++b) {
        sum += column[slots[b]] * l[b];
        own[b] += column[slots[b]] * l[a];
      }
      own[a] = sum;
    }
    double sum = 1;
    for (size_t a = 0; a < neighbours.size(); ++a) {
      sum += own[a] * l[a];
      own[a] /= -l[last];
    }
    result[rank] = own[last] = sum / square(l[last]);
  }
  return result;
}

/// The squared length of L^-1 times each lane of `pending_`. That spreads only to earlier sites, and soon dies away.
BlockRow LatentFactor::pending_squares() const {
  const size_t width = pattern_.width();
  BlockRow sum{};
  vectorised_natively([&] {
    for (size_t word = marks_.size(); word-- > 0;) {
      while (marks_[word] != 0) {
        const auto bit = static_cast<size_t>(std::bit_width(marks_[word]) - 1);
        marks_[word] ^= std::uint64_t{1} << bit;
        const size_t rank = word * marks_per_word + bit;
        const double* l = &factor_[rank * width];
        const BlockRow left = std::exchange(pending_[rank], BlockRow());
        const BlockRow solved = 1 / l[width - 1] * left;
        sum += solved * solved;
        const BlockRow passed{(left * left).value > negligible_share ? -solved.value : BlockRow().value};
        bool any = false;
        for (size_t k = 0; k < widest_lanes; ++k) any |= lane(passed, k) != 0;
        if (!any) continue;
        sparse_add(pattern_.neighbours(rank), l, passed, pending_);
        for (const Index earlier : pattern_.neighbours(rank)) mark(earlier, marks_);
      }
    }
  });
  return sum;
}

Vector LatentFactor::variances(std::span<const Index> ranks, const Matrix& weights) const {
  pending_.resize(pattern_.size());
  marks_.resize(ceil_divide(pattern_.size(), marks_per_word));
  Vector result(weights.columns());
  for (size_t first = 0; first < result.size(); first += widest_lanes) {
    const size_t lanes = std::min(widest_lanes, result.size() - first);
    for (size_t l = 0; l < lanes; ++l) {
      for (size_t a = 0; a < weights.rows(); ++a) {
        const Index rank = ranks[(first + l) * weights.rows() + a];
        set_lane(pending_[rank], l, lane(pending_[rank], l) + weights(a, first + l));
        mark(rank, marks_);
      }
    }
    const BlockRow sums = pending_squares();
    for (size_t l = 0; l < lanes; ++l) result[first + l] = lane(sums, l);
  }
  return result;
}

}  // namespace whittle
