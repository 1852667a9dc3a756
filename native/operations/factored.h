// What the operations on a handle share.
#pragma once

#include "operations/call.h"
#include "runtime/failure.h"

namespace hh {

inline void require(bool condition, const char* expected) {
  if (!condition) throw Failure(kInvalidInput, std::string("Expected ") + expected);
}

inline Handle handleOf(Call& call, bool hessenberg) {
  const Handle handle = call.handle();
  require((handle.record().request.form != Form::Qr) == hessenberg,
          "another kind of factorization");
  return handle;
}

inline double applyFlops(const Record& r, Index cols) {
  return r.flops() / (r.k() + 8) * 2 * (cols + 4);
}

inline double wideningBytes(const Record& r, DType dtype) {
  return dtype == r.dtype ? 0 : r.bytes() / sizeOf(r.dtype) * sizeOf(dtype);
}

}  // namespace hh
