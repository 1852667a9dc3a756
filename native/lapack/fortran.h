// Calling a Fortran routine: arguments by reference, checked narrowing, workspace queries.
#pragma once

#include <string>

#include "lapack/library.h"
#include "lapack/padding.h"
#include "lapack/threads.h"
#include "runtime/failure.h"

namespace hh::lapack {

constexpr Index kLargestInteger = std::numeric_limits<int>::max();

inline int narrow(Index value) {
  if (value <= kLargestInteger) return int(value);
  throw Failure(kTooLarge, "LAPACK takes sizes up to 2147483647, but got " + std::to_string(value));
}

// One argument, held for the length of the call. Sizes become 32-bit, and pointers pass through.
template <class A>
struct Argument {
  explicit Argument(A given) : value(given) {}
  const void* address() const {
    if constexpr (std::is_pointer_v<A>) return value;
    else return &value;
  }
  A value;
};

template <>
struct Argument<Index> : Argument<int> {
  explicit Argument(Index given) : Argument<int>(narrow(given)) {}
};

template <class T>
class Routine {
 public:
  explicit Routine(const char* stem) : stem_(stem), address_(findRoutine(kLetter, stem)) {}

  // Passes the arguments, then `info`, then the hidden lengths that Fortran expects for up to four
  // character arguments. Returns `info`, or throws if it says that an argument is invalid.
  template <class... A>
  int operator()(A... arguments) const {
    if (!address_) throw Failure(kBackend, "The LAPACK library has no " + name());
    int info = 0;
    invoke(Argument<A>(arguments)..., Argument<int*>(&info));
    if (info < 0) throw Failure(kBackend, name() + " refused argument " + std::to_string(-info));
    return info;
  }

 private:
  static constexpr char kLetter = "sdcz"[int(dtypeOf<T>)];

  std::string name() const { return kLetter + std::string(stem_); }

  template <class... A>
  void invoke(const A&... held) const {
    using Function = void(decltype(held.address())..., size_t, size_t, size_t, size_t);
    const Turn turn;
    reinterpret_cast<Function*>(address_)(held.address()..., 1, 1, 1, 1);
  }

  const char* stem_;
  void* address_;
};

// What a routine's documentation says of its workspace.
struct Workspace {
  Index least;
  // To work in blocks, it wants `length` entries for each reflector of a block. `reflectors` is how
  // many there are in all, which bounds a block.
  Index length, reflectors;
};

// Runs call(work, lwork) twice: to ask for the best workspace, and then with it.
//
// LAPACK computes that size in 32 bits, so for a huge matrix it can overflow. Passing such a size
// back is either an invalid argument, for which the reference library ends the process, or too
// small, and the routine writes past its workspace.
template <class T, class F>
int withWorkspace(Workspace need, const F& call) {
  constexpr Index kNarrowestBlock = 32, kWidestBlock = 64;
  const Index blocked = need.least + (need.length + kWidestBlock + 1) * kWidestBlock;
  Index size = narrow(std::max<Index>(need.least, 1));
  if (blocked <= kLargestInteger || need.reflectors > kNarrowestBlock) {
    narrow(blocked);
    T best = 0;
    call(&best, Index(-1));
    // It comes back as a floating-point number, which single precision may have rounded down.
    const double wanted = double(std::real(best)) * (1 + 2 * double(epsilon<T>)) + 1;
    if (wanted > double(size)) size = Index(std::min(wanted, double(kLargestInteger)));
  }
  return call(paddedArray<T>(size, need.length).data, size);
}

}  // namespace hh::lapack
