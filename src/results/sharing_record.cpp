#include "results/sharing_record.hpp"

#include "field/sharing.hpp"
#include "model/cross_variograms.hpp"
#include "model/fit_state.hpp"
#include "results/fit_record.hpp"

namespace whittle {
namespace {

void put_correlations(Record& record, const paths::Part& to, const Fit::State& state, Role role, size_t field) {
  const CovarianceModel& model = state.model->covariance();
  const size_t count = model.layout().response_count();
  Matrix estimates(count, count, not_a_number);
  Array ends = Array::blank(Array::Type::number, {count, count, 2});
  const auto set = [&](size_t a, size_t b, double value, Interval interval) {
    for (const size_t k : {a * count + b, b * count + a}) {
      estimates.values()[k] = value;
      std::tie(ends.numbers[2 * k], ends.numbers[2 * k + 1]) = std::pair(interval.lower, interval.upper);
    }
  };
  for (size_t r = 0; r < count; ++r) set(r, r, 1, {1, 1});
  for (const Item item : model.items()) {
    if (item->role == role && item->is_derived() && item->field == field)
      set(item->response.value_or(0), item->partner.value_or(0),
          reported_value(model, state.fitted->fit.estimate, item), reported_interval(model, state.fitted->fit, item));
  }
  const std::string_view name = role == Role::correlation ? names::correlation : names::noise_correlation;
  record.put(to.estimate() / name, estimates);
  record.put(to.interval() / name, std::move(ends));
}

}  // namespace

void put_sharings(Record& record, const paths::Model& to, const Fit& joint) {
  const Fit::State& state = joint.state();
  const ParameterLayout& layout = state.model->covariance().layout();
  for (size_t f = 0; f < layout.fields().size(); ++f) {
    const paths::Part own = to.field(layout.fields()[f].label);
    put_correlations(record, own, state, Role::correlation, f);
    if (!layout.joint().fields[f].is_full()) record.put(own.loadings(), loadings_of(state.fitted->fit.estimate, f));
  }
  put_correlations(record, to, state, Role::noise_correlation, 0);
}

void put_cross_variograms(Record& record, const paths::Model& to, const Fit& joint) {
  const std::vector<Model>& responses = joint.model().responses;
  for (const CrossVariogram& each : cross_variograms(joint)) {
    const paths::Variogram own = to.pair(responses[each.one].label, responses[each.other].label).cross_variogram();
    put_variogram(record, own, each.variogram, Bulk::rows);
    record.put(own.fitted(), each.fitted, Bulk::rows);
  }
}

}  // namespace whittle
