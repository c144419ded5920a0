#pragma once

#include "analyses/job.hpp"
#include "config/image_spec.hpp"

namespace whittle {

/// Every model restores the same picture.
std::unique_ptr<Job> make_image_job(RestorationSpec spec, Occasion occasion);

}  // namespace whittle
