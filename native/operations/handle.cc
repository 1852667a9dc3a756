#include "operations/handle.h"

#include <cstdint>
#include <new>

#include "runtime/failure.h"

namespace hh {
namespace {

Failure disposed() { return Failure(kDisposed, "This factorization has been disposed"); }

// The memory has the handle's size plus its alignment. Less one cache line, the smallest alignment,
// that is on the same side of alignmentFor's threshold as the handle's size was.
char* alignedStart(Handle::Memory memory) {
  const Index alignment = alignmentFor(memory.bytes - kCacheLine);
  return memory.data + -reinterpret_cast<std::uintptr_t>(memory.data) % alignment;
}

}  // namespace

// Measured from the header, which starts at the first aligned address in the memory.
struct Handle::Offsets {
  explicit Offsets(const Record& r)
      : extra(roundUp(pivot + r.pivots() * sizeof(int), kCacheLine)),
        matrix(roundUp(extra + r.extraScalars() * sizeOf(r.dtype), kCacheLine)),
        end(matrix + (r.request.inPlace ? 0 : r.matrixScalars() * sizeOf(r.dtype))) {}

  Index size() const { return sizeFor(roundUp(end, 8)); }

  static constexpr Index pivot = sizeof(Header);
  Index extra, matrix, end;
};

Index Handle::bytesFor(const Record& record) {
  const Index size = Offsets(record).size();
  return size + alignmentFor(size);
}

Handle Handle::create(Memory memory, const Record& record) {
  adviseLarge(alignedStart(memory), Offsets(record).size());
  new (alignedStart(memory)) Header{record};
  return Handle(memory);
}

Handle::Handle(Memory memory) {
  if (memory.bytes == 0) throw disposed();
  char* const start = alignedStart(memory);
  header_ = reinterpret_cast<Header*>(start);
  if (header_->disposed) throw disposed();
  const Offsets offsets(record());
  pivot_ = reinterpret_cast<int*>(start + offsets.pivot);
  extra_ = start + offsets.extra;
  matrix_ = start + offsets.matrix;
}

void Handle::useMatrix(Memory matrix) {
  if (matrix.bytes < record().matrixScalars() * sizeOf(record().dtype)) throw disposed();
  matrix_ = matrix.data;
}

Handle::Memory Handle::ownMemory() const {
  return {reinterpret_cast<char*>(header_), Offsets(record()).end};
}

Source Handle::factor() const {
  return withScalar(record().dtype,
                    [&](auto zero) { return Source::of(as<decltype(zero)>().factor()); });
}

}  // namespace hh
