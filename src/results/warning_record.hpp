#pragma once

#include "io/record.hpp"
#include "results/paths.hpp"
#include "whittle/errors.hpp"

namespace whittle {

/// Adds their texts to those that are there, and a 1 for each kind.
void put_warnings(Record& record, const paths::Doubted& owner, const Warnings& warnings);
/// The same for warnings about the places of prediction, which are marked, since other places will have others.
/// They must come last.
void put_place_warnings(Record& record, const paths::Doubted& owner, const Warnings& warnings);
/// The owner's texts, without those about the places of prediction.
std::vector<std::string> lasting_warnings(const Record& record, const paths::Doubted& owner);
/// Leaves the owner just those in `copy`.
void drop_place_warnings(const Record& record, const paths::Doubted& owner, Record& copy);

}  // namespace whittle
