// What the files of the ThreadSanitizer program share.
#pragma once

#include <atomic>
#include <cstdio>
#include <cstdlib>

inline std::atomic<int> checks{0};

inline void check(bool condition, const char* what) {
  checks++;
  if (condition) return;
  std::fprintf(stderr, "Failed: %s\n", what);
  std::abort();
}

// In queue_stress.cc.
void stressTheQueue();
