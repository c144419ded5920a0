#include "results/area_record.hpp"

#include <algorithm>

namespace whittle {
namespace {

class AreaWriter {
 public:
  AreaWriter(Record& record, std::span<const AreaMean> areas) : record_(record), areas_(areas) {}

  void write(const paths::Areas& to, const std::optional<MapProjection>& projection) const {
    if (areas_.empty()) return;
    for (const AreaMean& area : areas_) record_.append_text(to.name(), area.name);
    if (!std::isnan(areas_[0].time)) put(to.time(), [](const AreaMean& area) { return area.time; });
    put(to.places(), [](const AreaMean& area) { return real(area.places); });
    put(to.size(), [](const AreaMean& area) { return area.size; });
    put(to.unstable(), [](const AreaMean& area) { return area.unstable ? 1.0 : 0.0; });
    put_figures(to, [](const AreaMean& /*area*/, double value) { return value; });
    // Places that count for nothing have no mean, but their total is 0.
    put_figures(to.total(), [](const AreaMean& area, double value) {
      return area.size == 0 && area.places > 0 ? 0 : area.size * value;
    });
    put_table(to.exceedance(), &AreaMean::above, [](const AreaAbove& above) { return above.probability; });
    put_above(to.share_above(), &AreaAbove::share);
    put_above(to.total_above(), &AreaAbove::total);
    put_table(to.centre().mean(), &AreaMean::centre, [](const Estimate& centre) { return centre.value; });
    put_table(to.centre().sd(), &AreaMean::centre, [](const Estimate& centre) { return centre.standard_error; });
    if (projection && !projection->is_sphere())
      record_.put(to.centre().lonlat(), projection->to_degrees(record_.matrix(to.centre().mean())));
  }

 private:
  template <class Value>
  void put(const Path& path, const Value& value_of) const {
    Vector values;
    for (const AreaMean& area : areas_) values.push_back(value_of(area));
    record_.put(path, values);
  }

  template <class Scale>
  void put_figures(const paths::Areas& to, const Scale& scaled) const {
    put(to.mean(), [&](const AreaMean& area) { return scaled(area, area.mean); });
    put(to.median(), [&](const AreaMean& area) { return scaled(area, area.median); });
    put(to.sd(), [&](const AreaMean& area) { return scaled(area, area.sd); });
    put(to.lower(), [&](const AreaMean& area) { return scaled(area, area.interval.lower); });
    put(to.upper(), [&](const AreaMean& area) { return scaled(area, area.interval.upper); });
  }

  /// A column for each entry of a list that all areas have.
  template <class Entry, class Value>
  void put_table(const Path& path, std::vector<Entry> AreaMean::*list, const Value& value_of) const {
    Matrix values(areas_.size(), (areas_[0].*list).size());
    for (size_t k = 0; k < values.rows(); ++k) {
      for (size_t j = 0; j < values.columns(); ++j) values(k, j) = value_of((areas_[k].*list)[j]);
    }
    if (!values.empty()) record_.put(path, values);
  }

  void put_above(const paths::Areas& to, MeanAndInterval AreaAbove::*member) const {
    put_table(to.mean(), &AreaMean::above, [member](const AreaAbove& above) { return (above.*member).mean; });
    put_table(to.lower(), &AreaMean::above,
              [member](const AreaAbove& above) { return (above.*member).interval.lower; });
    put_table(to.upper(), &AreaMean::above,
              [member](const AreaAbove& above) { return (above.*member).interval.upper; });
  }

  Record& record_;
  std::span<const AreaMean> areas_;
};

}  // namespace

void put_areas(Record& record, const paths::Areas& to, std::span<const AreaMean> areas,
               const std::optional<MapProjection>& projection) {
  const auto timed = std::ranges::find_if(areas, [](const AreaMean& area) { return !std::isnan(area.time); });
  AreaWriter(record, {areas.begin(), timed}).write(to, projection);
  AreaWriter(record, {timed, areas.end()}).write(to.by_time(), projection);
}

}  // namespace whittle
