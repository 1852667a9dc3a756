// Keeping a BLAS to the thread that calls it. The pool does all the parallel work.
#pragma once

#include "lapack/symbols.h"

namespace hh::lapack {

// At its first call MKL loads Intel's OpenMP runtime, and it ends the process if that is missing or
// if the process has another copy. Only in those cases is MKL told to use no threads at all, since
// that setting also binds every other addon that shares it.
void keepMklFromEndingTheProcess(const Symbols& symbols);

// Finds out how this library's thread count is set. Called once, before any work is given to it.
void takeOverThreads(const Symbols& symbols);

// False for a library that takes one caller at a time.
bool takesManyCallers();

// Held around every call into the library. It keeps the BLAS at one thread, and limits how many
// threads call it at once, since OpenBLAS ends the process when they outnumber its buffers.
class Turn {
 public:
  Turn();
  ~Turn();
  Turn(const Turn&) = delete;
  Turn& operator=(const Turn&) = delete;

  static constexpr int kMostSettings = 6;

 private:
  int before_[kMostSettings];
};

}  // namespace hh::lapack
