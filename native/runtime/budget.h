// Refusing work that would not fit in memory, before any of it is allocated. Linux grants almost
// any allocation and kills the process later, so a failed allocation comes too late.
#pragma once

namespace hh {

// Throws ERR_TOO_LARGE unless this many more bytes are available.
void requireMemory(double bytes);

// Counts buffers that are allocated but not yet touched, which the system still reports as free.
class Promised {
 public:
  explicit Promised(double bytes);
  ~Promised();
  Promised(const Promised&) = delete;
  Promised& operator=(const Promised&) = delete;

 private:
  long long bytes_;
};

}  // namespace hh
