#pragma once

#include "model/prepared_model.hpp"

// Where each part of a fit goes in a result.
namespace whittle {

/// Such as GROUP/estimate/range, or GROUP/fields/short/estimate/range. `kind` may be empty.
std::string item_path(const std::string& group, const CovarianceModel& model, std::string_view kind, Item item);

void put_fit(const Destination& to, const CovarianceModel& model, const Fit& fit);
void put_bayes(const Destination& to, const CovarianceModel& model, const BayesFit& result, const Prior& prior,
               const Seed& seed);
void put_likelihood(const Destination& to, const CovarianceModel& model, const LikelihoodFit& result);
/// With the least-squares coefficients, which stand until a solver gives better ones.
void put_variogram_fit(const Destination& to, const VariogramFit& result, const Sample& sample,
                       const Regression& regression);
void put_variogram(const Destination& to, const Variogram& variogram);
void put_coefficients(const Destination& to, const std::vector<std::string>& names, const Moments& coefficients);
void put_meshes(const Destination& to, const CovarianceModel& model, const Meshes& meshes);
void put_ranks(const Destination& to, const CovarianceModel& model, const Fit& fit, const Truth& truth);
void put_truth(Record& record, const Truth& truth);

}  // namespace whittle
