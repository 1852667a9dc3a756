// One call from JavaScript: its checked arguments, and the memory for its results.
//
// An operation reads its arguments here and returns its work, a closure over plain memory. The sync
// call runs that at once, and the async call queues it. Arguments are only numbers, typed arrays
// and handles, so reading them runs none of the caller's code, and nothing checked can then change.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "binding/handle.h"

namespace hh {

struct Work {
  double flops;
  std::function<void()> run;
};

// What a call's work points into.
struct Holdings {
  std::vector<Napi::Value> results;
  std::vector<std::pair<Napi::Value, Handle>> handles;
  std::vector<Scratch> snapshots;
  double untouchedBytes = 0;
};

class Call {
 public:
  Call(const Napi::CallbackInfo& info, const HandleStore& store, bool queued, size_t firstArgument)
      : info_(info), store_(store), queued_(queued), next_(firstArgument) {}

  bool isQueued() const { return queued_; }

  // Each of these takes the next argument.
  double number();
  Index integer(Index least, Index most);
  bool flag() { return integer(0, 1); }
  template <class E>
  E choice(E last) {
    return E(integer(0, Index(last)));
  }
  Handle handle();
  // A copy of a Uint8Array, with `padding` zeros after it.
  std::string_view bytes(Index padding);

  // Takes seven arguments: the array, its flags, the shape, both strides and the offset.
  Source source(const char* name);

  // Must come before any allocation. `snapshots` is the size of the inputs that a queued call
  // copies.
  void reserve(double bytes, double snapshots = 0) const;

  // The source itself for a sync call. A queued call gets a copy, since the caller runs on.
  Source snapshot(const Source& source);

  // A step that loads `source` into `target`. A queued call has done it by the time this returns.
  template <class T>
  auto stage(const Source& source, View<T> target) {
    if (queued_) load(source, target);
    return [source, target, done = queued_] {
      if (!done) load(source, target);
    };
  }

  // Adds a zeroed array to the results.
  template <class T>
  View<T> output(Index rows, Index cols = 1, bool cleared = true) {
    constexpr auto type = sizeof(Real<T>) == 8 ? napi_float64_array : napi_float32_array;
    return packedView(static_cast<T*>(allocate(type, rows * cols * partsOf<T>, cleared)), rows,
                      cols);
  }
  // The same with no zeros, for work that writes every entry.
  template <class T>
  View<T> outputToFill(Index rows, Index cols = 1) {
    return output<T>(rows, cols, false);
  }
  int* integerOutput(Index count) { return static_cast<int*>(allocate(napi_int32_array, count)); }

  // Adds a new handle to the results. With `overwrite`, it takes over the buffer of the last source
  // if that holds the matrix and nothing else; the handle's record then says that it is in place.
  Handle outputHandle(const Source& a, Request request, bool overwrite);
  Handle outputHandle(const Record& record);

  Holdings& holdings() { return holdings_; }

 private:
  void* allocate(napi_typedarray_type type, Index length, bool cleared = true);
  Napi::Value movableBuffer(const Source& a) const;

  const Napi::CallbackInfo& info_;
  const HandleStore& store_;
  bool queued_;
  size_t next_, lastSource_ = 0;
  Holdings holdings_;
};

using Operation = Work (*)(Call&);

inline double bytesOf(Index rows, Index cols, DType dtype) {
  return double(rows) * cols * sizeOf(dtype);
}
inline double bytesOf(const Source& source) {
  return bytesOf(source.rows, source.cols, source.dtype);
}

void requireRows(const Source& source, Index rows);

// One result as it is, and any other number of them as an array.
Napi::Value packResults(Napi::Env env, const std::vector<Napi::Value>& results);

// The JavaScript error for what an operation threw.
Napi::Error toError(Napi::Env env, const std::exception_ptr& thrown);

}  // namespace hh
