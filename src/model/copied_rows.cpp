#include "model/copied_rows.hpp"

#include <fmt/format.h>

#include "geometry/repeats.hpp"
#include "numerics/text.hpp"

namespace whittle {
namespace {

constexpr size_t most_named = 3;

/// Where readings at one place differ, a copy does little harm, and is told from a tie only if nothing else ties.
std::optional<Warning> copies_among_repeats(Columns columns, const Vector& values, const std::vector<size_t>& rows,
                                            const RowName& name) {
  columns.emplace_back(values);
  const std::vector<std::uint32_t> first = first_alike(columns);
  std::vector<std::string> copies;
  size_t count = 0;
  for (size_t k = 0; k < rows.size(); ++k) {
    if (first[k] != k && ++count <= most_named)
      copies.push_back(fmt::format("{} copies {}", name(rows[k]), name(rows[first[k]])));
  }
  if (copies.empty() || first != first_alike({values})) return std::nullopt;
  return Warning{Doubt::data, fmt::format("{} rows repeat an earlier one exactly, and were kept ({}{})", count,
                                          join(copies, "; "), count > most_named ? "; and more" : "")};
}

}  // namespace

std::optional<Warning> drop_copies(const Sites& sites, const Vector& response, Copies policy, std::vector<size_t>& rows,
                                   const RowName& name) {
  if (policy == Copies::keep || (policy == Copies::suspect && !sites.known_sd.empty())) return std::nullopt;
  const Sites complete = Sites{sites.points, sites.time, {}, sites.known_sd}.subset(rows);
  const Vector values = select(response, rows);
  Columns columns = columns_of(complete);
  if (policy == Copies::drop) columns.emplace_back(values);
  const std::vector<std::uint32_t> first = first_alike(columns);
  std::vector<size_t> kept;
  std::vector<std::string> named;
  for (size_t k = 0; k < rows.size(); ++k) {
    if (values[k] != values[first[k]]) return copies_among_repeats(std::move(columns), values, rows, name);
    if (first[k] == k) {
      kept.push_back(rows[k]);
    } else if (named.size() < most_named) {
      named.push_back(fmt::format("{} copies {}", name(rows[k]), name(rows[first[k]])));
    }
  }
  const size_t count = rows.size() - kept.size();
  rows = std::move(kept);
  if (count == 0 || policy == Copies::drop) return std::nullopt;
  return Warning{Doubt::data,
                 fmt::format("{} rows repeat an earlier one exactly, and were dropped, since they would pass for proof "
                             "that there is no noise ({}{}). If they are readings of their own, fix noise_sd",
                             count, join(named, "; "), count > most_named ? "; and more" : "")};
}

}  // namespace whittle
