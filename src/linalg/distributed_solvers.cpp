#include "linalg/distributed_solvers.hpp"

#include <array>

#include "numerics/error.hpp"

namespace whittle {
namespace {

/// From here PORD's dissection repays its time in memory. It also stops the program on some tiny, dense patterns.
constexpr size_t rows_for_dissection = 50'000;

MPI_Comm ranks_of(Mat matrix) { return PetscObjectComm(reinterpret_cast<PetscObject>(matrix)); }

PetscSettings settings_for(PetscSettings settings, DistributedCholesky::Use use, size_t size) {
  if (use == DistributedCholesky::Use::determinant) {
    settings.insert_or_assign("mat_mumps_icntl_31", std::string("1"));
  } else if (size >= rows_for_dissection) {
    settings.try_emplace("mat_mumps_icntl_7", "4");
  }
  // MUMPS sorts a request for entries of the inverse in rows^2 / this many steps, however few are wanted.
  settings.try_emplace("mat_mumps_icntl_27", "256");
  return mumps_settings(std::move(settings));
}

}  // namespace

DistributedCholesky::DistributedCholesky(PetscSettings settings, Use use, size_t size)
    : options_(settings_for(std::move(settings), use, size)) {}

double DistributedCholesky::factor(Mat matrix) {
  MatFactorInfo info;
  check_petsc(MatFactorInfoInitialize(&info));
  const OptionScope scope(options_);
  MatFactorError error = MAT_FACTOR_NOERROR;
  // MUMPS shares work out as it goes, so its estimate of each rank's work space can fall short. All ranks learn of
  // that, and start afresh: PETSc never calls MUMPS again on a factor that has failed once.
  while (true) {
    if (factor_ == nullptr) {
      check_petsc(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
      check_petsc(MatGetFactor(matrix, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, factor_.out()));
      check_petsc(MatCholeskyFactorSymbolic(factor_, matrix, nullptr, &info));
#if defined(PETSC_HAVE_MUMPS)
      if (spare_percent_ > 0) check_petsc(MatMumpsSetIcntl(factor_, 14, spare_percent_));
#endif
    }
    check_petsc(MatCholeskyFactorNumeric(factor_, matrix, &info));
    check_petsc(MatFactorGetError(factor_, &error));
    require_mumps_ran(factor_);
    if (error != MAT_FACTOR_NOERROR) check_petsc(MatDestroy(factor_.out()));
    if (error != MAT_FACTOR_OUTMEMORY) break;
    spare_percent_ = 3 * spare_percent_ + 100;
    if (spare_percent_ > 2000) throw std::bad_alloc();
  }
  return error == MAT_FACTOR_NOERROR ? mumps_log_determinant(factor_) : not_a_number;
}

void DistributedCholesky::solve(const DistributedVector& right, DistributedVector& solution) const {
  check_petsc(MatSolve(factor_, right.get(), solution.get()));
}

Vector DistributedCholesky::inverse_entries(const Pattern& wanted) const {
  // MUMPS takes the request from the first rank: a row here for each column of the inverse.
  std::vector<PetscInt> starts = {0};
  std::vector<PetscInt> columns;
  std::vector<size_t> entry_of;
  std::vector<bool> coupled(wanted.size());
  wanted.for_each([&coupled](size_t /*entry*/, size_t row, size_t column) {
    if (row != column) coupled[row] = coupled[column] = true;
  });
  MPI_Comm ranks = ranks_of(factor_);
  int rank = 0;
  MPI_Comm_rank(ranks, &rank);
  for (size_t column = 0; column < wanted.size() && rank == 0; ++column) {
    for (size_t entry = wanted.start(column); entry < wanted.start(column + 1) && coupled[column]; ++entry) {
      columns.push_back(petsc_int(wanted.row(entry)));
      entry_of.push_back(entry);
    }
    starts.push_back(petsc_int(columns.size()));
  }
  const PetscInt size = petsc_int(wanted.size());
  OwnedMat request;
  check_petsc(MatCreate(ranks, request.out()));
  check_petsc(MatSetSizes(request, rank == 0 ? size : 0, rank == 0 ? size : 0, size, size));
  check_petsc(MatSetType(request, MATAIJ));
  check_petsc(MatSeqAIJSetPreallocationCSR(request, starts.data(), columns.data(), nullptr));
  check_petsc(MatMPIAIJSetPreallocationCSR(request, starts.data(), columns.data(), nullptr));
#if defined(PETSC_HAVE_MUMPS)
  // PETSc changes these controls and leaves them so, which would break the next solve.
  std::array<std::pair<PetscInt, PetscInt>, 3> controls = {{{20, 0}, {21, 0}, {30, 0}}};
  for (auto& [control, value] : controls) check_petsc(MatMumpsGetIcntl(factor_, control, &value));
  check_petsc(MatMumpsGetInverseTranspose(factor_, request));
  for (const auto& [control, value] : controls) check_petsc(MatMumpsSetIcntl(factor_, control, value));
#endif
  Vector inverse(wanted.entries());
  for (PetscInt row = 0; row < size && rank == 0; ++row) {
    for (PetscInt k = starts[row]; k < starts[row + 1]; ++k)
      check_petsc(MatGetValues(request, 1, &row, 1, &columns[k], &inverse[entry_of[k]]));
  }
  MPI_Bcast(inverse.data(), static_cast<int>(inverse.size()), MPI_DOUBLE, 0, ranks);
  return inverse;
}

MultigridSolver::MultigridSolver(Mat matrix) {
  check_petsc(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
  check_petsc(KSPCreate(ranks_of(matrix), solver_.out()));
  check_petsc(KSPSetOperators(solver_, matrix, matrix));
  const OptionSet options({{"ksp_type", "cg"}, {"pc_type", "gamg"}, {"ksp_rtol", "1e-12"}, {"ksp_max_it", "2000"}});
  const OptionScope scope(options);
  check_petsc(KSPSetFromOptions(solver_));
  check_petsc(KSPSetUp(solver_));
}

void MultigridSolver::solve(const DistributedVector& right, DistributedVector& solution) const {
  check_petsc(KSPSolve(solver_, right.get(), solution.get()));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check_petsc(KSPGetConvergedReason(solver_, &reason));
  if (reason <= 0)
    fail<NumericalError>(
        "multigrid did not converge on this field: remove `ranks_per_factorisation`, or shorten the range");
}

}  // namespace whittle
