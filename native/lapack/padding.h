// Readable memory after every array that LAPACK gets.
//
// Tuned kernels load ahead of what they use: up to a register past the end of a vector, or one
// entry past it at the vector's own stride, as the complex gemv of OpenBLAS 0.3.21 does. The value
// is never used, but the load is a crash where the next page is not mapped.
//
// Our own arrays are allocated with padding. Results and overwritten inputs have none, so if such a
// load could reach another page, LAPACK gets a padded copy for the call. test/lapack/over_reads.cc
// checks every routine.
#pragma once

#include <cstdint>

#include "runtime/scratch.h"

namespace hh::lapack {

// A routine that takes a whole row as a vector can read into the column after the last.
enum class Reach { Columns, Rows };
enum class Access { Read, Write };

// A new array with that padding: `stride` more entries, and the width of a register.
template <class T>
Dense<T> paddedArray(Index count, Index stride = 0) {
  return Dense<T>(count + stride + kCacheLine / Index(sizeof(T)));
}

template <class T>
class Padded : public View<T> {
 public:
  explicit Padded(View<T> given, Access access = Access::Write, Reach reach = Reach::Columns)
      : View<T>(given) {
    if (given.empty()) return;
    constexpr Index kSmallestPage = 4096, kSize = sizeof(T), kLine = kCacheLine / kSize;
    const auto address = [](const T* p) { return Index(reinterpret_cast<std::uintptr_t>(p)); };
    const Index last = address(given.col(given.cols - 1) + given.rows) - 1;
    const Index room = (reach == Reach::Rows ? given.ld * kSize : 0) + kCacheLine;
    if ((last & (kSmallestPage - 1)) + room < kSmallestPage) return;

    // Each column gets the same offset in a cache line as it had. A kernel may sum in an order that
    // depends on alignment, and the copy must not change the bits.
    const Index gap = given.ld - given.rows, lead = address(given.data) & (kCacheLine - 1);
    this->ld = given.rows + (gap == 0 ? 0 : (gap - 1) % kLine + 1);
    copy_ = Scratch(lead + this->ld * (given.cols + (reach == Reach::Rows)) * kSize + kCacheLine);
    this->data = reinterpret_cast<T*>(static_cast<char*>(copy_.data()) + lead);
    this->assign(given);
    if (access == Access::Write) original_ = given;
  }
  Padded(T* vector, Index count, Access access = Access::Write)
      : Padded(packedView(vector, count, 1), access) {}

  ~Padded() { original_.assign(*this); }
  Padded(const Padded&) = delete;
  Padded& operator=(const Padded&) = delete;

 private:
  Scratch copy_;
  View<T> original_;  // Empty unless the copy has to go back.
};

}  // namespace hh::lapack
