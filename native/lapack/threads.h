// Keeping a BLAS to the thread that calls it. The pool does all the parallel work.
#pragma once

#include "lapack/symbols.h"

namespace hh::lapack {

// Learns how this library is told. Called once, before any routine of it.
void takeOverThreads(const Symbols& symbols);

// False for a library that takes one caller at a time.
bool takesManyCallers();

// Held around every call. It keeps the BLAS at one thread, and bounds the callers at a time:
// OpenBLAS ends the process when they outnumber its buffers.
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
