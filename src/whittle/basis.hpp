#pragma once

#include <optional>
#include <string_view>

#include "whittle/bases.hpp"
#include "whittle/data.hpp"
#include "whittle/errors.hpp"

namespace whittle {

/// What a basis is built on: a term's covariate in the rows that are fitted.
struct BasisSource {
  const std::string& label;  ///< Such as "smooth(depth)", for messages.
  const Covariate& fitted;
  std::optional<std::size_t> knots;  ///< Term::knots.
};

/// Turns one covariate into the columns B of a random term. Their coefficients are independent and have one sd, so a
/// penalty b' K b is stated by multiplying the columns by a root of K's inverse. It holds no state, and knows nothing
/// of solvers, families or methods.
class Basis {
 public:
  virtual ~Basis() = default;

  /// Configs write the term as NAME(covariate) and its settings under NAMEs, as results do.
  virtual std::string name() const = 0;
  /// Whether its covariate is a factor. Otherwise it is a number, and also enters the trend with a free slope.
  virtual bool takes_levels() const = 0;
  /// About how many columns it will have for a covariate with that many levels, to choose a solver by.
  virtual std::size_t expected_columns(std::size_t levels, std::optional<std::size_t> knots) const = 0;
  /// B at some values of the covariate. Throws InputError if the source cannot carry the basis.
  virtual BasisRows rows(const BasisSource& source, const Covariate& at) const = 0;
  /// The values at which its effect is reported.
  virtual Covariate grid(const BasisSource& source) const = 0;
  /// Why a prediction at these values may mislead.
  virtual Warnings doubts(const BasisSource& /*source*/, const Covariate& /*at*/) const { return {}; }
};

/// Makes a basis known by its name to configs and stored results. Call it from the initialiser of a constant in the
/// basis's own file.
bool list_basis(const BasisKind& basis);
/// By name.
std::vector<BasisKind> listed_bases();
/// Null if none is listed under that name.
BasisKind find_basis(std::string_view name);

}  // namespace whittle
