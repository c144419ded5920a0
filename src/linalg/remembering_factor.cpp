#include "linalg/remembering_factor.hpp"

#include <algorithm>
#include <vector>

namespace whittle {
namespace {

class RememberingFactor final : public SparseFactor<double> {
 public:
  explicit RememberingFactor(std::unique_ptr<SparseFactor<double>> inner) : inner_(std::move(inner)) {}

  double factor(std::span<const double> values) override {
    if (std::ranges::equal(values, held_)) return log_determinant_;
    held_.clear();  // In case the next line throws.
    log_determinant_ = inner_->factor(values);
    held_.assign(values.begin(), values.end());
    return log_determinant_;
  }

  void solve(std::span<double> x, size_t columns) override { inner_->solve(x, columns); }

  void invert_on_pattern(std::span<double> inverse) override {
    held_.clear();
    inner_->invert_on_pattern(inverse);
  }

 private:
  std::unique_ptr<SparseFactor<double>> inner_;
  std::vector<double> held_;
  double log_determinant_ = not_a_number;
};

}  // namespace

std::unique_ptr<SparseFactor<double>> remembering(std::unique_ptr<SparseFactor<double>> factor) {
  return std::make_unique<RememberingFactor>(std::move(factor));
}

}  // namespace whittle
