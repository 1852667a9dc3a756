// Calling a Fortran routine: arguments by reference, checked narrowing, workspace queries.
#pragma once

#include <string>

#include "lapack/library.h"
#include "lapack/threads.h"
#include "runtime/failure.h"
#include "runtime/scratch.h"

namespace hh::lapack {

inline int narrow(Index value) {
  if (value <= std::numeric_limits<int>::max()) return int(value);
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

  // Passes the arguments, then `info`, then a length of 1 for each of up to four character
  // arguments. Returns `info` unless it blames an argument.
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

// Runs call(work, lwork) twice: to ask for the best workspace, and then with it.
template <class T, class F>
int withWorkspace(const F& call) {
  T best = 0;
  call(&best, Index(-1));
  // The size comes back as a floating-point number, which single precision may have rounded down.
  const Index size = Index(double(std::real(best)) * (1 + 2 * double(epsilon<T>))) + 1;
  const Dense<T> work(size);
  return call(work.data, size);
}

}  // namespace hh::lapack
