// Working memory: aligned, not initialized, and freed with its owner.
#pragma once

#include <utility>

#include "runtime/view.h"

namespace hh {

constexpr Index kCacheLine = 64, kHugePage = 2 << 20;

// Only whole, aligned 2 MB ranges get huge pages. The rest of a buffer gets small pages, whose
// faults can cost more than all the others. So a large buffer starts on a huge page, and ends on
// one if that wastes little.
constexpr Index alignmentFor(Index bytes) {
  return bytes >= 2 * kHugePage ? kHugePage : kCacheLine;
}
constexpr Index sizeFor(Index bytes) {
  const Index whole = roundUp(bytes, alignmentFor(bytes));
  return whole - bytes <= bytes / 16 ? whole : bytes;
}

// Asks for huge pages, which make the first touch of a large buffer several times cheaper.
void adviseLarge(void* data, Index bytes);

// Touches the pages of a fresh buffer from the pool, a page to a task. Without it, tasks that each
// write some rows of every column would all fault on the same huge pages at once.
void touchPages(void* data, Index bytes);

class Scratch {
 public:
  Scratch() = default;
  explicit Scratch(Index bytes);
  Scratch(Scratch&& other) noexcept { *this = std::move(other); }
  Scratch& operator=(Scratch&& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(bytes_, other.bytes_);
    std::swap(isNoted_, other.isNoted_);
    return *this;
  }
  ~Scratch();

  void* data() const { return data_; }

 private:
  void* data_ = nullptr;
  Index bytes_ = 0;
  bool isNoted_ = false;  // By noteJobScratch.
};

// A leading dimension that starts each column on a cache line, and keeps neighbouring columns out
// of the same cache sets when the row count is a multiple of a large power of two.
constexpr Index paddedRows(Index rows, Index scalarBytes) {
  if (rows < 64) return std::max<Index>(rows, 1);
  const Index line = kCacheLine / scalarBytes, ld = roundUp(rows, line);
  return ld * scalarBytes % 1024 == 0 ? ld + line : ld;
}

// A matrix that owns its memory.
template <class T>
class Dense : public View<T> {
 public:
  Dense() = default;
  explicit Dense(Index rowCount, Index colCount = 1)
      : View<T>{nullptr, rowCount, colCount, paddedRows(rowCount, sizeof(T))},
        memory_(this->ld * colCount * Index(sizeof(T))) {
    this->data = static_cast<T*>(memory_.data());
  }

  static Dense zeros(Index rowCount, Index colCount = 1) {
    Dense result(rowCount, colCount);
    result.fill(T(0));
    return result;
  }

  static Dense identity(Index order) {
    Dense result = zeros(order, order);
    for (Index j = 0; j < order; j++) result(j, j) = 1;
    return result;
  }

  View<T> view() const { return *this; }
  T& operator[](Index i) const { return this->data[i]; }

 private:
  Scratch memory_;
};

}  // namespace hh
