// The memory that the next step will read, so that a kernel can prefetch it while it computes. It
// is a list of runs, each as long as one pass of the kernel, and each pass prefetches one. Issuing
// all the prefetches at once would stall the CPU.
#pragma once

#include "runtime/view.h"

namespace hh {

struct Upcoming {
  const char* run = nullptr;
  Index stride = 0, count = 0;
  const Upcoming* then = nullptr;  // What to fetch once these runs are taken.

  // The next run to prefetch. When none is left it returns `otherwise`, which should be in cache
  // already, so that the kernel needs no branch.
  const char* take(const void* otherwise) {
    while (count == 0 && then) *this = *then;
    if (count == 0) return static_cast<const char*>(otherwise);
    const char* const taken = run;
    if (--count > 0) run += stride;
    return taken;
  }
};

}  // namespace hh
