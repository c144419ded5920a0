#pragma once

#include <petscksp.h>

#include "linalg/petsc_factor.hpp"

namespace whittle {

/// Starts PETSc on first use, on this rank alone. MPI must be running; PETSc stops when it does.
void start_petsc();

/// Turns a PETSc error code into an exception.
void check_petsc(PetscErrorCode code);

inline PetscInt petsc_int(size_t count) { return static_cast<PetscInt>(count); }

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

/// Settings as a PETSc options database of their own.
class OptionSet {
 public:
  explicit OptionSet(const PetscSettings& settings);
  PetscOptions get() const { return options_; }
  bool used(const std::string& option) const;

 private:
  OwnedOptions options_;
};

/// Makes a set of options the default for a while. Objects that PETSc creates inside a solver read only the default.
class OptionScope {
 public:
  explicit OptionScope(const OptionSet& options) { check_petsc(PetscOptionsPush(options.get())); }
  OptionScope(const OptionScope&) = delete;
  OptionScope& operator=(const OptionScope&) = delete;
  ~OptionScope() { PetscOptionsPop(); }
};

/// Adds what makes MUMPS give a determinant, and the same rounding on every run.
PetscSettings mumps_settings(PetscSettings settings);
/// Throws if MUMPS stopped for any reason but a bad pivot or too little work space.
void require_mumps_ran(Mat factor);
/// NaN if the matrix was not positive definite.
double mumps_log_determinant(Mat factor);

}  // namespace whittle
