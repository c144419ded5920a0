#pragma once

#include <map>
#include <string>

#include "calls/user_function.hpp"
#include "imaging/raster.hpp"
#include "io/column.hpp"

namespace whittle {

/// Inputs that a host language has in memory. A config names one wherever it could name a file.
struct HeldInputs {
  std::map<std::string, Layer> tables;
  std::map<std::string, Image> images;
  /// A function of Python or R, and a text that changes whenever what it does may have.
  std::map<std::string, std::pair<Script, std::string>> scripts;
  Functions functions;
  /// The host's own program, which then runs the scripts of its language.
  std::map<Language, std::string> interpreters = {};
};

}  // namespace whittle
