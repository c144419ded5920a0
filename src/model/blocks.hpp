#pragma once

#include "field/hurdle.hpp"
#include "model/prepared_model.hpp"

// A block is one response with one predictor. A hurdle has two, which are fitted apart, and any other model has one.
namespace whittle {

/// Whether a hurdle takes that row as positive. A censored one is, unless it is a count that can only be 0.
bool is_present(const Model& hurdle, const Data& data, size_t row);
/// Among the rows of the whole, those that a block is fitted to.
std::vector<size_t> rows_of_block(const Model& whole, size_t block, const Data& data);
/// Those rows with the block's own response.
Data data_of_block(const Model& whole, size_t block, const Data& data);
/// The same for what is known before the rows are.
Domain domain_of_block(const Model& whole, size_t block, Domain domain);

/// A model whose blocks are all prepared.
struct Blocks {
  /// `model` must be with_parts(), if it is a hurdle.
  static Blocks of(const Model& model, const FitOptions& options, const Domain& domain);

  /// Throws InputError if it cannot be fitted to these rows. Returns the facts of each block.
  std::vector<ModelFacts> check(const Data& data, const RowName& name) const;
  /// "presence" or "amount", and for a model's only block nothing.
  std::string name_of_block(size_t block) const { return is_hurdle(whole) ? part_names[block] : ""; }
  /// Frees the factors of their solvers.
  void release() const;

  Model whole;
  std::vector<std::shared_ptr<const PreparedModel>> each = {};
};

/// With the name of a hurdle's part before each text.
Warnings of_part(size_t part, Warnings warnings);

}  // namespace whittle
