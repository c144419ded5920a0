#include "whittle/covariance.hpp"

#include <map>

namespace whittle {
namespace {

std::map<std::string, CovarianceFamily, std::less<>>& families() {
  static std::map<std::string, CovarianceFamily, std::less<>> by_name;
  return by_name;
}

}  // namespace

bool list_covariance(CovarianceFamily family) {
  const std::string name = family->name();
  return families().emplace(name, std::move(family)).second;
}

std::vector<CovarianceFamily> listed_covariances() {
  std::vector<CovarianceFamily> all = {matern()};
  for (const auto& [name, family] : families()) {
    if (family != all[0]) all.push_back(family);
  }
  return all;
}

CovarianceFamily find_covariance(std::string_view name) {
  const auto found = families().find(name);
  return found == families().end() ? nullptr : found->second;
}

}  // namespace whittle
