#pragma once

#include <memory>
#include <set>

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

  std::optional<size_t> response = {};   ///< In a joint model, unless all responses share it.
  std::optional<size_t> partner = {};    ///< The later of the two responses of a correlation.
  std::vector<size_t> input_slots = {};  ///< Its sources, where their names would not tell them apart.
  /// The sd of a joint model's field, which is 1 and is no item: the responses have their own.
  bool is_hidden = false;

  bool is_noise() const { return role == Role::noise; }
  /// Whether Parameters::of_family has it. A family's scale is the noise that cannot be 0.
  bool is_of_family() const { return role == Role::response || (is_noise() && transform == Transform::log); }
  bool is_of_observations() const { return is_noise() || role == Role::response || role == Role::noise_correlation; }
};

/// Points into a layout, which must outlive it. The items of one layout sort in the order of ParameterLayout::items().
using Item = const LayoutEntry*;

struct LabelledCovariance {
  std::string label;  ///< Empty for a model's only field.
  CovarianceFamily covariance;
  bool varies = true;  ///< Whether any surfaces of the parameters apply to it.
};

/// How a field, or the noise, ties some responses together.
struct Sharing {
  std::vector<size_t> responses = {};  ///< Ascending.
  size_t rank = 0;
  /// Where its values start. At full rank they are a field's sds, and then row by row the Fisher z of each partial
  /// correlation. At a lower rank they are the loadings, row by row up to the diagonal.
  size_t first = 0;

  bool is_full() const { return rank == responses.size(); }
};

/// What a joint model has beside its fields and terms.
struct JointStructure {
  std::vector<std::string> labels = {};
  std::vector<std::vector<Quantity>> of_observations = {};  ///< For each response.
  std::vector<Sharing> fields = {};
  Sharing noise = {};
  std::set<std::pair<size_t, size_t>> apart = {};  ///< As in Space.
  std::vector<size_t> term_responses = {};
};

/// What each number of a model's parameter vector is: first those of the observation model, then those of each field,
/// then the sd of each random term. In a joint model each response has an observation model, and the values of each
/// Sharing follow those of its field or of the observation models.
/// It is built from what the covariances and the observation model state, and is the only list of them.
class ParameterLayout {
 public:
  struct Block : LabelledCovariance {
    size_t first = 0;
    size_t size = 0;
  };

  ParameterLayout(const std::vector<LabelledCovariance>& fields, const std::vector<Quantity>& of_observations,
                  bool shared_range = false, std::vector<Term> terms = {}, JointStructure joint = {});
  ParameterLayout(const ParameterLayout&) = delete;
  ParameterLayout& operator=(const ParameterLayout&) = delete;

  const std::vector<Block>& fields() const { return fields_; }
  /// Everything that results report: the parameters of each field, then what is derived from them. The noise comes
  /// beside the first field's sd.
  const std::vector<Item>& items() const { return items_; }
  /// The item in each slot of the vector.
  const std::vector<Item>& held() const { return held_; }

  /// The slots of one response's observation model. The first is the noise's sd, or the scale of a family.
  struct Observation {
    size_t first;
    size_t size;
    bool has_family_scale;
  };
  const Observation& observation(size_t response = 0) const { return observations_[response]; }
  size_t response_count() const { return observations_.size(); }
  bool is_joint() const { return !joint_.labels.empty(); }
  const JointStructure& joint() const { return joint_; }
  /// With the hidden ones.
  size_t entry_count() const { return entries_.size(); }
  /// The slots of the held items with that role.
  const std::vector<size_t>& slots(Role role) const { return slots_[static_cast<size_t>(role)]; }

  /// Null if that field has no such quantity. The observation model's are found under any field. Without a response,
  /// it is what all share, or else the first's.
  Item find(std::string_view name, size_t field = 0, std::optional<size_t> response = {}) const;
  /// Throws std::logic_error if it has none.
  Item item(std::string_view name, size_t field = 0, std::optional<size_t> response = {}) const;
  /// Under Lengths::per_input, the range along each coordinate. Otherwise empty.
  std::vector<Item> input_ranges(size_t field) const;

  const std::vector<Term>& terms() const { return terms_; }
  /// Null unless it is the sd of one.
  const Term* term_of(Item item) const {
    return item->role == Role::term_sd ? &terms_[item->field - fields_.size()] : nullptr;
  }
  /// The label of its field, or its term such as "group(vessel)". Empty for the noise.
  std::string label(Item item) const;
  /// The labels of its response and its partner, as far as it has them.
  std::vector<std::string> responses_of(Item item) const;
  /// Such as "range", "range of field short" or "sd of field short for zn".
  std::string describe(Item item) const;

 private:
  std::vector<LayoutEntry> observation_entries(const std::vector<Quantity>& of_observations, size_t& slots);
  void link_entries(bool shared_range);

  std::vector<Block> fields_;
  std::vector<Observation> observations_;
  JointStructure joint_;
  std::vector<Term> terms_;
  std::vector<LayoutEntry> entries_;
  std::vector<Item> items_;
  std::vector<Item> held_;
  std::array<std::vector<size_t>, static_cast<size_t>(Role::noise_correlation) + 1> slots_;
};

/// The quantities of every listed covariance and of the noise, each name once and in the order of a layout.
/// Readers of results, who have no model at hand, take their columns from this.
const std::vector<Quantity>& known_quantities();
/// Null for a name that is not among those.
const Quantity* known_quantity(std::string_view name);

/// The names of those that are shapes, such as "smoothness".
std::vector<std::string> shape_names();

}  // namespace whittle
