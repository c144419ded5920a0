#include "linalg/distributed_matrix.hpp"

#include <algorithm>

namespace whittle {
namespace {

PetscInt local_size(MPI_Comm ranks, size_t size) {
  const RowRange range(ranks, size);
  return petsc_int(range.last - range.first);
}

void add_entries(Mat matrix, const DistributedMatrix::Entries& entries) {
  entries([matrix](size_t row, size_t column, double value) {
    check_petsc(MatSetValue(matrix, petsc_int(row), petsc_int(column), value, ADD_VALUES));
  });
  check_petsc(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  check_petsc(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
}

}  // namespace

void sum_over(MPI_Comm ranks, std::span<double> values) {
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM, ranks);
}

RowRange::RowRange(MPI_Comm ranks, size_t size) {
  int rank = 0;
  int count = 0;
  MPI_Comm_rank(ranks, &rank);
  MPI_Comm_size(ranks, &count);
  first = size * rank / count;
  last = size * (rank + 1) / count;
}

void DistributedMatrix::create(MatType type, OwnedMat& matrix) const {
  const PetscInt mine = local_size(ranks_, size_);
  check_petsc(MatCreate(ranks_, matrix.out()));
  check_petsc(MatSetSizes(matrix, mine, mine, petsc_int(size_), petsc_int(size_)));
  check_petsc(MatSetType(matrix, type));
}

void DistributedMatrix::assemble(const Entries& entries) {
  if (matrix_ == nullptr) {
    start_petsc();
    OwnedMat counter;
    create(MATPREALLOCATOR, counter);
    check_petsc(MatSetUp(counter));
    add_entries(counter, entries);
    create(storage_ == Storage::whole ? MATAIJ : MATSBAIJ, matrix_);
    check_petsc(MatPreallocatorPreallocate(counter, PETSC_FALSE, matrix_));
  } else {
    check_petsc(MatZeroEntries(matrix_));
  }
  add_entries(matrix_, entries);
}

void DistributedMatrix::for_each_row(const VisitRow& visit) const {
  const RowRange rows(ranks_, size_);
  for (size_t row = rows.first; row < rows.last; ++row) {
    PetscInt count = 0;
    const PetscInt* columns = nullptr;
    const PetscScalar* values = nullptr;
    check_petsc(MatGetRow(matrix_, petsc_int(row), &count, &columns, &values));
    visit(row, {columns, columns + count}, {values, values + count});
    check_petsc(MatRestoreRow(matrix_, petsc_int(row), &count, &columns, &values));
  }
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
  sum_over(ranks_, all);
  return all;
}

}  // namespace whittle
