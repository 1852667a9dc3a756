// The system's LAPACK, found and loaded at run time.
#pragma once

#include <string>

namespace hh::lapack {

struct Library {
  std::string name = "builtin", path, version;
};

// Loads the library at `choice`, none for "builtin", or the best one installed for "". The first
// call that succeeds decides for the whole process. A choice that cannot be used is ERR_BACKEND.
void load(const std::string& choice);

const Library& library();

// False when the built-in kernels do all the work.
bool available();

// A Fortran routine by its type letter and stem, such as 'd' and "geqrt", or null if it is absent.
void* findRoutine(char letter, const char* stem);

// Held around every call. It keeps the BLAS at one thread, and bounds the callers at a time:
// OpenBLAS ends the process when they outnumber its buffers.
class Turn {
 public:
  Turn();
  ~Turn();
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;
};

}  // namespace hh::lapack
