#pragma once

#include <memory>
#include <optional>

#include "whittle/study.hpp"

namespace whittle {

enum class Language { python, r };

/// Code for an interpreter: a file, or a function that the Python or R package has serialised.
struct Script {
  Language language;
  std::string path;  ///< For a serialised function, its name among the held inputs.
  std::string content;
  bool is_serialised = false;
  std::string interpreter = {};  ///< The program to run it. Empty: the usual one.
};

/// A generator or an estimator of the user's: what a `call` and the keys beside it state.
struct UserFunction {
  std::string title;                     ///< For messages, such as "rivals.R:smooth".
  std::shared_ptr<const Script> script;  ///< Null for one in C++.
  std::string name;                      ///< Within the script.
  Argument with = {Argument::Kind::map};
  std::optional<double> time_limit = {};  ///< In seconds, for each call.
  Generator generator = {};
  Estimator estimator = {};
};

/// As that language reads it: JSON for Python, and an expression for R.
std::string literal_of(const Argument& argument, Language language);

}  // namespace whittle
