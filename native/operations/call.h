// One call from JavaScript: its checked arguments, and the memory for its results.
//
// An operation reads its arguments here, and returns its work as a closure over plain memory. A
// sync call runs that at once, and an async call queues it. Arguments are only numbers, typed
// arrays and handles. Reading them runs no getter or other code of the caller's, so an array that
// has been checked cannot be shrunk or detached before it is used.
#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "operations/handle.h"
#include "runtime/budget.h"

namespace hh {

struct Work {
  double flops;
  std::function<void()> run;
};

// The memory of a call that must last until its work ends.
struct Holdings {
  std::vector<Scratch> snapshots;
  Needs needs;
};

// The checks are all here. A subclass only fetches arguments and makes results, so that this folder
// needs no Node-API.
class Call {
 public:
  bool isQueued() const { return queued_; }

  // Each of these takes the next argument.
  double number();
  Index integer(Index least, Index most);
  bool flag() { return integer(0, 1); }
  template <class E>
  E choice(E last) {
    return E(integer(0, Index(last)));
  }
  Handle handle() { return handleAt(next_++); }
  // A copy of a Uint8Array, with `padding` zeros after it.
  std::string_view bytes(Index padding);

  // A whole Int32Array or Float64Array, as a column. A queued call gets a copy.
  template <class T>
  View<T> array();

  // Takes seven arguments: the array, its flags, the shape, both strides and the offset.
  Source source(const char* name);

  // Must come before any allocation. `bytes` covers the output arrays and the work's scratch
  // memory, but no output handle, which reserves its own. `snapshots` is the size of the inputs
  // that a queued call copies. Several calls add up.
  void reserve(double bytes, double snapshots = 0);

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
    constexpr auto type = sizeof(Real<T>) == 8 ? Element::Float64 : Element::Float32;
    return packedView(static_cast<T*>(allocate(type, rows * cols * partsOf<T>, cleared)), rows,
                      cols);
  }
  // The same with no zeros, for work that writes every entry.
  template <class T>
  View<T> outputToFill(Index rows, Index cols = 1) {
    return output<T>(rows, cols, false);
  }
  int* integerOutput(Index count) { return static_cast<int*>(allocate(Element::Int32, count)); }

  // Adds a new handle to the results. With `overwrite`, it takes over the buffer of the last source
  // if that holds the matrix and nothing else; the handle's record then says that it is in place.
  Handle outputHandle(const Source& a, Request request, bool overwrite);
  Handle outputHandle(const Record& record);

  Holdings& holdings() { return holdings_; }

 protected:
  enum class Element { Other, Byte, Int32, Float32, Float64 };
  struct Array {
    Element element = Element::Other;
    const char* data = nullptr;
    Index length = 0;
  };

  Call(bool queued, size_t firstArgument) : queued_(queued), next_(firstArgument) {}
  ~Call() = default;

  // NaN for an argument that is not a number.
  virtual double numberAt(size_t position) const = 0;
  // Element::Other for an argument that is not a typed array.
  virtual Array arrayAt(size_t position) const = 0;
  virtual Handle handleAt(size_t position) = 0;
  // Whether these bytes are the whole of the unshared buffer under an array argument.
  virtual bool fillsItsBuffer(size_t position, const void* data, double bytes) const = 0;

  // These add to the results. An in-place record takes the buffer of the array at `matrixPosition`,
  // and there is no handle if that cannot be moved.
  virtual void* newArray(Element element, Index length, bool cleared) = 0;
  virtual std::optional<Handle> newHandle(const Record& record, size_t matrixPosition) = 0;

 private:
  void* allocate(Element element, Index length, bool cleared = true);
  std::optional<Handle> allocateHandle(const Record& record);
  void noteResult(const void* data, Index bytes);
  bool isMovable(const Source& a) const;

  bool queued_;
  size_t next_, lastSource_ = 0;
  double reservedBytes_ = 0;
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

}  // namespace hh
