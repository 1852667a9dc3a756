// Refusing work that would not fit in memory, before any of it is allocated. Linux grants almost
// any allocation and kills the process later, so a failed allocation comes too late.
#pragma once

#include <list>
#include <vector>

#include "runtime/view.h"

namespace hh {

// Throws ERR_TOO_LARGE unless this many more bytes are available, beside what async jobs still
// need.
void requireMemory(double bytes);

// The memory that an async job will use, and that the system still reports as free.
struct Needs {
  struct Range {
    const char* data;
    Index bytes;
  };

  // A result or a handle. It is allocated at the call, but takes no memory until it is written.
  void addResult(const void* data, Index bytes);

  std::vector<Range> largeResults;
  Index smallResultBytes = 0;
  // Allocated only while the job runs.
  double scratchBytes = 0;
};

// While one exists, `requireMemory` counts its needs as taken, in every thread.
class Reservation {
 public:
  explicit Reservation(Needs needs);
  ~Reservation();
  Reservation(const Reservation&) = delete;
  Reservation& operator=(const Reservation&) = delete;

 private:
  Index smallBytes_;
  bool isListed_;
  std::list<Needs>::iterator place_;
};

// Smaller pieces of memory are not followed one by one, which would slow small calls.
constexpr Index kLeastTrackedBytes = 1 << 20;

// A running job has allocated that much of its scratch memory, or freed it if `bytes` is negative.
// The system counts it from then on, so the reservations must not.
void noteJobScratch(Index bytes);

}  // namespace hh
