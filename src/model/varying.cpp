#include "model/varying.hpp"

#include <algorithm>

#include "field/surfaces.hpp"
#include "numerics/error.hpp"
#include "whittle/family.hpp"

namespace whittle {

void drop_what_is_absent(Model& model, const Space& space) {
  const bool round = std::ranges::all_of(model.fields, [](const Field& field) { return field.anisotropy == false; });
  if (!space.on_sphere && (round || space.dimensions != 2)) model.varying.anisotropy.smooth = false;
  const bool has_noise =
      model.noise.sd ? *model.noise.sd > 0 : !model.response.family || model.response.has_noise || model.noise.prior;
  if (!has_noise || (model.response.family && model.response.family->is_additive()))
    model.varying.noise_sd.smooth = false;
}

void require_valid(const Varying& varying, const CovarianceModel& model, Method method) {
  if (!varies(varying)) return;
  const auto refuse = [](const std::string& key, const char* rule) { throw OptionError(key, "", rule); };
  const Space& space = model.space();
  if (method == Method::variogram) refuse("varying", "a variogram fit is stationary: use `method: reml`");
  if (space.dimensions > 3) refuse("varying", "it needs at most three coordinates");
  for (size_t f = 0; f < model.field_count(); ++f) {
    if (model.layout().fields()[f].covariance->radial() == nullptr || model.metric(f).axes() != Axes::ellipse)
      refuse(
          "varying",
          "it needs an ellipse or one range: leave out `lengths`, and with three coordinates set `anisotropy: false`");
    if (model.has_half_an_ellipse(f)) refuse("varying", "it needs ratio and angle both fixed or both free");
  }
  for (const Item item : model.estimated()) {
    const std::vector<Quantity> own = item->role == Role::shape
                                          ? model.layout().fields()[item->field].covariance->quantities()
                                          : std::vector<Quantity>();
    if (!own.empty() && std::ranges::find(own, Role::shape, &Quantity::role)->name != item->name)
      throw OptionError(item->name, "estimate",
                        "a varying model estimates only the first shape of a covariance: give a number", item->field);
  }
  if (model.field_count() == 0 && varies({varying.range, varying.anisotropy, varying.sd}))
    refuse("varying", "without a field, only `noise_sd` can vary");
  if (varies(varying.anisotropy) && space.dimensions != 2 && !space.on_sphere)
    refuse("varying.anisotropy", "it needs the plane or the sphere");
  if (varies(varying.noise_sd) && model.layout().observation().has_family_scale)
    refuse("varying.noise_sd", "the scale of this family cannot vary");
  if (varies(varying.noise_sd) && model.fixed_value(names::noise_sd) == 0.0)
    refuse("varying.noise_sd", "the model has no noise");
  for (const VaryingMember& each : varying_members) {
    const std::optional<Tail>& tail = (varying.*each.member).prior;
    if (!tail) continue;
    require_positive(fmt::format("prior.varying.{}.above", each.name), tail->limit);
    require_within(fmt::format("prior.varying.{}.probability", each.name), tail->probability, {1e-12, 1 - 1e-12});
  }
}

}  // namespace whittle
