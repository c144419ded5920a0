#include "host/open_fit.hpp"

#include <algorithm>

#include "model/response.hpp"
#include "model/rules.hpp"
#include "results/data_record.hpp"

namespace whittle {

std::unique_ptr<OpenFit> OpenFit::of(std::string_view result) {
  const StoredFits fits(Communicator(), "the result", result);
  const std::vector<std::string> names = fits.model_names();
  const Sites& sites = fits.data.sites;
  if (names.size() != 1 || !fits.data.responses.empty() || !sites.time.empty() || !sites.known_sd.empty() ||
      stored_projection(*fits.record))
    return nullptr;
  const Model& model = fits.model_named(names[0]);
  if (!model.parts.empty() || !exposures_of(model).empty()) return nullptr;
  std::vector<std::string> inputs = fits.data.coordinate_names;
  for (const std::string& name : covariates_of(model)) {
    if (!sites.covariates.at(name).levels.empty()) return nullptr;
    inputs.push_back(name);
  }
  const Blocks prepared = fits.prepare(names[0], Communicator());
  if (prepared.each[0]->solver().plan->needs_mpi_thread()) return nullptr;
  return std::make_unique<OpenFit>(fits.restore(names[0], prepared, Team()), std::move(inputs));
}

bool OpenFit::predict(std::span<const double> places, std::span<double> found) const {
  if (!std::ranges::all_of(places, [](double x) { return std::isfinite(x); })) return false;
  const size_t count = places.size() / inputs_.size();
  Sites sites{Points(count, fit_.state().data.sites.points.columns())};
  for (size_t j = 0; j < inputs_.size(); ++j) {
    for (size_t i = 0; i < count; ++i) {
      const double value = places[i * inputs_.size() + j];
      j < sites.points.columns() ? void(sites.points(i, j) = value)
                                 : sites.covariates[inputs_[j]].values.push_back(value);
    }
  }
  const Prediction own = fit_.predict(sites, {.each_field = false});
  if (!own.warnings.empty()) return false;
  const std::array<const Vector*, answers> columns = {&own.mean,       &own.sd,       &own.sd_observation, &own.median,
                                                      &own.field_mean, &own.field_sd, &own.unstable};
  for (size_t k = 0; k < found.size(); ++k) found[k] = (*columns[k % answers])[k / answers];
  return true;
}

}  // namespace whittle
