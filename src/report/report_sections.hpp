#pragma once

#include "report/html.hpp"
#include "results/result_file.hpp"

// The parts of a report. Each is empty if the result has nothing for it.
namespace whittle {

/// The data, and predictions or draws at other places.
Html map_sections(const Record& result);
/// Estimates, variograms, anisotropy, posteriors and profiles.
Html fit_sections(const Record& result);
/// Scores, their differences, residuals and calibration.
Html validation_sections(const Record& result);
Html mesh_section(const Record& result);
Html image_sections(const Record& result);
/// What a study's report opens with: one table, and figures across its scenarios.
Html comparison_sections(const ResultFile& file, const Record& overview);
/// The details of its first scenarios.
Html study_sections(const ResultFile& file, const Record& overview);

}  // namespace whittle
