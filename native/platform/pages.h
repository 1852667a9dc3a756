// Memory from the system, and advice on its pages.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstdlib>

namespace hh {

// Null if there is none. `alignment` is a power of two, and at least a cache line.
void* allocateAligned(std::size_t bytes, std::size_t alignment);
void freeAligned(void* data);

// Where malloc would put that many bytes, or 0 if it would fail.
inline std::uintptr_t trialAllocation(std::size_t bytes) {
  void* volatile const block = std::malloc(bytes);
  const auto place = reinterpret_cast<std::uintptr_t>(block);
  std::free(block);
  return place;
}

// A small block, for `free`, at the place where malloc would put that many bytes next. It is null
// except on glibc, whose heap is one range that grows and shrinks at its top.
#ifdef __GLIBC__
inline void* allocateInPlaceOf(std::size_t bytes) {
  void* const block = std::malloc(bytes);
  // A smaller one would stay in a cache when it is freed.
  void* const shrunk = block ? std::realloc(block, 4096) : nullptr;
  return shrunk ? shrunk : block;
}
#else
inline void* allocateInPlaceOf(std::size_t) { return nullptr; }
#endif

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
