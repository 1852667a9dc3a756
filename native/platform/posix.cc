// What Linux, macOS and the other Unix systems do alike.
#ifndef _WIN32
#include <pthread.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "platform/machine.h"
#include "platform/pages.h"
#include "platform/threads.h"

namespace hh {

void* allocateAligned(std::size_t bytes, std::size_t alignment) {
  void* data = nullptr;
  return posix_memalign(&data, alignment, bytes) == 0 ? data : nullptr;
}

void freeAligned(void* data) { std::free(data); }

bool startThread(void (*body)()) {
  const auto enter = [](void* function) -> void* {
#if defined(__linux__)
    pthread_setname_np(pthread_self(), "householder");
#elif defined(__APPLE__)
    pthread_setname_np("householder");
#endif
    reinterpret_cast<void (*)()>(function)();
    return nullptr;
  };
  pthread_attr_t options;
  if (pthread_attr_init(&options) != 0) return false;
  pthread_attr_setstacksize(&options, kStackBytes);
  pthread_attr_setdetachstate(&options, PTHREAD_CREATE_DETACHED);
  pthread_t thread;
  const bool started = pthread_create(&thread, &options, enter, reinterpret_cast<void*>(body)) == 0;
  pthread_attr_destroy(&options);
  return started;
}

void beforeLibrariesClose(void (*stop)()) { std::atexit(stop); }

#if !defined(__linux__) && !defined(__APPLE__)
int usableCpus() { return std::max(1, int(sysconf(_SC_NPROCESSORS_ONLN))); }

// POSIX has no count of the pages that a system could free, so this is the most there can be.
double availableMemory() { return double(sysconf(_SC_PHYS_PAGES)) * double(sysconf(_SC_PAGESIZE)); }
#endif

}  // namespace hh
#endif
