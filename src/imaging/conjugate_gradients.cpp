#include "imaging/conjugate_gradients.hpp"

#include <exception>

#include "linalg/petsc.hpp"

namespace whittle {
namespace {

/// Carries an exception around PETSc's own frames.
struct Callback {
  const LinearMap& map;
  size_t size;
  std::exception_ptr thrown = nullptr;

  PetscErrorCode apply(Vec from, Vec to) {
    try {
      const double* in = nullptr;
      double* out = nullptr;
      check_petsc(VecGetArrayRead(from, &in));
      check_petsc(VecGetArrayWrite(to, &out));
      map({in, size}, {out, size});
      check_petsc(VecRestoreArrayWrite(to, &out));
      return VecRestoreArrayRead(from, &in);
    } catch (...) {
      thrown = std::current_exception();
      return PETSC_ERR_USER;
    }
  }
};

PetscErrorCode apply_shell(Mat shell, Vec from, Vec to) {
  Callback* callback = nullptr;
  MatShellGetContext(shell, static_cast<void*>(&callback));
  return callback->apply(from, to);
}

void make_shell(Callback& callback, OwnedMat& shell) {
  const auto size = static_cast<PetscInt>(callback.size);
  check_petsc(MatCreateShell(PETSC_COMM_SELF, size, size, size, size, &callback, shell.out()));
  check_petsc(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(apply_shell)));
}

}  // namespace

IterativeSolution conjugate_gradients(const LinearMap& matrix, const LinearMap& preconditioner,
                                      std::span<const double> right, const IterationLimits& limits) {
  start_petsc();
  Callback multiply{matrix, right.size()};
  Callback precondition{preconditioner, right.size()};
  OwnedMat system;
  OwnedMat near_inverse;
  make_shell(multiply, system);
  make_shell(precondition, near_inverse);

  OwnedKsp solver;
  PC inner = nullptr;
  check_petsc(KSPCreate(PETSC_COMM_SELF, solver.out()));
  check_petsc(KSPSetOperators(solver, system, near_inverse));
  check_petsc(KSPSetType(solver, KSPCG));
  check_petsc(KSPSetNormType(solver, KSP_NORM_NATURAL));
  check_petsc(KSPGetPC(solver, &inner));
  check_petsc(PCSetType(inner, PCMAT));
  check_petsc(KSPSetTolerances(solver, limits.tolerance, 0, 1e30, static_cast<PetscInt>(limits.max_iterations)));

  // PETSc allocates these itself, so their alignment, and with it the order of BLAS's sums, never varies.
  OwnedVec b;
  OwnedVec x;
  check_petsc(MatCreateVecs(system, x.out(), b.out()));
  double* entries = nullptr;
  check_petsc(VecGetArray(b, &entries));
  std::copy(right.begin(), right.end(), entries);
  check_petsc(VecRestoreArray(b, &entries));
  const PetscErrorCode code = KSPSolve(solver, b, x);
  for (const Callback* callback : {&multiply, &precondition}) {
    if (callback->thrown) std::rethrow_exception(callback->thrown);
  }
  check_petsc(code);

  PetscInt iterations = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  check_petsc(KSPGetIterationNumber(solver, &iterations));
  check_petsc(KSPGetConvergedReason(solver, &reason));
  check_petsc(VecGetArray(x, &entries));
  IterativeSolution solution{Vector(entries, entries + right.size()), static_cast<size_t>(iterations), reason > 0};
  check_petsc(VecRestoreArray(x, &entries));
  return solution;
}

}  // namespace whittle
