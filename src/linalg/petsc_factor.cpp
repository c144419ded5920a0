#include "linalg/petsc_factor.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "linalg/petsc.hpp"
#include "linalg/supernodal_factor.hpp"
#include "numerics/error.hpp"
#include "numerics/matrix.hpp"

namespace whittle {
namespace {

/// MUMPS overtakes PETSc's own Cholesky at about this many entries in the lower triangle.
constexpr size_t entries_for_mumps = 30000;

PetscSettings with_defaults(PetscSettings settings, size_t entries) {
  settings.try_emplace("ksp_type", "preonly");
  settings.try_emplace("pc_type", "cholesky");
  const bool mumps_is_tuned = std::any_of(settings.begin(), settings.end(),
                                          [](const auto& setting) { return setting.first.starts_with("mat_mumps"); });
#if defined(PETSC_HAVE_MUMPS)
  if (entries >= entries_for_mumps || mumps_is_tuned) settings.try_emplace("pc_factor_mat_solver_type", "mumps");
#endif
  if (settings.try_emplace("pc_factor_mat_solver_type", "petsc").first->second == "mumps") {
    settings = mumps_settings(std::move(settings));
  } else {
#if defined(PETSC_HAVE_SUITESPARSE)
    settings.try_emplace("pc_factor_mat_ordering_type", "amd");
#endif
    settings.try_emplace("pc_factor_mat_ordering_type", "nd");
    settings["pc_factor_shift_type"] = "none";  // A shift would silently change the determinant.
  }
  return settings;
}

class PetscFactor final : public SparseFactor<double> {
 public:
  PetscFactor(const Pattern& pattern, const PetscSettings& settings)
      : pattern_(pattern), settings_(with_defaults(settings, pattern.entries())) {
    const std::string& package = settings_.at("pc_factor_mat_solver_type");
    uses_mumps_ = package == "mumps";
    if (settings_.at("pc_type") != "cholesky" || (!uses_mumps_ && package != "petsc")) {
      fail("a likelihood needs a determinant: pc_type must be cholesky, and pc_factor_mat_solver_type petsc or mumps");
    }
    const OptionScope scope(options_);
    create_matrix();
    check_petsc(MatCreateVecs(matrix_, right_.out(), solution_.out()));
    create_solver();
  }

