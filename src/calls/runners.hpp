#pragma once

#include <string_view>

namespace whittle {

/// The texts of runner.py and runner.R, which the build puts into the library.
extern const std::string_view python_runner;
extern const std::string_view r_runner;

}  // namespace whittle
