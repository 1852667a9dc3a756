// Keeps the pages of dead results and handles in the heap for the next ones.
//
// V8 frees results several at a time, and glibc then gives the top of its heap back to the system,
// which must clear those pages again. That is a third of the time of a loop of 300×300 QRs. A heap
// cannot shrink past a block that is in use, so a small one is kept above the highest result of the
// last second or two.
#pragma once

#include <napi.h>

#include <cstdint>
#include <memory>

#include "runtime/view.h"

namespace hh {

class Anchor {
 public:
  explicit Anchor(Napi::Env env);

  // Before malloc puts a result at `place`, and after.
  void makeWay(std::uintptr_t place, Index bytes);
  void follow(Index bytes);

  void setTimer();

 private:
  struct Blocks;

  std::shared_ptr<Blocks> blocks_;
  Napi::FunctionReference startTimer_;
};

}  // namespace hh
