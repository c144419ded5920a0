#pragma once

#include "analyses/job.hpp"

// The one place that knows every kind of job.
namespace whittle {

/// Checks the top-level keys and makes the job that they ask for. The config and the inputs must outlive it.
std::unique_ptr<Job> make_job(const Setting& config, Inputs& inputs, Occasion occasion);

/// The readable summary of a result's overview.
std::string summary_of(const Record& result);

/// Writes the files that go beside a single analysis's result. On the root alone.
void write_side_files(const Record& result, const std::filesystem::path& output);

}  // namespace whittle
