#include "analyses/image_job.hpp"

#include <algorithm>

#include "imaging/image_statistics.hpp"
#include "results/image_record.hpp"
#include "results/warning_record.hpp"

namespace whittle {
namespace {

// Rough, from the benchmark.
constexpr double seconds_per_pixel_solve = 7e-7;
constexpr double seconds_per_search = 0.5;
constexpr double solves_per_weight_search = 22;
constexpr double usual_rounds = 4;
constexpr double solves_per_adaptation = 16;
constexpr double slowdown_by_blur = 6;
constexpr double bytes_per_pixel_at_work = 400;
constexpr double bytes_per_pixel_factorised = 900;
constexpr double bytes_to_search = 25e6;
constexpr double bytes_per_value_kept = 100;

/// What the models see: the file, degraded if that is asked for, and masked.
Photograph photograph_of(const ImageInput& input, const Seed& seed) {
  Photograph result{
      input.degradation ? degrade(input.file.bands, input.blur, *input.degradation, seed) : input.file.bands,
      input.blur, input.truth};
  for (Raster& band : result.observed) {
    for (size_t i = 0; input.mask && i < band.values.size(); ++i) {
      if (input.mask->values[i] == 0) band.values[i] = not_a_number;
    }
  }
  return result;
}

void put_summary(Record& record, const paths::PixelStatistics& to, const Image& image) {
  const PixelSummary summary = summarise_pixels(image);
  record.put(to.mean(), summary.mean);
  record.put(to.sd(), summary.sd);
  record.put(to.minimum(), summary.minimum);
  record.put(to.lower_quartile(), summary.lower_quartile);
  record.put(to.median(), summary.median);
  record.put(to.upper_quartile(), summary.upper_quartile);
  record.put(to.maximum(), summary.maximum);
}

void put_estimates(Record& record, const paths::Part& to, const std::vector<RegionEstimate>& bands,
                   const ImageModel& model) {
  const auto put_each = [&](const Path& path, const auto& value_of_band) {
    Vector values(bands.size());
    std::ranges::transform(bands, values.begin(), value_of_band);
    record.put(path, values);
  };
  size_t rounds = 0;
  for (const RegionEstimate& band : bands) rounds = std::max(rounds, band.rounds.size());
  const auto put_parameter = [&](std::string_view name, const auto& value_of_round) {
    put_each(to.estimate() / name, [&](const RegionEstimate& band) { return value_of_round(band.rounds.back()); });
    Matrix history(rounds, bands.size(), not_a_number);
    for (size_t b = 0; b < bands.size(); ++b)
      std::ranges::transform(bands[b].rounds, history.column(b).begin(), value_of_round);
    record.put(to.iterations() / name, history, Bulk::rows);
  };
  for (const Item item : bands[0].rounds[0].parameters.layout().items()) {
    const bool of_ellipse = item->name == names::major_range || item->name == names::minor_range;
    if ((item->is_derived() && !of_ellipse) || (model.method == ImageMethod::tikhonov && item->sets_correlation()))
      continue;
    put_parameter(item->name, [item](const PriorEstimate& round) { return round.parameters[item]; });
  }
  put_parameter(paths::image_weight, [](const PriorEstimate& round) { return round.weight; });
  put_each(to.estimate() / paths::image_mean, [](const RegionEstimate& band) { return band.mean; });
  put_each(to.rounds(), [](const RegionEstimate& band) { return real(band.rounds.size()); });
  put_each(to.solver_iterations(), [](const RegionEstimate& band) { return real(band.solver_iterations); });
  if (std::isnan(bands[0].log_likelihood)) return;
  put_each(to.log_likelihood(), [](const RegionEstimate& band) { return band.log_likelihood; });
}

void put_restoration(Record& record, const paths::Model& to, const ImageModelSpec& plan, const Restoration& restored,
                     const Image& truth) {
  record.put_text(to.method(), std::string(name_of(plan.model.method)), Bulk::notes);
  record.put_text(to.weight_rule(), std::string(name_of(plan.model.weight_rule)), Bulk::notes);
  put_image(record, to.image_mean(), restored.mean);
  put_image(record, to.image_sd(), restored.sd);
  put_summary(record, to.statistics(), restored.mean);
  put_warnings(record, to, restored.warnings);
  for (size_t r = 0; r < restored.estimates.size(); ++r) {
    const std::string& label = plan.regions.labels[r];
    put_estimates(record, to.region(label), restored.estimates[r], plan.model);
  }
  if (truth.empty()) return;
  const ImageErrors errors = image_errors(restored.mean, truth);
  record.put(to.errors().mse(), errors.mse);
  record.put(to.errors().mae(), errors.mae);
  record.put(to.errors().correlation(), errors.correlation);
  record.put(to.errors().coverage(), image_coverage(restored.mean, restored.sd, truth));
}

void outline_model(const ImageModelSpec& plan, const ImageInput& source, Outline& outline) {
  const ImageModel& model = plan.model;
  const double pixels = real(source.extent().size());
  const double bands = real(source.file.bands.size());
  const double regions = real(plan.regions.map.count());
  outline.models.push_back(plan.name);
  outline.lines.push_back(fmt::format("model {}: method {}; weight: {}; {} region(s)", plan.name, name_of(model.method),
                                      name_of(model.weight_rule), regions));
  const bool searched = model.weight_rule == WeightRule::gcv || model.weight_rule == WeightRule::truth;
  const double rounds = model.method == ImageMethod::variogram ? usual_rounds : 1;
  const double solves = rounds * (1 + (searched ? solves_per_weight_search : 0));
  const double effort = (solves + real(model.sd_draws)) * (source.blur.is_none() ? 1 : slowdown_by_blur) +
                        (model.method == ImageMethod::adaptive ? solves_per_adaptation : 0);
  outline.tasks += bands * (rounds * regions + solves);
  outline.seconds[{}] += bands * (regions * seconds_per_search + effort * pixels * seconds_per_pixel_solve);
  const double factor = model.map.discretisation.boundary == Boundary::zero ? bytes_per_pixel_factorised : 0;
  outline.bytes = std::max(outline.bytes, pixels * (bytes_per_pixel_at_work + factor + 16 * real(model.sd_draws)));
}

class ImageJob final : public Job {
 public:
  ImageJob(RestorationSpec spec, Occasion occasion)
      : source_(std::move(spec.image)), occasion_(occasion), plans_(std::move(spec.models)) {
    const Image observed = photograph_of(source_, {}).observed;
    source_.source.blame([&] { check_restorable(observed, {RegionMap(source_.extent())}); });
    for (const ImageModelSpec& plan : plans_) {
      if (const Source regions = plan.source["regions"])
        regions.blame([&] { check_restorable(observed, plan.regions); });
    }
  }

