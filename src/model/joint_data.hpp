#pragma once

#include "geometry/sites.hpp"
#include "numerics/row_name.hpp"
#include "whittle/errors.hpp"

// Joint data are the data of each response, one after another. Values in one row of a table have the same unit.
namespace whittle {

/// For each site, how many earlier ones are at its place and time.
Vector repeat_numbers(const Sites& sites);

/// The whole of some responses, each of which has its repeat_numbers() as its units, or the units of an earlier whole.
/// Throws InputError unless their sites are of one kind.
Data joined(std::vector<Data> responses);

std::vector<std::string> labels_of(const Data& joint);

/// The rows of two responses that have the same unit, pair by pair.
std::pair<std::vector<size_t>, std::vector<size_t>> common_rows(const Data& one, const Data& other);

/// As Space::apart.
std::set<std::pair<size_t, size_t>> responses_apart(const Data& joint);

/// Throws InputError for a response with too few rows, or for two that are copies of each other.
void require_distinct_responses(const Data& joint);

/// Names the rows of one response.
RowName names_within(const Data& joint, size_t response, const RowName& name);

/// With the label of a response before each text.
Warnings of_response(const std::string& label, Warnings warnings);

}  // namespace whittle
