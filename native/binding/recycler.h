// Gives a new handle the memory of a dead one, since the system's clearing of fresh pages is a
// third of the time of a tall QR.
//
// The buffers of the last few large handles are held here, beside weak references that tell when
// the collector has found their handles dead. A new handle still allocates its own buffer first.
// That costs nothing while it is untouched, and it is what makes V8 collect. Everything is let go
// a second after the last large handle was made.
#pragma once

#include <napi.h>

#include "runtime/view.h"

namespace hh {

class Recycler {
 public:
  // `open` gives a handle's bytes, and `replace` changes them.
  Recycler(Napi::Value open, Napi::Value replace);

  // Takes a handle that was just made, with that many bytes.
  void offer(Napi::Value handle, Index bytes);

  void setTimer();

 private:
  static constexpr int kSlots = 8;

  Napi::FunctionReference offer_, setTimer_;
  bool needsTimer_ = false;
  Napi::ObjectReference owners_[kSlots];
};

}  // namespace hh
