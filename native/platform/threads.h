// Starting threads, placing them on CPUs, and stopping them before the process ends.
#pragma once

#include <cstddef>
#include <cstdint>

namespace hh {

// LAPACK keeps large arrays on the stack, and musl's threads get 128 KB unless they ask.
constexpr std::size_t kStackBytes = 8 << 20;

// Runs `body` on a detached thread named "householder". False if the system refuses one.
bool startThread(void (*body)());

// Has `stop` called as the process exits, if other threads can then still be running while the
// libraries that they use are torn down.
void beforeLibrariesClose(void (*stop)());

// Made by a thread that is about to sleep. In a virtual machine, Linux often wakes a thread on the
// CPU of the thread that woke it, though another is idle, and takes milliseconds to move it. This
// prevents that. On other systems it does nothing.
class WakePlacement {
 public:
  WakePlacement(const WakePlacement&) = delete;
  WakePlacement& operator=(const WakePlacement&) = delete;

#ifdef __linux__
  WakePlacement();
  ~WakePlacement();
  // Called by the waker. It rules the waker's CPU out, for as long as this object lives.
  void avoidCallersCpu();

 private:
  int thread_;
  bool narrowed_ = false;
  std::uint64_t before_[16];
#else
  WakePlacement() = default;
  void avoidCallersCpu() {}
#endif
};

}  // namespace hh
