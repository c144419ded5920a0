#include "report/varying_sections.hpp"

#include <fmt/format.h>

#include "field/surfaces.hpp"
#include "report/place_plot.hpp"
#include "report/plot.hpp"
#include "report/result_parts.hpp"
#include "report/text_table.hpp"
#include "results/paths.hpp"

namespace whittle {
namespace {

constexpr double ellipses_across = 12;

/// One for each cell of a grid that holds places. The largest just fits its cell.
Html ellipse_field(const Record& result, const paths::Places& group, const paths::Scored& values) {
  const Matrix points = result.matrix(group.coordinates());
  if (points.columns() != 2) return {};
  const auto value = [&](const char* name, size_t row) { return result.number(values.local(name).estimate(), row); };
  std::vector<size_t> known;
  for (size_t row = 0; row < points.rows(); ++row) {
    if (std::isfinite(value(names::range, row))) known.push_back(row);
  }
  const Box box = bounding_box(points.select_rows(known));
  const double cell = longest_side(box) / ellipses_across;
  std::map<Point, std::pair<double, size_t>> nearest;
  for (const size_t row : known) {
    const Point scaled = (1 / cell) * point_at(points, row);
    const Point centre{std::round(scaled.x), std::round(scaled.y)};
    const std::pair candidate(length(scaled - centre), row);
    auto& best = nearest.try_emplace(centre, candidate).first->second;
    best = std::min(best, candidate);
  }
  double longest = 0;
  for (const auto& [centre, best] : nearest)
    longest = std::max(longest, value(names::range, best.second) * std::sqrt(value(names::ratio, best.second)));
  const std::vector<std::string> axes = coordinate_names(result);
  Plot plot({axes[0]}, {axes[1]}, Aspect::equal);
  for (const auto& [centre, best] : nearest) {
    const size_t row = best.second;
    const Point major = unit_vector(value(names::angle, row));
    const double size = 0.6 * cell * value(names::range, row) / longest;
    const double stretch = std::sqrt(value(names::ratio, row));
    std::vector<Point> outline;
    for (int degrees = 0; degrees <= 360; degrees += 15) {
      const Point turn = unit_vector(degrees);
      outline.push_back(point_at(points, row) + size * stretch * turn.x * major +
                        size / stretch * turn.y * Point{-major.y, major.x});
    }
    plot.add({"", Mark::line, 0, std::move(outline)});
  }
  return plot.draw();
}

}  // namespace

std::string varying_summary(const Record& result, const paths::Model& model) {
  TextTable table({"varying", "with", "estimate", "sd"});
  for (const VaryingMember& each : varying_members) {
    const paths::Variation group = model.variation(each.name);
    for (size_t k = 0; k < result.texts(group.coefficient_names()).size(); ++k) {
      table.add({each.name, result.text(group.coefficient_names(), k),
                 format_number(result.number(group.coefficient_estimates(), k)),
                 format_number(result.number(group.coefficient_sds(), k), 3)});
    }
    if (const double amount = result.number(group.amount()); result.has(group.amount()))
      table.add({each.name, "smooth", amount > 0 ? "by " + format_number(amount, 2) : "does not vary"});
  }
  return table.text();
}

Html varying_sections(const Record& result) {
  Html figures;
  for (const ModelPart& part : all_parts(result)) {
    const paths::Model fit(part.group.self());
    const std::string model = part.title();
    const bool mapped = result.has(fit.prediction().local(names::noise_sd).estimate());
    const paths::Scored values = mapped ? fit.prediction() : fit.at_data();
    if (!result.has(values.local(names::noise_sd).estimate())) continue;
    const paths::Places group = mapped ? paths::places() : paths::data();
    const PlacePlot places(result, group);
    figures += preformatted(varying_summary(result, fit));
    if (result.has(values.local(names::range).estimate()))
      figures += figure(model + ": ellipses of equal correlation", ellipse_field(result, group, values));
    for (const std::string& name : result.children(values.locals())) {
      for (const Path& path : {values.local(name).estimate(), values.local(name).sd()}) {
        const Vector& map = result.numbers(path);
        figures +=
            places.figures(fmt::format("{}: {}, {}", model, name, path.name()), map, ColourScale::over(name, map));
      }
    }
  }
  return section("Varying parameters",
                 "Each parameter across the map, beside its sd. The ellipses are shrunk by one factor. A smooth part's "
                 "amount is its sd on a logarithmic scale.",
                 figures);
}

}  // namespace whittle
