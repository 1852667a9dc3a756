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

// False with no library, and for one that takes one caller at a time, as a serial OpenBLAS does.
// Work given to that runs on one thread, and a sync call would wait for another job's.
bool concurrent();

// A Fortran routine by its type letter and stem, such as 'd' and "geqrt", or null if it is absent.
void* findRoutine(char letter, const char* stem);

}  // namespace hh::lapack
