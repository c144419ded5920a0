#pragma once

#include <petscksp.h>

namespace whittle {

/// Starts PETSc on first use, on this rank alone. MPI must be running; PETSc stops when it does.
void start_petsc();

/// Turns a PETSc error code into an exception.
void check_petsc(PetscErrorCode code);

/// Owns a PETSc object.
template <class Handle, PetscErrorCode (*Destroy)(Handle*)>
class PetscOwner {
 public:
  PetscOwner() = default;
  PetscOwner(const PetscOwner&) = delete;
  PetscOwner& operator=(const PetscOwner&) = delete;
  ~PetscOwner() {
    if (handle_ != nullptr) Destroy(&handle_);
  }

  // NOLINTNEXTLINE(google-explicit-constructor): it stands for the handle in PETSc's calls.
  operator Handle() const { return handle_; }
  PetscObject object() const { return reinterpret_cast<PetscObject>(handle_); }
  /// For the call that creates the object.
  Handle* out() { return &handle_; }

 private:
  Handle handle_ = nullptr;
};

using OwnedMat = PetscOwner<Mat, MatDestroy>;
using OwnedVec = PetscOwner<Vec, VecDestroy>;
using OwnedKsp = PetscOwner<KSP, KSPDestroy>;
using OwnedOptions = PetscOwner<PetscOptions, PetscOptionsDestroy>;

}  // namespace whittle
