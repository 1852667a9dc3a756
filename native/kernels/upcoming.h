// Memory that will be used next, in runs as long as a kernel's passes. The kernel prefetches a run
// in each pass, so that the wait for memory hides behind arithmetic. In bursts, prefetches would
// stall.
#pragma once

#include "runtime/view.h"

namespace hh {

struct Upcoming {
  const char* run = nullptr;
  Index stride = 0, count = 0;
  const Upcoming* then = nullptr;  // What to fetch once these runs are taken.

  // `otherwise` is something that is in cache anyway.
  const char* take(const void* otherwise) {
    while (count == 0 && then) *this = *then;
    if (count == 0) return static_cast<const char*>(otherwise);
    const char* const taken = run;
    if (--count > 0) run += stride;
    return taken;
  }
};

}  // namespace hh
