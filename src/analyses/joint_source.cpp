#include "analyses/joint_source.hpp"

#include <algorithm>

#include "analyses/locations.hpp"
#include "analyses/simulated_source.hpp"
#include "model/joint_data.hpp"
#include "model/model_design.hpp"

namespace whittle {

JointSource::JointSource(const AnalysisSpec& spec, const Communicator& ranks)
    : spec_(spec), cover_(spec.responses[0].data.facts.cover) {
  const auto* simulated = std::get_if<SimulatedData>(&spec.data.origin);
  if (simulated == nullptr) {
    for (const ResponseSpec& own : std::span(spec.responses).subspan(1)) cover_ = stack(cover_, own.data.facts.cover);
    return;
  }
  const ModelSpec& truth = simulated->truth;
  std::vector<Vector> coefficients;
  for (const ModelSpec& own : truth.responses) coefficients.push_back(own.coefficients);
  const std::optional<PredictionSpec>& places = spec.responses[0].prediction;
  const Points reach = places ? stack(cover_, places->complete_points()) : cover_;
  truth.source.blame([&] {
    simulator_.emplace(truth.model, std::move(coefficients), truth.options.solver, domain(reach, ranks),
                       simulated->locations.projection ? bounding_box(cover_) : simulated->locations.domain);
  });
  require_stated_truth(truth.source, simulator_->covariance(), simulator_->prior());
  const JointDataset rows = rows_for({});
  for (size_t r = 0; r < truth.responses.size(); ++r)
    spec.responses[r].data.source.blame(
        [&] { return simulator_->of_response(r).coefficients_for(rows.data.responses[r]); });
}

Domain JointSource::domain(const Points& cover, const Communicator& ranks) const {
  const DataFacts& facts = spec_.responses[0].data.facts;
  Domain domain = Domain::of(rows_for({}).data, cover);
  domain.length = facts.domain_length;
  domain.duration = facts.domain_duration;
  domain.ranks = ranks;
  // Another seed may put two responses in one row.
  if (std::holds_alternative<SimulatedData>(spec_.data.origin)) domain.space.apart.clear();
  return domain;
}

JointDataset JointSource::rows_for(const Seed& seed) const {
  JointDataset drawn;
  std::vector<Data> each;
  const auto* simulated = std::get_if<SimulatedData>(&spec_.data.origin);
  Data all{simulated != nullptr ? draw_locations(simulated->locations, seed).sites : Sites(),
           {},
           Frame::planar,
           spec_.data.facts.coordinates,
           "",
           spec_.data.facts.time};
  Points degrees;
  if (simulated != nullptr && simulated->locations.projection) {
    degrees = all.sites.points;
    all.sites.points = simulated->locations.projection->to_km(degrees);
    all.frame = simulated->locations.projection->frame();
  }
  all.response.resize(all.sites.rows());
  if (simulated != nullptr) all.units = repeat_numbers(all.sites);
  for (const ResponseSpec& own : spec_.responses) {
    const FileData& file = std::get<FileData>(own.data.origin);
    std::vector<size_t>& rows = drawn.rows.emplace_back(file.rows);
    if (simulated != nullptr)
      rows = Random(seed, Purpose::subsample, each.size()).choose(own.data.facts.rows, all.sites.rows());
    std::ranges::sort(rows);
    each.emplace_back(simulated != nullptr ? subset(all, rows) : file.data).response_name = own.label;
    const Points& written = simulated != nullptr ? degrees : file.degrees;
    drawn.degrees.push_back(written.empty() ? Points() : written.select_rows(rows));
  }
  drawn.data = joined(std::move(each));
  return drawn;
}

JointDataset JointSource::draw(const Seed& seed) const {
  JointDataset drawn = rows_for(seed);
  if (!simulator_) return drawn;
  std::vector<Sites> places;
  for (const ResponseSpec& own : spec_.responses) {
    const std::optional<PredictionSpec>& asked = own.prediction;
    if (!asked || !asked->options.trend || !asked->options.without.empty()) continue;
    Sites& sites = places.emplace_back(asked->sites.subset(asked->complete));
    if (asked->options.unit_effort) {
      for (const std::string& name : exposures_of(simulator_->model().responses[places.size() - 1]))
        sites.covariates.erase(name);
    }
  }
  JointSimulator::Draw found = simulator_->draw(drawn.data, seed, places);
  const Model& model = simulator_->model();
  Truth& truth =
      drawn.truth.emplace(Truth{simulator_->covariance(),
                                {},
                                found.parameters,
                                {},
                                ModelDesign(model, simulator_->covariance().layout(), drawn.data).term_names()});
  drawn.data.response.clear();
  for (size_t r = 0; r < found.values.size(); ++r) {
    append(drawn.data.response, drawn.data.responses[r].response = found.values[r]);
    append(truth.coefficients, simulator_->of_response(r).coefficients_for(drawn.data.responses[r]));
    truth.responses.push_back(model.responses[r].response);
  }
  drawn.expected = std::move(found.expected);
  return drawn;
}

RowName JointSource::names_of(const JointDataset& rows) const {
  return [this, &rows](size_t k) {
    size_t r = 0;
    while (k >= rows.rows[r].size()) k -= rows.rows[r++].size();
    const Table* table = std::get<FileData>(spec_.responses[r].data.origin).table;
    return table != nullptr ? table->place(rows.rows[r][k]) : fmt::format("simulated row {}", rows.rows[r][k]);
  };
}

}  // namespace whittle
