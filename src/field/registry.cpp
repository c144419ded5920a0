#include <map>

#include "whittle/basis.hpp"
#include "whittle/covariance.hpp"
#include "whittle/family.hpp"

namespace whittle {
namespace {

template <class Kind>
std::map<std::string, Kind, std::less<>>& registry() {
  static std::map<std::string, Kind, std::less<>> by_name;
  return by_name;
}

template <class Kind>
bool list(const Kind& kind) {
  return registry<Kind>().emplace(kind->name(), kind).second;
}

template <class Kind>
std::vector<Kind> listed(std::vector<Kind> all = {}) {
  for (const auto& [name, kind] : registry<Kind>()) {
    if (all.empty() || kind != all[0]) all.push_back(kind);
  }
  return all;
}

template <class Kind>
Kind find(std::string_view name) {
  const auto found = registry<Kind>().find(name);
  return found == registry<Kind>().end() ? nullptr : found->second;
}

}  // namespace

bool list_covariance(const CovarianceFamily& family) { return list(family); }
bool list_family(const ResponseFamily& family) { return list(family); }
bool list_basis(const BasisKind& basis) { return list(basis); }

std::vector<CovarianceFamily> listed_covariances() { return listed<CovarianceFamily>({matern()}); }
std::vector<ResponseFamily> listed_families() { return listed<ResponseFamily>(); }
std::vector<BasisKind> listed_bases() { return listed<BasisKind>(); }

CovarianceFamily find_covariance(std::string_view name) { return find<CovarianceFamily>(name); }
ResponseFamily find_family(std::string_view name) { return find<ResponseFamily>(name); }
BasisKind find_basis(std::string_view name) { return find<BasisKind>(name); }

}  // namespace whittle
