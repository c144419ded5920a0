#pragma once

#include "analyses/job.hpp"

namespace whittle {

/// A config with `image`: every model restores the same picture.
std::unique_ptr<Job> make_image_job(const Setting& config, Inputs& inputs, Occasion occasion);

}  // namespace whittle
