#include "analyses/image_job.hpp"

#include <algorithm>

#include "config/yaml/image_model_reader.hpp"
#include "imaging/image_statistics.hpp"
#include "results/image_record.hpp"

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

void put_summary(Record& record, const std::string& group, const Image& image) {
  const PixelSummary summary = summarise_pixels(image);
  record.put(group + "/mean", summary.mean);
  record.put(group + "/sd", summary.sd);
  record.put(group + "/minimum", summary.minimum);
  record.put(group + "/lower_quartile", summary.lower_quartile);
  record.put(group + "/median", summary.median);
  record.put(group + "/upper_quartile", summary.upper_quartile);
  record.put(group + "/maximum", summary.maximum);
}

void put_estimates(Record& record, const std::string& group, const std::vector<RegionEstimate>& bands,
                   const ImageModel& model) {
  const auto put_each = [&](const std::string& path, const auto& value_of_band) {
    Vector values(bands.size());
    std::ranges::transform(bands, values.begin(), value_of_band);
    record.put(group + path, values);
  };
  size_t rounds = 0;
  for (const RegionEstimate& band : bands) rounds = std::max(rounds, band.rounds.size());
  const auto put_parameter = [&](std::string_view name, const auto& value_of_round) {
    put_each(fmt::format("/estimate/{}", name),
             [&](const RegionEstimate& band) { return value_of_round(band.rounds.back()); });
    Matrix history(rounds, bands.size(), not_a_number);
    for (size_t b = 0; b < bands.size(); ++b)
      std::ranges::transform(bands[b].rounds, history.column(b).begin(), value_of_round);
    record.put(fmt::format("{}/iterations/{}", group, name), history, Bulk::rows);
  };
  std::vector<Quantity> quantities = {Quantity::sd, Quantity::noise_sd};
  if (model.method != ImageMethod::tikhonov) {
    quantities.assign(primary_quantities.begin(), primary_quantities.end());
    quantities.insert(quantities.end(), {Quantity::major_range, Quantity::minor_range});
  }
  for (const Quantity quantity : quantities) {
    put_parameter(name_of(quantity),
                  [quantity](const PriorEstimate& round) { return value_of(round.parameters, {quantity}); });
  }
  put_parameter("weight", [](const PriorEstimate& round) { return round.weight; });
  put_each("/estimate/mean", [](const RegionEstimate& band) { return band.mean; });
  put_each("/rounds", [](const RegionEstimate& band) { return real(band.rounds.size()); });
  put_each("/solver_iterations", [](const RegionEstimate& band) { return real(band.solver_iterations); });
  if (std::isnan(bands[0].log_likelihood)) return;
  put_each("/log_likelihood", [](const RegionEstimate& band) { return band.log_likelihood; });
}

void put_restoration(Record& record, const std::string& group, const ImageModelPlan& plan, const Restoration& restored,
                     const Image& truth) {
  record.put_text(group + "/method", std::string(name_of(plan.model.method)), Bulk::notes);
  record.put_text(group + "/weight_rule", std::string(name_of(plan.model.weight_rule)), Bulk::notes);
  put_image(record, group + "/image/mean", restored.mean);
  put_image(record, group + "/image/sd", restored.sd);
  put_summary(record, group + "/statistics", restored.mean);
  put_warnings(record, group, restored.warnings);
  for (size_t r = 0; r < restored.estimates.size(); ++r) {
    const std::string& label = plan.regions.labels[r];
    put_estimates(record, label.empty() ? group : fmt::format("{}/regions/{}", group, label), restored.estimates[r],
                  plan.model);
  }
  if (truth.empty()) return;
  const ImageErrors errors = image_errors(restored.mean, truth);
  record.put(group + "/error/mse", errors.mse);
  record.put(group + "/error/mae", errors.mae);
  record.put(group + "/error/correlation", errors.correlation);
  record.put(group + "/error/coverage", image_coverage(restored.mean, restored.sd, truth));
}

void outline_model(const ImageModelPlan& plan, const ImageSource& source, Outline& outline) {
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
  outline.seconds += bands * (regions * seconds_per_search + effort * pixels * seconds_per_pixel_solve);
  const double factor = model.map.discretisation.boundary == Boundary::zero ? bytes_per_pixel_factorised : 0;
  outline.bytes = std::max(outline.bytes, pixels * (bytes_per_pixel_at_work + factor + 16 * real(model.sd_draws)));
}

class ImageJob final : public Job {
 public:
  ImageJob(const Setting& config, Inputs& inputs, Occasion occasion)
      : source_(config["image"], inputs), occasion_(occasion) {
    const Image observed = source_.photograph({}).observed;
    config["image"].blame([&] { check_restorable(observed, {RegionMap(source_.extent())}); });
    for (const auto& [name, settings] : named_entries(config["models"])) {
      const ImageModelPlan& plan = plans_.emplace_back(read_image_model(name, settings, source_, inputs));
      if (settings["regions"]) settings["regions"].blame([&] { check_restorable(observed, plan.regions); });
    }
    if (plans_.empty()) config["models"].refuse("name at least one model, such as `models: {restored: {}}`");
  }

  Outline outline() const override {
    const size_t bands = source_.file.bands.size();
    Outline outline;
    outline.lines.push_back(fmt::format("image: {} x {} pixels, {} band(s){}{}", source_.extent().columns,
                                        source_.extent().rows, bands, source_.blur.is_none() ? "" : ", blurred",
                                        source_.degradation ? ", degraded here" : ""));
    outline.memory_remedy = "Crop the image, use the periodic boundary, or run fewer ranks on each node";
    for (const ImageModelPlan& plan : plans_) outline_model(plan, source_, outline);
    outline.bytes +=
        bytes_to_search + real(source_.extent().size() * bands) * (bytes_per_value_kept + 16 * real(plans_.size()));
    for (const Warning& warning : source_.warnings) outline.warnings.push_back(warning.text);
    return outline;
  }

  Record run(const Team& team, const Seed& seed) override {
    const Photograph photograph = source_.photograph(seed);
    Record record;
    put_stored_image(record, {photograph.observed, source_.file.depth, source_.file.geo});
    if (occasion_ == Occasion::single) put_warnings(record, "", source_.warnings);
    if (!photograph.truth.empty()) {
      put_image(record, "/image/truth", photograph.truth);
      put_summary(record, "/image/truth_statistics", photograph.truth);
    }
    std::vector<std::string> names;
    for (const ImageModelPlan& plan : plans_) {
      const std::string group = "/models/" + names.emplace_back(plan.name);
      run_model(record, group, occasion_, [&] {
        put_restoration(record, group, plan, restore(team.named(plan.name), photograph, plan.regions, plan.model, seed),
                        photograph.truth);
      });
    }
    record.put_texts("/model_names", names, Bulk::notes);
    return record;
  }

 private:
  ImageSource source_;
  Occasion occasion_;
  std::vector<ImageModelPlan> plans_;
};

}  // namespace

std::unique_ptr<Job> make_image_job(const Setting& config, Inputs& inputs, Occasion occasion) {
  return std::make_unique<ImageJob>(config, inputs, occasion);
}

}  // namespace whittle
