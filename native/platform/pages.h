// Memory from the system, and advice on its pages.
#pragma once

#include <cstddef>
#include <cstdlib>

namespace hh {

// Null if there is none. `alignment` is a power of two, and at least a cache line.
void* allocateAligned(std::size_t bytes, std::size_t alignment);
void freeAligned(void* data);

// Whether malloc would grant that many bytes now.
inline bool canAllocate(std::size_t bytes) {
  void* volatile const block = std::malloc(bytes);
  const bool granted = block != nullptr;
  std::free(block);
  return granted;
}

// Advice on the whole pages within a range. Only Linux has pages that grow on request, and a way
// to fault many in at once. Elsewhere, ordinary faults do the same work.
#ifdef __linux__
void adviseHugePages(void* data, std::size_t bytes);
void populatePages(void* data, std::size_t bytes);
bool isResident(const void* address);
#else
inline void adviseHugePages(void*, std::size_t) {}
inline void populatePages(void*, std::size_t) {}
inline bool isResident(const void*) { return false; }
#endif

}  // namespace hh
