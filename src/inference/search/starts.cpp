#include "inference/search/starts.hpp"

#include <algorithm>
#include <map>
#include <numeric>

#include "geometry/sampled_extent.hpp"
#include "inference/search/objective.hpp"
#include "numerics/simd.hpp"
#include "numerics/statistics.hpp"
#include "solver/exact/exact.hpp"

namespace whittle {
namespace {

constexpr size_t rows_per_block = 120;
constexpr size_t most_blocks = 12;
constexpr size_t scattered_rows = 160;
constexpr size_t sets_of_long_fields = 3;

/// Likelihoods of a block-diagonal covariance. It does nothing else.
class BlockSolver final : public Solver {
 public:
  BlockSolver(const Sites& sites, const Matrix& columns, const std::vector<size_t>& sizes)
      : exact_(make_exact_backend()) {
    size_t first = 0;
    for (const size_t size : sizes) {
      blocks_.push_back(exact_->solver(site_block(sites, first, size), columns.row_block(first, size)));
      first += size;
    }
  }

  void sums(Draws draws, const VisitSums& visit) override {
    std::vector<Sums> totals(draws.size(), {0, {}});
    for (const auto& block : blocks_) {
      block->sums(draws, [&totals](size_t d, const Sums& part) { totals[d] += part; });
    }
    for (size_t d = 0; d < draws.size(); ++d) visit(d, totals[d]);
  }
  void precision(Draws /*draws*/, const VisitPrecision& /*visit*/) override {
    throw std::logic_error("a pilot only has likelihoods");
  }
  std::unique_ptr<Kriger> kriger(const Sites& /*targets*/) override {
    throw std::logic_error("a pilot only has likelihoods");
  }
  size_t draws_per_task() const override { return widest_lanes; }

 private:
  std::unique_ptr<Backend> exact_;
  std::vector<std::unique_ptr<Solver>> blocks_;
};

class BlockBackend final : public Backend {
 public:
  explicit BlockBackend(std::vector<size_t> sizes) : sizes_(std::move(sizes)) {}
  std::unique_ptr<Solver> solver(const Sites& sites, const Matrix& columns) override {
    return std::make_unique<BlockSolver>(sites, columns, sizes_);
  }

 private:
  Matrix simulate_fields(const Parameters& /*parameters*/, const Sites& /*sites*/,
                         std::span<Random> /*streams*/) override {
    throw std::logic_error("a pilot only has likelihoods");
  }

