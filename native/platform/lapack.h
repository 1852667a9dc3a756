// Where each operating system, and each kind of environment on it, keeps a LAPACK.
#pragma once

#include <string>
#include <vector>

namespace hh::platform {

// What to give `openLibrary`, best first: an active conda environment, MKLROOT, the system's tuned
// libraries, the wheels of an active Python environment, and last the reference LAPACK.
std::vector<std::string> lapackCandidates();

// Names for `loadedLibrary`: the OpenMP runtimes, and the builds of OpenBLAS, that a LAPACK may
// have brought with it where `findSymbol` does not reach.
std::vector<const char*> openMpRuntimeNames();
std::vector<const char*> openBlasNames();

// The file name of the OpenMP runtime that MKL's threads use by default.
const char* intelOpenMpName();

}  // namespace hh::platform
