#pragma once

#include "imaging/map_system.hpp"
#include "inference/variograms/variogram_fit.hpp"

namespace whittle {

enum class ImageMethod {
  adaptive,   ///< ml, then a direction and a noise level that follow the picture.
  ml,         ///< The variogram's parameters, refined by likelihood.
  variogram,  ///< Algorithms 1 and 2 of the paper.
  tikhonov    ///< P = I.
};

enum class WeightRule { likelihood, gcv, truth, given };

template <>
struct EnumNames<ImageMethod> {
  static constexpr NameList<4> names = {"adaptive", "ml", "variogram", "tikhonov"};
};
template <>
struct EnumNames<WeightRule> {
  static constexpr NameList<4> names = {"likelihood", "gcv", "truth", "given"};
};

enum class Coupling {
  joint,    ///< One problem with the regional prior.
  separate  ///< Each region alone, with a weight of its own.
};

enum class MeanRule {
  constant,  ///< The mean of a region's observed pixels.
  zero
};

/// The field behind an image: what has a value is fixed, and the rest is estimated. A smoothness of 0 is allowed.
struct ImageField {
  std::optional<double> range = {};
  std::optional<double> ratio = {};
  std::optional<double> angle = {};
  std::optional<double> sd = {};
  std::optional<double> smoothness = {};

  bool isotropic() const { return ratio == 1.0; }
};

struct ImageModel {
  ImageMethod method = ImageMethod::adaptive;
  ImageField field = {};
  std::optional<double> noise_sd = {};
  MeanRule mean = MeanRule::constant;
  WeightRule weight_rule = WeightRule::likelihood;
  double weight = not_a_number;  ///< If it is given.
  Coupling coupling = Coupling::joint;
  VariogramFitOptions variogram = {.bins = {.cutoff = {}, .bins = 25, .directions = {}, .tolerance = {}},
                                   .anisotropy = AnisotropyRule::loess,
                                   .smoothness_choices = {}};
  size_t max_rounds = 10;  ///< Of Algorithms 1 and 2.
  MapOptions map = {};
  size_t sd_draws = 16;
};

}  // namespace whittle