  Outline outline() const override {
    const size_t bands = source_.file.bands.size();
    Outline outline;
    outline.lines.push_back(fmt::format("image: {} x {} pixels, {} band(s){}{}", source_.extent().columns,
                                        source_.extent().rows, bands, source_.blur.is_none() ? "" : ", blurred",
                                        source_.degradation ? ", degraded here" : ""));
    outline.memory_remedy = "Crop the image, use the periodic boundary, or run fewer ranks on each node";
    for (const ImageModelSpec& plan : plans_) outline_model(plan, source_, outline);
    outline.bytes +=
        bytes_to_search + real(source_.extent().size() * bands) * (bytes_per_value_kept + 16 * real(plans_.size()));
    for (const Warning& warning : source_.warnings) outline.warnings.push_back(warning.text);
    return outline;
  }

  Record run(const Team& team, const Seed& seed) override {
    const Photograph photograph = photograph_of(source_, seed);
    Record record;
    StoredImage observed = source_.file;
    observed.bands = photograph.observed;
    put_stored_image(record, observed);
    if (occasion_ != Occasion::replicate) put_warnings(record, paths::root(), source_.warnings);
    if (!photograph.truth.empty()) {
      put_image(record, paths::image().truth(), photograph.truth);
      put_summary(record, paths::image().truth_statistics(), photograph.truth);
    }
    std::vector<std::string> names;
    for (const ImageModelSpec& plan : plans_) {
      const paths::Model to = paths::model(names.emplace_back(plan.name));
      run_model(record, to, occasion_, [&] {
        put_restoration(record, to, plan, restore(team.named(plan.name), photograph, plan.regions, plan.model, seed),
                        photograph.truth);
      });
    }
    record.put_texts(paths::model_names(), names, Bulk::notes);
    return record;
  }

 private:
  ImageInput source_;
  Occasion occasion_;
  std::vector<ImageModelSpec> plans_;
};

}  // namespace

std::unique_ptr<Job> make_image_job(RestorationSpec spec, Occasion occasion) {
  return std::make_unique<ImageJob>(std::move(spec), occasion);
}

}  // namespace whittle
