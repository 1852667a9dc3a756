// What the operations on a handle share.
#pragma once

#include "lapack/library.h"
#include "operations/call.h"
#include "runtime/failure.h"

namespace hh {

inline void require(bool condition, const char* expected) {
  if (!condition) throw Failure(kInvalidInput, std::string("Expected ") + expected);
}

inline Handle handleOf(Call& call, bool hessenberg) {
  const Handle handle = call.handle();
  const Record& record = handle.record();
  require(!record.isDense() && (record.request.form != Form::Qr) == hessenberg,
          "another kind of factorization");
  return handle;
}

// A handle whose Q can be applied. A dense one with pivots holds other factors.
inline Handle handleWithQ(Call& call) {
  const Handle handle = call.handle();
  const Record& record = handle.record();
  require(!record.isDense() || (record.m == record.n && !record.isPivoted()),
          "a factorization that has a Q");
  return handle;
}

inline void requireLapack() {
  if (lapack::available()) return;
  throw Failure(kBackend,
                "The method 'lapack' needs a LAPACK library, but none is loaded. "
                "`householder doctor` says how to install one");
}

// Whether the caller asks for LAPACK, which must then be there.
inline bool takeLapackFlag(Call& call) {
  const bool onLapack = call.flag();
  if (onLapack) requireLapack();
  return onLapack;
}

inline double applyFlops(const Record& r, Index cols) {
  return r.flops() / (r.k() + 8) * 2 * (cols + 4);
}

inline double wideningBytes(const Record& r, DType dtype) {
  return dtype == r.dtype ? 0 : r.bytes() / sizeOf(r.dtype) * sizeOf(dtype);
}

}  // namespace hh
