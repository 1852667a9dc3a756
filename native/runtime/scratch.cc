#include "runtime/scratch.h"

#include <cstdint>
#include <new>

#include "platform/pages.h"
#include "runtime/budget.h"
#include "runtime/pool.h"

namespace hh {
namespace {

constexpr Index kPage = 4096;

// A few freed blocks stay with their thread. malloc would hand blocks of this size back to the
// kernel, and each task would then pay for its page faults again.
struct Spares {
#ifdef __SANITIZE_ADDRESS__
  static constexpr Index kMostBytes = 0;  // Reuse would hide overruns from the sanitizer.
#else
  static constexpr Index kMostBytes = 8 << 20;
#endif
  static constexpr int kSlots = 16;

  struct Block {
    void* data;
    Index bytes;
  };
  Block blocks[kSlots] = {};  // The oldest first.
  int count = 0;
  Index bytes = 0;

  Block remove(int slot) {
    const Block block = blocks[slot];
    std::copy(blocks + slot + 1, blocks + count, blocks + slot);
    count--;
    bytes -= block.bytes;
    return block;
  }

  void keep(Block block) {
    if (block.bytes > kMostBytes / 2) return freeAligned(block.data);
    while (count == kSlots || bytes + block.bytes > kMostBytes) freeAligned(remove(0).data);
    blocks[count++] = block;
    bytes += block.bytes;
  }

  ~Spares() {
    while (count > 0) freeAligned(remove(0).data);
  }
};

thread_local Spares spares;

}  // namespace

void adviseLarge(void* data, Index bytes) {
  if (bytes >= 2 * kHugePage) adviseHugePages(data, bytes);
}

void touchPages(void* data, Index bytes) {
  if (bytes < 2 * kHugePage) return;
  // Memory that malloc reuses has its pages already. The very last page is no evidence of that,
  // since malloc writes its own header just after the buffer.
  const char* const first = static_cast<char*>(data);
  if (isResident(first + bytes / 2) && isResident(first + bytes - kHugePage)) return;
  const Index lead = reinterpret_cast<std::uintptr_t>(data) % kHugePage;
  parallelFor(ceilDiv(lead + bytes, kHugePage), [&](Index page) {
    const Index start = std::max<Index>(0, page * kHugePage - lead);
    const Index end = std::min(bytes, (page + 1) * kHugePage - lead);
    // A partial huge page is hundreds of small ones, and one call is cheaper than a fault for each.
    if (end - start < kHugePage) populatePages(static_cast<char*>(data) + start, end - start);
    for (Index at = start; at < end; at += kPage) static_cast<volatile char*>(data)[at] = 0;
  });
}

Scratch::Scratch(Index bytes) : bytes_(std::max<Index>(bytes, 1)) {
  Spares& mine = spares;
  for (int slot = mine.count; slot-- > 0;) {
    if (mine.blocks[slot].bytes < bytes_ || mine.blocks[slot].bytes > 2 * bytes_) continue;
    const Spares::Block block = mine.remove(slot);
    data_ = block.data;
    bytes_ = block.bytes;
    return;
  }
  if (bytes_ >= kHugePage) bytes_ = sizeFor(bytes_);
  data_ = allocateAligned(bytes_, alignmentFor(bytes_));
  if (!data_) throw std::bad_alloc();
  adviseLarge(data_, bytes_);
  isNoted_ = bytes_ >= kLeastTrackedBytes && isInJob();
  if (isNoted_) noteJobScratch(bytes_);
}

Scratch::~Scratch() {
  if (isNoted_) noteJobScratch(-bytes_);
  if (data_) spares.keep({data_, bytes_});
}

}  // namespace hh
