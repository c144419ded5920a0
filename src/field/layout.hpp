#pragma once

#include <memory>

#include "field/metric.hpp"
#include "whittle/covariance.hpp"

namespace whittle {

/// A quantity of one field of a model, or of its observation model.
struct LayoutEntry : Quantity {
  size_t field = 0;  ///< 0 for the observation model too. Random terms are numbered after the fields.
  size_t slot = 0;   ///< Its place in the parameter vector, if it is held.
  std::vector<const LayoutEntry*> inputs = {};  ///< Its sources.

  const LayoutEntry* leader = nullptr;  ///< The item of the first field whose value it shares, if it does.
  std::vector<size_t> followers = {};   ///< The slots that share its own.

  bool is_noise() const { return role == Role::noise; }
  /// Whether Parameters::of_family has it. A family's scale is the noise that cannot be 0.
  bool is_of_family() const { return role == Role::response || (is_noise() && transform == Transform::log); }
  bool is_of_observations() const { return is_noise() || role == Role::response; }
};

/// Points into a layout, which must outlive it. The items of one layout sort in the order of ParameterLayout::items().
using Item = const LayoutEntry*;

struct LabelledCovariance {
  std::string label;  ///< Empty for a model's only field.
  CovarianceFamily covariance;
  bool varies = true;  ///< Whether any surfaces of the parameters apply to it.
};

/// What each number of a model's parameter vector is: first those of the observation model, then those of each field,
/// then the sd of each random term.
/// It is built from what the covariances and the observation model state, and is the only list of them.
class ParameterLayout {
 public:
  struct Block : LabelledCovariance {
    size_t first = 0;
    size_t size = 0;
  };

  ParameterLayout(const std::vector<LabelledCovariance>& fields, const std::vector<Quantity>& of_observations,
                  bool shared_range = false, std::vector<Term> terms = {});
  ParameterLayout(const ParameterLayout&) = delete;
  ParameterLayout& operator=(const ParameterLayout&) = delete;

  const std::vector<Block>& fields() const { return fields_; }
  /// Everything that results report: the parameters of each field, then what is derived from them. The noise comes
  /// beside the first field's sd.
  const std::vector<Item>& items() const { return items_; }
  /// The item in each slot of the vector.
  const std::vector<Item>& held() const { return held_; }

  /// Whether the first slot is the scale of a family, so that there is no Gaussian noise.
  bool has_family_scale() const { return has_family_scale_; }
  /// The slots of the held items with that role.
  const std::vector<size_t>& slots(Role role) const { return slots_[static_cast<size_t>(role)]; }

  /// Null if that field has no such quantity. The observation model's are found under any field.
  Item find(std::string_view name, size_t field = 0) const;
  /// Throws std::logic_error if it has none.
  Item item(std::string_view name, size_t field = 0) const;
  /// Under Lengths::per_input, the range along each coordinate. Otherwise empty.
  std::vector<Item> input_ranges(size_t field) const;

  const std::vector<Term>& terms() const { return terms_; }
  /// Null unless it is the sd of one.
  const Term* term_of(Item item) const {
    return item->role == Role::term_sd ? &terms_[item->field - fields_.size()] : nullptr;
  }
  /// The label of its field, or its term such as "group(vessel)". Empty for the noise.
  std::string label(Item item) const;
  /// Such as "range", or "range of field short".
  std::string describe(Item item) const;

 private:
  std::vector<Block> fields_;
  bool has_family_scale_ = false;
  std::vector<Term> terms_;
  std::vector<LayoutEntry> entries_;
  std::vector<Item> items_;
  std::vector<Item> held_;
  std::array<std::vector<size_t>, static_cast<size_t>(Role::term_sd) + 1> slots_;
};

/// The quantities of every listed covariance and of the noise, each name once and in the order of a layout.
/// Readers of results, who have no model at hand, take their columns from this.
const std::vector<Quantity>& known_quantities();
/// Null for a name that is not among those.
const Quantity* known_quantity(std::string_view name);

/// The names of those that are shapes, such as "smoothness".
std::vector<std::string> shape_names();

}  // namespace whittle
