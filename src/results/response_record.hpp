#pragma once

#include "io/record.hpp"
#include "results/paths.hpp"

// In a joint result, what is one response's own stands under responses/LABEL in /data, /prediction, each model and the
// other groups. Below that it is laid out as for a single response, so it is written and read by the same code.
namespace whittle {

inline bool has_responses(const Record& result) { return result.has(paths::data().labels()); }

/// The labels of the responses under a model or its summary. Where it has only one response, that label is empty.
inline std::vector<std::string> responses_under(const Record& result, const paths::Model& model) {
  std::vector<std::string> labels = result.children(model.responses());
  if (labels.empty()) labels.emplace_back();
  return labels;
}

/// Such as "cd areas", or "areas" with no label.
inline std::string of_response(const std::string& label, const std::string& what) {
  return label.empty() ? what : label + " " + what;
}

/// Moves what was written as for a single response to that label. What all responses share, such as the places and the
/// reference system, stays where it is. Warnings go to their owner, with the label in front.
void nest_response(Record own, const std::string& label, Record& result);

/// The reverse: the result as if that were its only response. It can be shown, and holds no fit.
Record response_view(const Record& result, const std::string& label);

/// What all the responses share of /data.
Record shared_data(const Record& result);

}  // namespace whittle
