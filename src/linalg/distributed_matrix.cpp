#include "linalg/distributed_matrix.hpp"

#include <algorithm>
#include <array>

#include "numerics/error.hpp"

namespace whittle {
namespace {

PetscInt petsc_int(size_t count) { return static_cast<PetscInt>(count); }

MPI_Comm ranks_of(Mat matrix) { return PetscObjectComm(reinterpret_cast<PetscObject>(matrix)); }

PetscInt local_size(MPI_Comm ranks, size_t size) {
  const RowRange range(ranks, size);
  return petsc_int(range.last - range.first);
}

}  // namespace

RowRange::RowRange(MPI_Comm ranks, size_t size) {
  int rank = 0;
  int count = 0;
  MPI_Comm_rank(ranks, &rank);
  MPI_Comm_size(ranks, &count);
  first = size * rank / count;
  last = size * (rank + 1) / count;
}

void DistributedMatrix::assemble(const Entries& entries) {
  if (matrix_ == nullptr) {
    start_petsc();
    const RowRange rows(ranks_, rows_);
    const RowRange columns(ranks_, columns_);
    // Counted without repeats, since assembly gives no spare room back.
    std::vector<std::vector<PetscInt>> seen(rows.last - rows.first);
    std::vector<PetscInt> near(seen.size());
    std::vector<PetscInt> far(seen.size());
    entries([&](size_t row, size_t column, double /*value*/) {
      std::vector<PetscInt>& of_row = seen[row - rows.first];
      if (std::find(of_row.begin(), of_row.end(), petsc_int(column)) != of_row.end()) return;
      of_row.push_back(petsc_int(column));
      ++(columns.holds(column) ? near : far)[row - rows.first];
    });
    check_petsc(MatCreateAIJ(ranks_, local_size(ranks_, rows_), local_size(ranks_, columns_), petsc_int(rows_),
                             petsc_int(columns_), 0, near.data(), 0, far.data(), matrix_.out()));
    check_petsc(MatSetOption(matrix_, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
  } else {
    check_petsc(MatZeroEntries(matrix_));
  }
  entries([this](size_t row, size_t column, double value) {
    check_petsc(MatSetValue(matrix_, petsc_int(row), petsc_int(column), value, ADD_VALUES));
  });
  check_petsc(MatAssemblyBegin(matrix_, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(matrix_, MAT_FINAL_ASSEMBLY));
}

DistributedVector::DistributedVector(MPI_Comm ranks, size_t size) : ranks_(ranks), size_(size), range_(ranks, size) {
  start_petsc();
  check_petsc(VecCreate(ranks, vector_.out()));
  check_petsc(VecSetSizes(vector_, local_size(ranks, size), petsc_int(size)));
  check_petsc(VecSetType(vector_, VECSTANDARD));
}

void DistributedVector::set(const std::function<double(size_t row)>& value) {
  PetscScalar* values = nullptr;
  check_petsc(VecGetArrayWrite(vector_, &values));
  for (size_t row = range_.first; row < range_.last; ++row) values[row - range_.first] = value(row);
  check_petsc(VecRestoreArrayWrite(vector_, &values));
}

Vector DistributedVector::local() const {
  const PetscScalar* values = nullptr;
  check_petsc(VecGetArrayRead(vector_, &values));
  Vector copy(values, values + (range_.last - range_.first));
  check_petsc(VecRestoreArrayRead(vector_, &values));
  return copy;
}

Vector DistributedVector::whole() const {
  Vector all(size_);
  std::ranges::copy(local(), all.data() + range_.first);
  MPI_Allreduce(MPI_IN_PLACE, all.data(), static_cast<int>(size_), MPI_DOUBLE, MPI_SUM, ranks_);
  return all;
}

double DistributedCholesky::factor(Mat matrix) {
  MatFactorInfo info;
  check_petsc(MatFactorInfoInitialize(&info));
  const OptionScope scope(options_);
  MatFactorError error = MAT_FACTOR_NOERROR;
  // MUMPS shares work out as it goes, so its estimate of each rank's work space can fall short. All ranks learn of
  // that, and start afresh: a factor that has run out of room once gives a wrong determinant the next time.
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
