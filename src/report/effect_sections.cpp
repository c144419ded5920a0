#include "report/effect_sections.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "numerics/statistics.hpp"
#include "report/plot.hpp"
#include "report/result_parts.hpp"
#include "report/text_table.hpp"

namespace whittle {
namespace {

constexpr size_t most_levels_shown = 200;
constexpr size_t most_levels_named = 30;

Interval band_at(const Record& result, const paths::Effect& effect, size_t k) {
  const double mean = result.number(effect.mean(), k);
  const double half = interval_z * result.number(effect.sd(), k);
  return {mean - half, mean + half};
}

Html curve_figure(const Record& result, const ModelPart& part) {
  const paths::Effect effect = part.group.effect();
  Series curve;
  for (const double x : result.numbers(effect.at())) {
    curve.bars.push_back(band_at(result, effect, curve.points.size()));
    curve.points.push_back({x, result.number(effect.mean(), curve.points.size())});
  }
  curve.mark = Mark::band;
  Plot plot({effect.self().name()}, {"effect on the predictor"});
  plot.add_level(0);
  plot.add(curve);
  return figure(fmt::format("{}, with {:.1f} degrees of freedom", part.title(), result.number(effect.edf())),
                plot.draw());
}

Html level_figure(const Record& result, const ModelPart& part) {
  const paths::Effect effect = part.group.effect();
  const Vector& means = result.numbers(effect.mean());
  std::vector<size_t> order(means.size());
  std::iota(order.begin(), order.end(), size_t{0});
  std::ranges::stable_sort(order, {}, [&means](size_t k) { return means[k]; });
  const size_t shown = std::min(order.size(), most_levels_shown);
  Series levels{"", shown <= most_levels_named ? Mark::dots : Mark::specks};
  std::string names;
  for (size_t k = 0; k < shown; ++k) {
    const size_t rank = k * (order.size() - 1) / std::max<size_t>(shown - 1, 1);
    levels.points.push_back({real(rank + 1), means[order[rank]]});
    levels.bars.push_back(band_at(result, effect, order[rank]));
    names += (k > 0 ? ", " : "From the left: ") + result.text(effect.level(), order[rank]);
  }
  Plot plot({"rank of the level"}, {"effect on the predictor"});
  plot.add_level(0);
  plot.add(levels);
  return figure(fmt::format("{}: {}{} levels", part.title(), shown < order.size() ? fmt::format("{} of ", shown) : "",
                            order.size()),
                plot.draw() + (shown <= most_levels_named ? paragraph(names) : Html()));
}

std::vector<ModelPart> effects_of(const Record& result) {
  std::vector<ModelPart> parts = all_parts(result);
  std::erase_if(parts, [&result](const ModelPart& part) { return !result.has(part.group.effect().edf()); });
  return parts;
}

}  // namespace

std::string effect_summary(const Record& result, const ModelPart& block) {
  TextTable table({"random term", "levels", "effective degrees of freedom"});
  for (const ModelPart& part : effects_of(result)) {
    const size_t levels = result.texts(part.group.effect().level()).size();
    if (part.model == block.model && part.block == block.block)
      table.add({part.label, levels > 0 ? std::to_string(levels) : "",
                 fmt::format("{:.1f}", result.number(part.group.effect().edf()))});
  }
  return table.text();
}

Html effect_section(const Record& result) {
  Html figures;
  for (const ModelPart& part : effects_of(result))
    figures += result.has(part.group.effect().level()) ? level_figure(result, part) : curve_figure(result, part);
  return section("Groups and smooths",
                 "What each term adds to the predictor, with 95% intervals. A smooth has a mean of 0 over the data.",
                 figures);
}

TidyTables effect_tables(const Record& result) {
  if (effects_of(result).empty()) return {};
  return {{"effects", {"model", "term", "level", "at", "mean", "sd", "lower", "upper"}, [&result](RowWriter& out) {
             for (const ModelPart& part : effects_of(result)) {
               const paths::Effect effect = part.group.effect();
               for (size_t k = 0; k < result.numbers(effect.mean()).size(); ++k) {
                 const Interval band = band_at(result, effect, k);
                 out << part.model << part.label << result.text(effect.level(), k) << result.number(effect.at(), k)
                     << result.number(effect.mean(), k) << result.number(effect.sd(), k) << band.lower << band.upper;
                 out.end_row();
               }
             }
           }}};
}

}  // namespace whittle
