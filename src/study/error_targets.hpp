#pragma once

#include "config/study_spec.hpp"
#include "io/record.hpp"

// `study.until`: replicates are added in fixed steps, so where a study stops depends on their values alone.
namespace whittle {

/// The first step that is at least `least`. The steps are 50 and then a quarter more each time, up to `most`.
size_t step_from(size_t least, size_t most);

void put_targets(Record& description, const std::vector<StudySpec::Target>& targets);
/// Adds the largest Monte Carlo error of each target's figures, or NaN if no model has any.
void put_errors_reached(Record& description, const Record& summary);
/// After that. Throws InputError for a target that names no figure.
bool meets_targets(const Record& description, const Record& summary, const Source& until);

}  // namespace whittle
