#pragma once

#include <optional>

#include "field/parameters.hpp"
#include "whittle/model.hpp"

namespace whittle {

inline constexpr size_t max_fields = 4;
/// On meshes, where each factor of a joint model is a field.
inline constexpr size_t max_mesh_fields = 12;

/// Throws OptionError unless there are up to `max_fields`, and each field and term has what it needs and a label that
/// can serve.
void require_well_formed(const Model& model);

/// The key of a config that holds a setting of a term, such as "groups.vessel.fix.sd".
std::string key_of(const Term& term, const std::string& below);

/// A model's parameter layout, and which of its parameters are fixed. The rest are estimated.
class CovarianceModel {
 public:
  /// Throws OptionError for an unknown parameter, a value that is not allowed, or a field that the space
  /// does not allow.
  CovarianceModel(const Model& model, const Space& space);
  CovarianceModel(const std::vector<Field>& fields, const Noise& noise, const Space& space = {},
                  const Response& response = {}, bool shared_range = false)
      : CovarianceModel(Model{.fields = fields, .noise = noise, .response = response, .shared_range = shared_range},
                        space) {}

  const ParameterLayout& layout() const { return *layout_; }
  const std::vector<Item>& items() const { return layout_->items(); }
  const Space& space() const { return space_; }
  size_t field_count() const { return layout_->fields().size(); }
  std::string describe(Item item) const { return layout_->describe(item); }

  /// The value of a fixed item as the user gave it, or as it follows from that.
  std::optional<double> fixed_value(Item item) const;
  /// The same by name. Nothing if the field has no such quantity.
  std::optional<double> fixed_value(std::string_view name, size_t field = 0) const;
  bool is_free(Item item) const { return !fixed_value(item); }
  /// The free ones of the parameters that users state.
  std::vector<Item> estimated() const;
  bool all_fixed() const { return estimated().empty(); }
  /// That of a field that is not radial is plain, as is that of a random term.
  Metric metric(size_t field) const;
  /// Whether its ratio and angle are parameters, and the ratio is not fixed at 1.
  bool has_ellipse(size_t field) const;
  /// Whether any field changes with time.
  bool uses_time() const;
  bool has_lengths_per_input() const;
  /// Whether one of its ratio and its angle is fixed, and the other is free.
  bool has_half_an_ellipse(size_t field) const {
    return fixed_value(names::ratio, field).has_value() != fixed_value(names::angle, field).has_value();
  }
  /// Whether every field is a Matérn field of smoothness 1 with an ellipse.
  bool suits_finite_elements() const;

  /// The fixed values, with the usual ones for the rest.
  Parameters fixed_part() const;
  /// This model with one more stated parameter fixed. It shares the layout, and so the items.
  CovarianceModel with_fixed(Item item, double value) const;

 private:
  void fix_field(size_t f, const Field& field);
  void fix_response(const Model& model, std::optional<size_t> index, size_t first_term);
  std::optional<double>& given(Item item) { return given_[item - items()[0]]; }
  const std::optional<double>& given(Item item) const { return given_[item - items()[0]]; }

  Space space_;
  std::shared_ptr<const ParameterLayout> layout_;
  std::vector<std::optional<double>> given_;  ///< For each item.
};

}  // namespace whittle
