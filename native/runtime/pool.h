// The one thread pool of the process. It runs queued jobs, and its idle threads help with parallel
// loops.
//
// The thread that starts a loop works on it too, and never waits for a helper to arrive. So a loop
// always ends, however busy the pool is. It only runs on fewer threads.
#pragma once

#include <atomic>
#include <exception>
#include <limits>

#include "runtime/view.h"

namespace hh {

constexpr int kMostThreads = 1024;

int threadCount();
void setThreadCount(int count);

class Job {
 public:
  virtual ~Job() = default;
  virtual void run() = 0;
  // Called once, on any thread, with what `run` threw. The pool never touches the job again.
  virtual void finish(std::exception_ptr error) noexcept = 0;

  double flops = 0;  // A rough size, which lets a small job overtake a large one.
  std::atomic<bool> cancelled{false};
};

void submit(Job* job);

// Finishes a queued job at once, and stops a running one at its next checkpoint.
void cancel(Job* job);

// Call this between the blocks of any long computation. It throws if the current job is cancelled.
// It also runs any much smaller jobs that are waiting, so that they are not held up by this one.
void checkpoint();

// Whether this thread is working for an async job.
bool isInJob();

// For a pipeline within a loop: one task counts its `progress`, and a later task waits for it with
// `waitUntilAbove`. `lead` runs the first task's body, and releases the waiting task however that
// ends, even by an exception.
template <class F>
void lead(std::atomic<Index>& progress, const F& body) {
  struct Release {
    std::atomic<Index>& progress;
    ~Release() { progress = std::numeric_limits<Index>::max(); }
  } const release{progress};
  body();
}
// Returns the progress.
Index waitUntilAbove(const std::atomic<Index>& progress, Index value);

void runLoop(Index count, void (*task)(const void* context, Index i), const void* context);

// Calls task(0) to task(count - 1), starting them in that order, with a checkpoint before each.
// Results must not depend on which thread runs which task.
template <class F>
void parallelFor(Index count, const F& task) {
  runLoop(count, [](const void* context, Index i) { (*static_cast<const F*>(context))(i); }, &task);
}

// The same, but on this thread alone when the whole loop is too little work to share.
template <class F>
void parallelFor(Index count, double flops, const F& task) {
  constexpr double kWorthSharing = 4e5;
  if (flops >= kWorthSharing) return parallelFor(count, task);
  for (Index i = 0; i < count; i++) task(i);
}

// Cuts [0, total) into pieces of `width`, and calls task(start, length) on each.
template <class F>
void parallelRanges(Index total, Index width, double flops, const F& task) {
  parallelFor(ceilDiv(total, width), flops,
              [&](Index i) { task(i * width, std::min(width, total - i * width)); });
}

}  // namespace hh
