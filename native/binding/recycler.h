// Gives a new handle the memory of a dead one, since the system's clearing of fresh pages is a
// third of the time of a tall QR.
//
// The buffers of the last few large handles are held here, beside weak references that tell when
// the collector has found their handles dead. Everything is let go a second after the last large
// handle was made.
#pragma once

#include <napi.h>

#include "runtime/view.h"

namespace hh {

class Recycler {
 public:
  // `open` gives a handle's bytes.
  explicit Recycler(Napi::Value open);

  static bool wants(Index bytes);

  // A dead handle's ArrayBuffer of at least that size, or undefined.
  Napi::Value take(Index bytes);
  // Takes a handle that was just made, with a buffer of its own or from `take`.
  void hold(Napi::Value handle);

  void setTimer();

 private:
  static constexpr int kSlots = 8;

  Napi::FunctionReference take_, hold_, setTimer_;
  bool needsTimer_ = false, isHeeded_ = true;
  Index handedOut_ = 0;  // Bytes, since the collector was last prompted.
  Napi::ObjectReference owners_[kSlots];
};

}  // namespace hh
