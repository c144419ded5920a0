#pragma once

#include <deque>

#include "config/yaml/prediction_reader.hpp"
#include "model/validation.hpp"

namespace whittle {

/// Data at points: its variogram, and models fitted, validated and mapped.
class Analysis : public Job {
 public:
  /// A further step for each model, once it has been fitted, validated and mapped. Collective.
  using Step = std::function<void(const Team&, const Seed&, Model&, const FittedModel&, const Destination&)>;

  Analysis(const Setting& config, Inputs& inputs, Occasion occasion);

  Outline outline() const override;
  Record run(const Team& team, const Seed& seed) override;

  void add_step(Step step) { steps_.push_back(std::move(step)); }
  const std::deque<Model>& models() const { return models_; }
  size_t rows() const { return source_->facts().rows; }
  const std::optional<PredictionPlan>& prediction() const { return prediction_; }

 private:
  struct VariogramPlan {
    VariogramOptions options;
    Trend trend;
    std::vector<Setting> covariates;
  };
  /// Each model's scores, for comparing them.
  using Scores = std::vector<std::pair<std::string, ScoreTable>>;

  void check_cover(Model& model);
  void check_rows(const Dataset& data, const Seed& seed);
  Regression variogram_residuals(const Dataset& data, const VariogramPlan& plan) const;
  Warnings warnings() const;
  size_t prediction_draws(const Model& model) const;
  void outline_model(const Model& model, Outline& outline) const;
  void run_one(const Team& team, const Seed& seed, Model& model, const Dataset& data, Record& record, Scores& validated,
               Scores& predicted);

  Setting config_;
  Occasion occasion_;
  std::unique_ptr<DataSource> source_;
  std::optional<VariogramPlan> variogram_;
  std::deque<Model> models_;
  std::optional<Validator> validator_;
  std::optional<PredictionPlan> prediction_;
  std::map<std::string, ModelFacts> checked_;  ///< By model. Simulated rows are not known in advance.
  std::vector<Step> steps_;
};

}  // namespace whittle
