#pragma once

#include <algorithm>
#include <functional>
#include <list>
#include <memory>
#include <stdexcept>
#include <vector>

#include "field/covariance_model.hpp"
#include "field/elements.hpp"
#include "field/matern_field.hpp"
#include "field/row_terms.hpp"
#include "field/varying_operator.hpp"
#include "linalg/sparse_factor.hpp"
#include "solver/lane_gaussian.hpp"
#include "solver/spde/precision_pattern.hpp"

namespace whittle {

/// The pattern of a posterior precision, with a factor for it.
template <class T>
struct PrecisionSystem {
  PrecisionPattern shape;
  std::unique_ptr<SparseFactor<T>> factor;
  // A family makes a solver for the same rows at every step, so their pair_entries() are kept.
  std::vector<Index> last_nodes = {};
  std::vector<Index> last_pairs = {};

  const std::vector<Index>& pairs_of(const Projection& rows) {
    if (rows.nodes != last_nodes || last_pairs.size() != rows.nodes.size() * (rows.width + 1) / 2) {
      last_pairs = shape.pair_entries(rows);
      last_nodes = rows.nodes;
    }
    return last_pairs;
  }
};

/// K = C + G for a batch of draws, and the symbolic work that all solvers on these meshes share.
template <class T>
class SpdeOperator {
 public:
  using MakeFactor = std::function<std::unique_ptr<SparseFactor<T>>(const Pattern&)>;

  SpdeOperator(Meshes meshes, std::vector<InTime> in_time, MakeFactor make_factor)
      : elements_(std::move(meshes)), in_time_(std::move(in_time)), make_factor_(std::move(make_factor)) {}

  const Elements& elements() const { return elements_; }
  TimeSlices slices_at(std::span<const double> times) const { return {elements_, in_time_, times}; }
  /// From the unknowns, which are those of the slices and then the coefficients of the bases, to the sites.
  Projection project(const TimeSlices& slices, const Sites& sites) {
    return located(slices, sites).weighted(sites.terms.weights).with_bases(sites.terms.bases, slices.size());
  }

  /// Joint draws come in many tasks at the same places, so the last few that were located are kept.
  Projection located(const TimeSlices& slices, const Sites& sites) {
    constexpr size_t most_rows_kept = 200'000;
    constexpr size_t kept = 3;
    if (sites.rows() > most_rows_kept) return slices.project({elements_, sites.points}, sites.time);
    auto found = std::ranges::find(located_, sites.points, &Located::first);
    if (found == located_.end())
      found = located_.emplace(located_.begin(), sites.points, Projection(elements_, sites.points));
    located_.splice(located_.begin(), located_, found);
    if (located_.size() > kept) located_.pop_back();
    return slices.project(found->second, sites.time);
  }
  size_t fields() const { return elements_.meshes.size(); }
  /// K on its pattern, for the batch last factorised.
  const std::vector<T>& values() const { return values_; }
  /// C is the product of these two. Where the parameters vary, the first is 1.
  const T& kappa_squared(size_t field) const { return kappa_squared_[field]; }
  const Vector& mass() const { return varying_mass_.empty() ? elements_.mass : varying_mass_; }

  /// Returns log|K|. If only some fields are `chosen`, the others have the identity in its place.
  T factor(Draws batch, const std::vector<bool>& chosen = {}) {
    ++factorisations_;
    if (!factor_) factor_ = make_factor_(elements_.pattern);
    values_.resize(elements_.pattern.entries());
    varying_mass_.clear();
    if (batch[0].surfaces() != nullptr) assemble_varying(batch[0]);
    vectorised<T>([&] {
      for (size_t f = 0; f < fields(); ++f) {
        if (!chosen.empty() && !chosen[f]) {
          set_identity(f);
        } else if (varying_mass_.empty()) {
          assemble(batch, f);
        }
      }
    });
    return factor_->factor(values_);
  }

  /// How often factor() has been called.
  size_t factorisations() const { return factorisations_; }
  void solve(std::span<T> x, size_t columns) { factor_->solve(x, columns); }
  /// K^-1 on the pattern of K. Uses the factor up.
  std::vector<T> invert() {
    std::vector<T> inverse(values_.size());
    factor_->invert_on_pattern(inverse);
    return inverse;
  }

  /// Nested fields couple where they are observed or predicted, so their system depends on the points and times.
  /// Only the latest is kept, and the reference lasts until the next call.
  PrecisionSystem<T>& precision_system(const TimeSlices& slices, size_t unknowns,
                                       std::vector<const Projection*> projections) {
    if (fields() == 1 && unknowns == slices.size()) projections.clear();
    std::vector<Index> key = {static_cast<Index>(unknowns)};
    for (const Projection* projection : projections)
      key.insert(key.end(), projection->nodes.begin(), projection->nodes.end());
    if (!system_ || key != system_key_) {
      system_.reset();
      system_ =
          std::make_unique<PrecisionSystem<T>>(PrecisionSystem<T>{{elements_, slices, unknowns, projections}, nullptr});
      system_->factor = make_factor_(system_->shape.pattern);
      system_key_ = std::move(key);
    }
    return *system_;
  }

 private:
  void assemble_varying([[maybe_unused]] const Parameters& at) {
    if constexpr (std::is_same_v<T, double>) {
      VaryingOperator assembled = assemble_operator(elements_, shapes_at_nodes(elements_, at));
      values_ = std::move(assembled.values);
      varying_mass_ = std::move(assembled.mass);
      kappa_squared_.fill(1);
    } else {
      throw std::logic_error("a batch takes no varying parameters");
    }
  }

  void set_identity(size_t f) {
    const Pattern& pattern = elements_.pattern;
    for (size_t node = elements_.first_node[f]; node < elements_.first_node[f + 1]; ++node) {
      for (size_t entry = pattern.start(node); entry < pattern.start(node + 1); ++entry)
        values_[entry] = broadcast<T>(entry == pattern.start(node) ? 1 : 0);
    }
  }

  void assemble(Draws batch, size_t f) {
    const auto entry_of_h = [&](double Tensor::*entry) {
      return across_draws<T>(batch, [&](const Parameters& draw) {
        return anisotropy_tensor(matern_field(draw, f).v1, matern_field(draw, f).v2).*entry;
      });
    };
    const T xx = entry_of_h(&Tensor::xx);
    const T xy = entry_of_h(&Tensor::xy);
    const T yy = entry_of_h(&Tensor::yy);
    kappa_squared_[f] =
        across_draws<T>(batch, [f](const Parameters& draw) { return square(matern_field(draw, f).kappa()); });
    const Pattern& pattern = elements_.pattern;
    for (size_t node = elements_.first_node[f]; node < elements_.first_node[f + 1]; ++node) {
      for (size_t entry = pattern.start(node); entry < pattern.start(node + 1); ++entry) {
        const Tensor& g = elements_.stiffness[entry];
        values_[entry] = g.xx * xx + g.xy * xy + g.yy * yy;
      }
      values_[pattern.start(node)] += elements_.mass[node] * kappa_squared_[f];
    }
  }

  using Located = std::pair<Points, Projection>;

  Elements elements_;
  std::list<Located> located_;
  std::vector<InTime> in_time_;
  MakeFactor make_factor_;
  std::array<T, max_mesh_fields> kappa_squared_{};
  std::vector<T> values_;
  Vector varying_mass_;
  size_t factorisations_ = 0;
  std::unique_ptr<SparseFactor<T>> factor_;
  std::unique_ptr<PrecisionSystem<T>> system_;
  std::vector<Index> system_key_;
};

}  // namespace whittle
