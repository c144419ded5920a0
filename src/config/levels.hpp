#pragma once

#include "whittle/data.hpp"
#include "whittle/errors.hpp"

namespace whittle {

/// How the levels of a fit were read.
enum class Spelling {
  as_written,
  as_numbers  ///< Up to whittle 0.2, 01001 became 1001, and 1.10 and 1.1 were one level.
};

/// Gives the levels of a factor at places of prediction the spelling of the `fitted` ones. A level that those lack
/// takes the one that is the same number, if there is just one and no other level means it. That is a doubt, unless
/// they differ only as 2018 and 2018.0 do.
Warnings match_levels(const std::string& name, Covariate& factor, const std::vector<std::string>& fitted,
                      Spelling spelling);

/// Makes the factor missing wherever it has a level that `fitted` lacks, and says so. Throws InputError if that is
/// everywhere.
Warnings blank_new_levels(const std::string& name, Covariate& factor, const std::vector<std::string>& fitted);

}  // namespace whittle
