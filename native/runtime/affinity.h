// Narrowing the CPUs that a thread may run on, for a moment. Off Linux it does nothing.
#pragma once

#include <pthread.h>
#include <sched.h>

namespace hh {

class NarrowedAffinity {
 public:
  enum Cpus { OnlyCallers, AllButCallers };

#ifdef __linux__
  NarrowedAffinity(pthread_t thread, Cpus cpus) : thread_(thread) {
    const int here = sched_getcpu();
    if (here < 0 || pthread_getaffinity_np(thread, sizeof before_, &before_) != 0) return;
    cpu_set_t now = before_;
    if (cpus == OnlyCallers) {
      CPU_ZERO(&now);
      CPU_SET(here, &now);
    } else {
      CPU_CLR(here, &now);
    }
    narrowed_ = CPU_COUNT(&now) > 0 && pthread_setaffinity_np(thread, sizeof now, &now) == 0;
  }

  ~NarrowedAffinity() {
    if (narrowed_) pthread_setaffinity_np(thread_, sizeof before_, &before_);
  }

  NarrowedAffinity(const NarrowedAffinity&) = delete;
  NarrowedAffinity& operator=(const NarrowedAffinity&) = delete;

 private:
  pthread_t thread_;
  cpu_set_t before_;
  bool narrowed_ = false;
#else
  NarrowedAffinity(pthread_t, Cpus) {}
#endif
};

}  // namespace hh