  double factor(std::span<const double> values) override {
    const OptionScope scope(options_);
    values_.assign(values.begin(), values.end());
    positive_ = false;
    if (!std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); })) return not_a_number;
    PetscScalar* stored = nullptr;
    check_petsc(MatSeqAIJGetArray(matrix_, &stored));
    for (size_t k = 0; k < source_.size(); ++k) stored[k] = values[source_[k]];
    check_petsc(MatSeqAIJRestoreArray(matrix_, &stored));
    PC preconditioner = nullptr;
    check_petsc(KSPGetPC(solver_, &preconditioner));
    // Without this, a solver that is already set up keeps its old factor.
    check_petsc(KSPSetOperators(solver_, matrix_, matrix_));
    check_petsc(KSPSetUp(solver_));
    PCFailedReason reason = PC_NOERROR;
    check_petsc(PCGetFailedReason(preconditioner, &reason));
    if (reason == PC_FACTOR_OUTMEMORY) throw std::bad_alloc();
    Mat factor = nullptr;
    check_petsc(PCFactorGetMatrix(preconditioner, &factor));
    if (reason != PC_NOERROR) {
      if (uses_mumps_) require_mumps_ran(factor);
      create_solver();  // PETSc never calls MUMPS again on a factor that has failed once.
      return not_a_number;
    }
    const double log_determinant = uses_mumps_ ? mumps_log_determinant(factor) : own_log_determinant(factor);
    positive_ = std::isfinite(log_determinant);
    return log_determinant;
  }

  void solve(std::span<double> x, size_t columns) override {
    if (!positive_) return std::fill(x.begin(), x.end(), not_a_number);
    const OptionScope scope(options_);
    for (size_t c = 0; c < columns; ++c) {
      PetscScalar* right = nullptr;
      check_petsc(VecGetArrayWrite(right_, &right));
      for (size_t i = 0; i < pattern_.size(); ++i) right[i] = x[i * columns + c];
      check_petsc(VecRestoreArrayWrite(right_, &right));
      check_petsc(KSPSolve(solver_, right_, solution_));
      const PetscScalar* solution = nullptr;
      check_petsc(VecGetArrayRead(solution_, &solution));
      for (size_t i = 0; i < pattern_.size(); ++i) x[i * columns + c] = solution[i];
      check_petsc(VecRestoreArrayRead(solution_, &solution));
    }
  }

  /// PETSc hides its factors, and MUMPS finds entries of the inverse by solves, so this factorises again.
  void invert_on_pattern(std::span<double> inverse) override {
    if (!inverter_) inverter_ = make_supernodal_factor(pattern_);
    inverter_->factor(values_);
    inverter_->invert_on_pattern(inverse);
  }

  bool used(const std::string& option) const { return options_.used(option); }

 private:
  void create_solver() {
    check_petsc(KSPDestroy(solver_.out()));
    check_petsc(KSPCreate(PETSC_COMM_SELF, solver_.out()));
    check_petsc(KSPSetOperators(solver_, matrix_, matrix_));
    check_petsc(KSPSetFromOptions(solver_));
  }

  /// Both triangles by rows, since PETSc's orderings need them.
  void create_matrix() {
    std::vector<PetscInt> starts(pattern_.size() + 1, 0);
    pattern_.for_both_triangles([&starts](size_t /*entry*/, size_t row, size_t /*column*/) { ++starts[row + 1]; });
    for (size_t i = 0; i < pattern_.size(); ++i) starts[i + 1] += starts[i];
    std::vector<PetscInt> next = starts;
    std::vector<PetscInt> columns(starts.back());
    source_.resize(columns.size());
    pattern_.for_both_triangles([&](size_t entry, size_t row, size_t column) {
      source_[next[row]] = static_cast<Index>(entry);
      columns[next[row]++] = static_cast<PetscInt>(column);
    });
    const auto size = static_cast<PetscInt>(pattern_.size());
    check_petsc(MatCreate(PETSC_COMM_SELF, matrix_.out()));
    check_petsc(MatSetSizes(matrix_, size, size, size, size));
    check_petsc(MatSetType(matrix_, MATSEQAIJ));
    check_petsc(MatSeqAIJSetPreallocationCSR(matrix_, starts.data(), columns.data(), nullptr));
    check_petsc(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));
    check_petsc(MatSetOption(matrix_, MAT_SPD_ETERNAL, PETSC_TRUE));
  }

  double own_log_determinant(Mat factor) {
    check_petsc(MatGetDiagonal(factor, solution_));
    const PetscScalar* pivots = nullptr;
    check_petsc(VecGetArrayRead(solution_, &pivots));
    double sum = 0;
    for (size_t i = 0; i < pattern_.size(); ++i) sum += std::log(pivots[i]);
    check_petsc(VecRestoreArrayRead(solution_, &pivots));
    return sum;
  }

  const Pattern& pattern_;
  PetscSettings settings_;
  OptionSet options_{settings_};
  OwnedMat matrix_;
  OwnedVec right_;
  OwnedVec solution_;
  OwnedKsp solver_;
  std::vector<Index> source_;  ///< The pattern's entry behind each of PETSc's.
  Vector values_;
  bool uses_mumps_ = false;
  bool positive_ = false;
  std::unique_ptr<SparseFactor<double>> inverter_;
};

}  // namespace

std::unique_ptr<SparseFactor<double>> make_petsc_factor(const Pattern& pattern, const PetscSettings& settings) {
  return std::make_unique<PetscFactor>(pattern, settings);
}

void check_petsc_settings(const PetscSettings& settings) {
  const Pattern pattern(3, [](const Pattern::AddClique& add) {
    add(std::array<Index, 2>{0, 1});
    add(std::array<Index, 2>{1, 2});
  });
  try {
    PetscFactor trial(pattern, settings);
    trial.factor(Vector{2, -1, 2, -1, 2});
    Vector x = {1, 1, 1};
    trial.solve(x, 1);
    for (const auto& [name, value] : settings) {
      if (!trial.used(name)) fail("PETSc did not use the option '{}': check its spelling and its solver package", name);
    }
  } catch (const std::runtime_error& error) {
    throw InputError(error.what());
  }
}

}  // namespace whittle
