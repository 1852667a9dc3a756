// Calls every LAPACK wrapper with each of its arrays just before memory that cannot be read, so
// that a read past an argument is a crash. Usage: over_reads LIBRARY. .ci/libraries builds it.
//
// The wrappers' own workspaces and copies are guarded too, by the Scratch below. Each call is made
// again at the least distance from the guard where the wrapper passes an array on without a copy.
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <functional>

#include "lapack/elimination.h"
#include "lapack/nonsymmetric.h"
#include "lapack/orthogonal.h"
#include "lapack/spectral.h"

namespace hh {
namespace {

const Index kPage = sysconf(_SC_PAGESIZE);
constexpr Index kGuard = 1 << 20;  // Longer than any stride here.

char* guardedEnd(Index bytes) {
  const Index size = roundUp(bytes, kPage);
  void* const start = mmap(nullptr, size + kGuard, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED || mprotect(start, size, PROT_READ | PROT_WRITE) != 0) _exit(2);
  return static_cast<char*>(start) + size;
}

void release(char* end, Index bytes) {
  munmap(end - roundUp(bytes, kPage), roundUp(bytes, kPage) + kGuard);
}

}  // namespace

Scratch::Scratch(Index bytes) : bytes_(roundUp(std::max<Index>(bytes, 1), kCacheLine)) {
  data_ = guardedEnd(bytes_) - bytes_;
}

Scratch::~Scratch() {
  if (data_) release(static_cast<char*>(data_) + bytes_, bytes_);
}

namespace {

// The bytes between the end of each argument and its guard.
Index distance = 0;

template <class T>
struct Guarded : View<T> {
  explicit Guarded(Index rows, Index cols = 1)
      : View<T>(packedView<T>(nullptr, rows, cols)),
        bytes(rows * cols * sizeof(T) + distance + 1),
        end(guardedEnd(bytes)) {
    this->data = reinterpret_cast<T*>(end - distance) - rows * cols;
    Real<T>* const parts = reals(this->data);
    unsigned state = 1;
    for (Index i = 0; i < rows * cols * partsOf<T>; i++) {
      parts[i] = Real<T>((state = state * 1664525 + 1013904223) >> 16) / 32768 - 1;
    }
  }
  ~Guarded() { release(end, bytes); }
  Index bytes;
  char* end;
};

using Case = std::function<void(Index m, Index n)>;
int passed = 0, failed = 0;

// Every remainder by the kernels' unrolling, and sizes past LAPACK's switch to blocked code.
void overShapes(const Case& call, bool square) {
  for (const Index bytes : {0, 64}) {
    distance = bytes;
    for (Index m = 1; m <= 19; m++) {
      for (Index n = square ? m : 1; n <= (square ? m : 19); n++) call(m, n);
    }
    for (const auto& [m, n] : {std::pair(33, 70), {70, 35}, {64, 64}, {163, 134}, {137, 170}}) {
      call(m, square ? m : n);
    }
  }
}

bool survives(const std::function<void()>& body) {
  std::fflush(stdout);
  const pid_t child = fork();
  if (child == 0) {
    body();
    _exit(42);  // The reference LAPACK exits with 0 on a bad argument.
  }
  int status = 0;
  waitpid(child, &status, 0);
  return WIFEXITED(status) && WEXITSTATUS(status) == 42;
}

void check(char letter, const char* name, const Case& call, bool square = false) {
  if (survives([&] { overShapes(call, square); })) return void(passed++);
  failed++;
  std::printf("%c%s went past an argument, or failed\n", letter, name);
}

template <class T>
void checkElimination() {
  const char letter = "sdcz"[int(dtypeOf<T>)];
  check(letter, "getrf", [](Index m, Index n) {
    const Guarded<float> swaps(std::min(m, n));
    lapack::getrf<T>(Guarded<T>(m, n), reinterpret_cast<int*>(swaps.data));
  });
  const auto cholesky = [](Index n, Index) {
    const Guarded<T> a(n, n);
    for (Index j = 0; j < n; j++) a(j, j) = Real<T>(2 * n);
    if (lapack::potrf<T>(a) < n) _exit(3);
  };
  check(letter, "potrf", cholesky, true);
}

template <class T>
void checkOrthogonal() {
  using G = Guarded<T>;
  const char letter = "sdcz"[int(dtypeOf<T>)];
  check(letter, "geqrt", [](Index m, Index n) {
    const Index k = std::min(m, n);
    lapack::geqrt<T>(G(m, k), G(k, k));
  });
  check(letter, "gemqrt", [](Index m, Index n) {
    for (const Index k : {Index(1), (m + 1) / 2, m}) {
      const G v(m, k), t(k, k);
      lapack::geqrt<T>(v, t);
      for (const bool adjoint : {false, true}) lapack::gemqrt<T>(v, t, G(m, n), adjoint);
    }
  });
  check(letter, "geqrf",
        [](Index m, Index n) { lapack::geqrf<T>(G(m, n), G(std::min(m, n)).data); });
  check(letter, "ormqr", [](Index m, Index n) {
    for (const Index k : {Index(1), (m + 1) / 2, m}) {
      const G v(m, k), tau(k);
      lapack::geqrf<T>(v, tau.data);
      for (const bool adjoint : {false, true}) lapack::ormqr<T>(v, tau.data, G(m, n), adjoint);
    }
  });
  check(letter, "gelqf",
        [](Index m, Index n) { lapack::gelqf<T>(G(m, n), G(std::min(m, n)).data); });
  check(letter, "geqp3", [](Index m, Index n) {
    const Guarded<float> pivots(n);
    lapack::geqp3<T>(G(m, n), reinterpret_cast<int*>(pivots.data), G(std::min(m, n)).data);
  });
  check(letter, "gehrd", [](Index n, Index) { lapack::gehrd<T>(G(n, n), G(n - 1).data); }, true);
  check(letter, "sytrd", [](Index n, Index) { lapack::sytrd<T>(G(n, n), G(n - 1).data); }, true);
}

template <class T>
void checkNonsymmetric() {
  using G = Guarded<T>;
  const char letter = "sdcz"[int(dtypeOf<T>)];
  const auto eigenvalues = [](Index n, Index) {
    const Guarded<std::complex<double>> values(n);
    for (const bool balance : {false, true}) {
      lapack::geev<T>(G(n, n), balance, values.data, G(n, n), G(n, n));
      lapack::geev<T>(G(n, n), balance, values.data, {}, {});
    }
  };
  check(letter, "geev and geevx", eigenvalues, true);
  check(letter, "gees", [](Index n, Index) { lapack::gees<T>(G(n, n), G(n, n)); }, true);
}

template <class T>
void checkSpectral() {
  using G = Guarded<T>;
  using Values = Guarded<Real<T>>;
  const char letter = "sdcz"[int(dtypeOf<T>)];
  check(letter, "gesdd", [](Index m, Index n) {
    const Index k = std::min(m, n);
    lapack::gesdd<T>(G(m, n), Values(k).data, G(m, k), G(k, n));
    lapack::gesdd<T>(G(m, n), Values(k).data, G(m, 0), G(0, n));
  });
  const auto hermitian = [](Index n, Index) {
    for (const bool vectors : {false, true}) lapack::syevd<T>(G(n, n), Values(n).data, vectors);
  };
  check(letter, "syevd", hermitian, true);
}

}  // namespace
}  // namespace hh

int main(int count, char** arguments) {
  using namespace hh;
  lapack::load(count > 1 ? arguments[1] : "");
  const auto readPast = [] {
    const Guarded<double> three(3);
    [[maybe_unused]] const double fourth = static_cast<volatile double*>(three.data)[3];
  };
  if (!lapack::available() || survives(readPast)) {
    std::printf("There is no LAPACK, or the guard does not work\n");
    return 1;
  }
#define CHECK(T)        \
  checkOrthogonal<T>(); \
  checkSpectral<T>();   \
  checkElimination<T>();
  HH_FOR_EACH_SCALAR(CHECK)
  checkNonsymmetric<double>();
  checkNonsymmetric<std::complex<double>>();
  std::printf("%s\n%d passed, %d failed\n", lapack::library().path.c_str(), passed, failed);
  return failed > 0;
}
