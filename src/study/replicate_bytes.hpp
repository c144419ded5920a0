#pragma once

#include <span>

#include "io/record.hpp"

// A replicate as bytes. Its layout has the paths, types, shapes and attributes, which many replicates share.
namespace whittle {

/// Arrays with no values, by their sorted paths.
using Layout = std::vector<std::pair<Path, Array>>;

/// The bytes of its layout, then those of its values.
std::string encode_replicate(const Record& record);
std::string encode_layout(const Record& record);
std::string encode_values(const Record& record);

Layout decode_layout(std::string_view bytes);
Record decode_values(const Layout& layout, std::string_view bytes);

/// Many replicates as arrays with the leading axes (1, replicate), each padded with NaN to the widest shape.
class ReplicateBlock {
 public:
  /// `layouts` are numbered by their place. Those that are not `used` may not be put. They must outlive it.
  ReplicateBlock(const std::vector<Layout>& layouts, const std::vector<bool>& used);

  /// Of one replicate, with no values.
  const Record& widest() const { return widest_; }
  const Record& arrays() const { return arrays_; }
  /// Makes it that many blank replicates.
  void reset(size_t count);
  void put(size_t row, size_t layout, std::string_view values);

 private:
  /// Where one array of a layout goes.
  struct Target {
    Array* block;
    size_t stride;
    size_t count;
    std::vector<size_t> places;  ///< Of each value within a row. Empty if they are its first.
  };

  Record widest_;
  Record arrays_;
  std::vector<std::vector<Target>> targets_;
};

/// How many replicates with these arrays should move at once between a journal and a result.
size_t replicates_per_block(const Record& one);

}  // namespace whittle
