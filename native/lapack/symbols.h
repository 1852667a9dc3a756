// The names in one loaded library.
#pragma once

#include "platform/library.h"

namespace hh::lapack {

struct Symbols {
  void* library = nullptr;
  // What stands around a name, such as "dgeqrt". SciPy's OpenBLAS has a prefix, on its own
  // functions too, and Accelerate's current LAPACK has a suffix in place of Fortran's underscore.
  const char* prefix = "";
  const char* suffix = "_";

  void* routine(const std::string& name) const {
    return platform::findSymbol(library, prefix + name + suffix);
  }

  // A C function.
  template <class F>
  F* function(const char* name) const {
    void* const prefixed = platform::findSymbol(library, std::string(prefix) + name);
    return reinterpret_cast<F*>(prefixed ? prefixed : platform::findSymbol(library, name));
  }
};

}  // namespace hh::lapack
