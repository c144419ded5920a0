#pragma once

#include <dlfcn.h>

namespace whittle {

/// A function of whichever BLAS the system has loaded. Null if that has none of this name.
template <class Function>
Function* loaded(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

}  // namespace whittle