  std::vector<size_t> sizes_;
};

/// The radical inverse of `index`: a low-discrepancy sequence for each prime base.
double halton(size_t index, size_t base) {
  double value = 0;
  for (double weight = 1 / real(base); index > 0; index /= base, weight /= real(base))
    value += weight * real(index % base);
  return value;
}

/// Ranges per input say nothing of the units, so under them all sides count alike.
Sites with_like_sides(Sites sites, const DataScale& scale) {
  Vector factors;
  for (const double side : scale.sides) factors.push_back(scale.length / side);
  sites.points = scale_axes(std::move(sites.points), factors);
  return sites;
}

/// Proportions for the ranges along the coordinates. Layers are flat more often than not.
Vector axis_ranges(Axes axes, const DataScale& scale, size_t index) {
  if (axes == Axes::ellipsoid) return {std::exp(2 * halton(index, 5) - 1), 1, std::exp(1 - 6 * halton(index, 7))};
  Vector ranges = scale.sides;
  for (size_t k = 0; k < ranges.size(); ++k) ranges[k] *= std::exp(2 * halton(index + 11 * k, k % 2 == 0 ? 5 : 7));
  return ranges;
}

/// Leaves fixed components as they are.
void align_free(Parameters& start, const CovarianceModel& model, size_t f, const Vector& ranges) {
  Parameters aligned = start;
  aligned.align(f, ranges);
  for (const Item item : model.layout().held()) {
    if (model.is_free(item)) start.set(item, aligned[item]);
  }
}

}  // namespace

Parameters neutral_start(const CovarianceModel& model, const Marginal& marginal) {
  const DataScale scale = scale_of(marginal, model);
  Parameters start = model.fixed_part();
  for (const Item item : model.layout().held()) {
    if (model.is_free(item) && item->role != Role::anisotropy && item->role != Role::shape &&
        !item->is_between_responses())
      start.set(item, item->role == Role::response ? scale.guess(item).start : scale.unit(item) / 3);
  }
  for (size_t f = 0; f < model.field_count(); ++f) {
    if (model.metric(f).axes() == Axes::per_input) align_free(start, model, f, scale.sides);
  }
  return start;
}

std::vector<Parameters> candidate_starts(const CovarianceModel& model, const Marginal& marginal, size_t count) {
  const DataScale scale = scale_of(marginal, model);
  const Points points = with_like_sides({marginal.sample().sites.points}, scale).points;
  const double extent = diagonal(core_box(points));
  // The closest pairs of the first rows bound the shortest range that the data can show.
  double spacing = extent * std::pow(real(points.rows()), -1 / real(points.columns()));
  const size_t probed = std::min<size_t>(points.rows(), 100);
  spacing = std::min(spacing, 3 * diagonal(bounding_box(points.row_block(0, probed))) / std::sqrt(real(probed)));
  spacing = std::max(std::min(spacing, 8 * spacing_of(points).nearest), 1e-5 * extent);
  const double fields = real(model.field_count());
  std::vector<Parameters> starts;
  for (size_t k = 1; k <= count; ++k) {
    Parameters start = model.fixed_part();
    const double noise_share = 0.01 + 0.6 * square(halton(k, 3));
    const auto index = [k](size_t f) { return k + 37 * f; };
    for (const Item item : model.layout().held()) {
      if (!model.is_free(item)) continue;
      const double level = (real(item->field) + halton(index(item->field), 2)) / fields;
      if (item->role == Role::noise) start.set(item, scale.unit(item) * std::sqrt(noise_share));
      if (item->role == Role::sd) start.set(item, scale.unit(item) * std::sqrt((1 - noise_share) / fields));
      if (item->role == Role::sd && !item->is_positive())
        start.set(item, start[item] * (2 * halton(k + 5 * item->slot, 17) - 1));
      if (item->role == Role::term_sd) start.set(item, scale.unit(item) * (0.1 + 0.6 * halton(index(item->field), 13)));
      if (item->role == Role::range) start.set(item, spacing / 2 * std::pow(3 * extent / spacing, level));
      if (item->role == Role::time_range)
        start.set(item, scale.duration * std::pow(200, -halton(index(item->field), 11)));
      if (item->role == Role::response) start.set(item, scale.guess(item).start);
      if (item->role == Role::shape) start.set(item, item->starts[k <= count / 2 ? 0 : 1]);
    }
    for (size_t f = 0; f < model.field_count(); ++f) {
      if (const Axes axes = model.metric(f).axes(); axes != Axes::ellipse)
        align_free(start, model, f, axis_ranges(axes, scale, index(f)));
      if (!model.has_ellipse(f)) continue;
      const std::optional<double> ratio = model.fixed_value(names::ratio, f);
      start.set_anisotropy(f, ratio ? std::log(*ratio) : 2 * halton(index(f), 5),
                           model.fixed_value(names::angle, f).value_or(180 * halton(index(f), 7)));
    }
    starts.push_back(start);
  }
  return starts;
}

std::vector<Parameters> nested_variants(const CovarianceModel& model, const Marginal& marginal,
                                        const Parameters& estimate) {
  const size_t count = model.field_count();
  const std::vector<Sharing>& sharings = model.layout().joint().fields;
  const auto differs = [&](const Sharing& each) {
    return each.responses != sharings[0].responses || each.rank != sharings[0].rank;
  };
  if (count <= 1 || std::ranges::any_of(sharings, differs) ||
      std::ranges::any_of(marginal.sample().sites.terms.weights.values(), [](double w) { return w != 1; }))
    return {};
  Vector ranges;
  for (size_t f = 0; f < count; ++f) ranges.push_back(estimate[model.layout().item(names::range, f)]);
  const std::vector<size_t> order = ascending_order(ranges);
  Parameters sorted = estimate;
  for (size_t f = 0; f < count; ++f) sorted.copy_field(estimate, order[f], f);
  std::vector<Parameters> variants = {sorted};
  for (const Parameters& candidate : candidate_starts(model, marginal, sets_of_long_fields)) {
    Parameters& variant = variants.emplace_back(sorted);
    for (size_t f = 1; f < count; ++f) {
      variant.copy_field(candidate, f, f);
      variant.set_anisotropy(f, 0, 0);
    }
  }
  for (const Parameters& variant : std::vector(variants)) {
    Parameters& reversed = variants.emplace_back(variant);
    for (size_t f = 0; f < count; ++f) reversed.copy_field(variant, count - 1 - f, f);
  }
  return variants;
}

std::vector<std::vector<size_t>> compact_blocks(const Points& points, std::vector<size_t> rows, size_t size) {
  std::vector<std::vector<size_t>> blocks;
  std::vector<std::vector<size_t>> pending = {std::move(rows)};
  while (!pending.empty()) {
    std::vector<size_t> part = std::move(pending.back());
    pending.pop_back();
    if (part.size() <= size) {
      std::sort(part.begin(), part.end());
      blocks.push_back(std::move(part));
      continue;
    }
    const Box box = bounding_box(points.select_rows(part));
    size_t axis = 0;
    while (box.upper[axis] - box.lower[axis] < (1 - 1e-6) * longest_side(box)) ++axis;
    const auto middle = part.begin() + std::ssize(part) / 2;
    std::nth_element(part.begin(), middle, part.end(),
                     [&](size_t a, size_t b) { return std::pair(points(a, axis), a) < std::pair(points(b, axis), b); });
    pending.emplace_back(middle, part.end());
    pending.emplace_back(part.begin(), middle);
  }
  return blocks;
}

Points places_of(const Marginal& marginal, const CovarianceModel& model) {
  const Sites& sites = marginal.sample().sites;
  const DataScale scale = scale_of(marginal, model);
  return points_in_time(with_like_sides({sites.points, sites.time}, scale), scale.length / scale.duration);
}

std::vector<size_t> rows_of_rare_responses(const Sample& sample, const std::vector<size_t>& chosen) {
  constexpr size_t least_rows = 40;
  std::vector<size_t> more;
  if (sample.sites.terms.responses.empty()) return more;
  std::vector<bool> is_chosen(sample.rows());
  std::map<size_t, size_t> counts;
  for (const size_t row : chosen) {
    is_chosen[row] = true;
    ++counts[response_at(sample.sites, row)];
  }
  for (const size_t row : Random({}, Purpose::starts).choose(sample.rows(), sample.rows())) {
    if (!is_chosen[row] && counts[response_at(sample.sites, row)]++ < least_rows) more.push_back(row);
  }
  return more;
}

Pilot::Pilot(const Marginal& full, const CovarianceModel& model) {
  const Sample& sample = full.sample();
  const Points places = places_of(full, model);
  std::vector<size_t> shuffled = Random({}, Purpose::starts).choose(sample.rows(), sample.rows());
  const std::vector<size_t> scattered(shuffled.end() - scattered_rows, shuffled.end());
  shuffled.resize(sample.rows() - scattered_rows);
  const std::vector<std::vector<size_t>> blocks = compact_blocks(places, std::move(shuffled), rows_per_block);
  std::vector<size_t> rows;
  std::vector<size_t> sizes;
  const auto add = [&](const std::vector<size_t>& block) {
    rows.insert(rows.end(), block.begin(), block.end());
    sizes.push_back(block.size());
  };
  const size_t count = std::min(most_blocks, blocks.size());
  for (size_t b = 0; b < count; ++b) add(blocks[(2 * b + 1) * blocks.size() / (2 * count)]);
  add(scattered);
  if (const std::vector<size_t> more = rows_of_rare_responses(sample, rows); !more.empty()) add(more);
  Sample part{sample.sites.subset(rows), {}, Matrix(rows.size(), 0), {}, {}};
  for (const size_t row : rows) part.response.push_back(full.regression().residual()[row]);
  if (!full.is_local()) backend_ = std::make_unique<BlockBackend>(std::move(sizes));
  marginal_ = Marginal::of(backend_ ? *backend_ : full.backend(), std::move(part));
}

}  // namespace whittle
