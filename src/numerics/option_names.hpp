#pragma once

#include "numerics/named.hpp"
#include "whittle/errors.hpp"
#include "whittle/model.hpp"
#include "whittle/options.hpp"

namespace whittle {

// What configs and results call the values of the public enums.

template <>
struct EnumNames<Doubt> {
  static constexpr NameList<24> names = {
      "data",           "not_converged",  "at_bound",        "not_identified", "unreliable_sampling",
      "improper_prior", "prior_conflict", "coarse_mesh",     "short_margin",   "validation",
      "comparison",     "few_neighbours", "ill_conditioned", "miscalibrated",  "unlike_axes",
      "laplace",        "nonstationary",  "unstable_mean",   "biased_sum",     "thin_data",
      "call",           "smoothness",     "zeros",           "correlation"};
};
template <>
struct EnumNames<PredictionScale> {
  static constexpr NameList<7> names = {"response", "count", "amount", "rate", "probability", "field", "link"};
};
template <>
struct EnumNames<Method> {
  static constexpr NameList<4> names = {"bayes", "ml", "reml", "variogram"};
};
template <>
struct EnumNames<Approximation> {
  static constexpr NameList<2> names = {"laplace", "corrected"};
};
template <>
struct EnumNames<Sampler> {
  static constexpr NameList<4> names = {"adaptive", "paper", "paper-unsmoothed", "gaussian"};
};
template <>
struct EnumNames<PriorFamily> {
  static constexpr NameList<4> names = {"pc", "exponential-gaussian", "beta", "uniform"};
};
template <>
struct EnumNames<Trend> {
  static constexpr NameList<4> names = {"none", "constant", "linear", "quadratic"};
};
template <>
struct EnumNames<Lattice> {
  static constexpr NameList<2> names = {"triangular", "square"};
};
template <>
struct EnumNames<Factorisation> {
  static constexpr NameList<3> names = {"batched", "petsc", "supernodal"};
};
template <>
struct EnumNames<VariogramEstimator> {
  static constexpr NameList<2> names = {"classical", "robust"};
};
template <>
struct EnumNames<AnisotropyRule> {
  static constexpr NameList<2> names = {"joint", "loess"};
};
template <>
struct EnumNames<Lengths> {
  static constexpr NameList<2> names = {"one", "per-input"};
};
template <>
struct EnumNames<ValidationMethod> {
  static constexpr NameList<3> names = {"loo", "kfold", "blocks"};
};

template <>
struct EnumNames<InTime> {
  static constexpr NameList<4> names = {"metric", "separable", "independent", "constant"};
};

template <>
struct EnumNames<Link> {
  static constexpr NameList<5> names = {"identity", "log", "logit", "probit", "cloglog"};
};

template <>
struct EnumNames<BlockAxis> {
  static constexpr NameList<2> names = {"space", "time"};
};

template <>
struct EnumNames<HoldOut> {
  static constexpr NameList<2> names = {"value", "row"};
};

template <>
struct EnumNames<ResponseTransform> {
  static constexpr NameList<4> names = {"none", "log", "sqrt", "box-cox"};
};

}  // namespace whittle
