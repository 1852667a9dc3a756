#include "solve/stack.h"

#include <cstring>
#include <mutex>

#include "factor/factorization.h"
#include "factor/heavy_rows.h"
#include "factor/rank.h"
#include "runtime/failure.h"
#include "solve/lstsq.h"

namespace hh {
namespace {

// A bundle that is no larger stays in the first-level cache.
constexpr Index kBundleBytes = 24 << 10;
constexpr Index kMostVectors = 8;
// A task's first members come from memory with no warning, so long stacks get long tasks.
constexpr double kLeastTaskFlops = 4e5, kMostTaskFlops = 4e6;

// Past about 50×50, one matrix fills the vectors well enough alone. A lane sums a column in one
// accumulator, so its rows are bounded for the sake of accuracy too.
bool suitsLanes(const Members& a, Index rhs, DType dtype) {
  const Index reals = a.rows * (a.cols + rhs) * (isComplexType(dtype) ? 2 : 1);
  return a.rows > 0 && a.cols > 0 && a.rows <= 256 && reals <= 2560;
}

// The 16 stands for reading and writing, and the last term for what any member costs.
double memberFlops(const Members& a, Index rhs, DType dtype) {
  const double entries = double(a.rows) * (a.cols + rhs) * (isComplexType(dtype) ? 2 : 1);
  return 2 * entries * (std::min(a.rows, a.cols) + 16) + 64;
}

// Such a member keeps the pool busy alone, and several at once would only take more memory.
bool isLarge(const Members& a, Index rhs, DType dtype) { return memberFlops(a, rhs, dtype) > 1e8; }

// Calls task(first, count, alone) on runs of members. The task calls alone(at, work) for a member
// that needs the ordinary code. Which failure is thrown does not depend on the threads.
template <class F>
void forEachRun(const Members& a, Index rhs, DType dtype, Index multiple, const F& task) {
  const double each = memberFlops(a, rhs, dtype);
  std::mutex mutex;
  std::atomic<Index> firstFailed{a.count()};
  Failure cause(kBackend, "");
  const auto alone = [&](Index at, const auto& work) {
    try {
      if (at < firstFailed) work();
    } catch (const Failure& failure) {
      if (std::strcmp(failure.code, kAborted) == 0) throw;
      const std::lock_guard lock(mutex);
      if (at > firstFailed) return;
      firstFailed = at;
      cause = failure;
    }
  };
  const double taskFlops = std::clamp(each * a.count() / 64, kLeastTaskFlops, kMostTaskFlops);
  const Index run = roundUp(Index(taskFlops / each) + 1, multiple);
  parallelRanges(a.count(), run, isLarge(a, rhs, dtype) ? 0 : each * a.count(),
                 [&](Index first, Index count) {
                   checkpoint();
                   if (first < firstFailed) task(first, count, alone);
                 });
  if (firstFailed == a.count()) return;
  throw Failure(cause.code,
                "Member " + std::to_string(firstFailed) + " of the stack: " + cause.what());
}

// Memory for matrices side by side, and the way in and out of it.
template <class T>
class Lanes : public SideBySide<T> {
  using R = Real<T>;
  static constexpr Index P = partsOf<T>;

 public:
  // Down a column that is not in cache, rows whose length is a power of two would share few sets.
  Lanes(Index rowCount, Index colCount, Index lanes)
      : SideBySide<T>{nullptr, rowCount, colCount,
                      colCount + (colCount % 4 == 0 && rowCount * colCount * P > 256), lanes},
        memory_(rowCount * this->pitch * lanes * Index(sizeof(T))) {
    this->data = static_cast<R*>(memory_.data());
  }

  // Returns whether those members are all finite. Lanes that are left over get zeros.
  bool load(const Members& from, Index first, Index count) const {
    const Source part = from.flat.block(0, first, from.flat.rows, count);
    if (count < this->width) std::fill(this->data, this->at(this->rows, 0), R(0));
    if (part.dtype == dtypeOf<T> && part.rowStride == 1 && !part.conjugated) {
      R* const data = reinterpret_cast<R*>(const_cast<char*>(part.data));
      return transfer({data, part.rows * P, count, part.colStride * P}, this->rows, true);
    }
    const Dense<T> copy(part.rows, count);
    read<T>(part, copy);
    return transfer({reals(copy.data), copy.rows * P, count, copy.ld * P}, this->rows, true);
  }

  // Writes the first rows of each as those members of `to`, and returns whether they are finite.
  bool store(Index rowCount, T* to, Index first, Index count) const {
    const Index size = rowCount * this->cols;
    return transfer(packedView(reals(to + first * size), size * P, count), rowCount, false);
  }

 private:
  bool transfer(View<R> members, Index rowCount, bool inward) const {
    const Index step = this->pitch == this->cols ? rowCount : 1, length = step * this->cols * P;
    bool finite = true;
    for (Index i = 0; i < rowCount; i += step) {
      const View<R> flat = members.rowRange(i * this->cols * P, length);
      const View<R> own{this->at(i, 0), members.cols, length, this->width};
      finite &= kernels<R>().transpose(inward ? flat : own, inward ? own : flat);
    }
    return finite;
  }

  Scratch memory_;
};

// How many members make a bundle, when each takes that many entries of memory.
template <class T>
Index bundleWidth(Index entries, Index count) {
  const Index lanes = kernels<T>().lanes;
  const Index vectors = kBundleBytes / (entries * lanes * Index(sizeof(T)));
  return lanes * std::clamp<Index>(std::min(vectors, ceilDiv(count, lanes)), 1, kMostVectors);
}

// Has the kernel fetch the members that come after these, if they lie in one piece.
template <class T>
void lookAhead(Bundle<T>& bundle, int operand, const Source& flat, Index next, Index end) {
  const bool packed = flat.rowStride == 1 && flat.colStride == flat.rows;
  const Index bytes = flat.rows * sizeOf(flat.dtype);
  bundle.upcomingBytes[operand] = packed ? std::min(bundle.a.width, end - next) * bytes : 0;
  bundle.upcoming[operand] = packed ? flat.data + next * bytes : nullptr;
}

// Has it fetch the memory that these members' results will go to.
template <class T>
void lookAhead(Bundle<T>& bundle, int operand, const T* results, Index count) {
  bundle.upcomingBytes[operand] = count * Index(sizeof(T));
  bundle.upcoming[operand] = reinterpret_cast<const char*>(results);
}

template <class T>
bool isMemberFinite(T* all, Index size, Index at) {
  return kernels<T>().finite(packedView(all + at * size, size, 1));
}

template <class T>
void storeMember(View<T> matrix, T* all, Index at) {
  readAll(Source::of(matrix).transpose(),
          packedView(all + at * matrix.rows * matrix.cols, matrix.cols, matrix.rows));
}

template <class T>
void factorMember(const Members& a, Index at, bool positive, T* r, T* q) {
  Request request;
  request.signs = positive ? Signs::Positive : Signs::Lapack;
  const Temporary<T> f(a[at], request);
  const Index k = f->record().k();
  const Dense<T> upper(k, a.cols), thin(q ? a.rows : 0, k);
  upper.assignUpper(f->factor());
  storeMember<T>(upper, r, at);
  if (!q) return;
  f->formQ(thin);
  storeMember<T>(thin, q, at);
}

}  // namespace

template <class T>
void factorStack(const Members& a, bool positive, T* r, T* q) {
  const Index m = a.rows, n = a.cols, k = std::min(m, n), qCols = q ? k : 1;
  if (k == 0) return;
  touchPages(r, a.count() * k * n * sizeof(T));
  if (q) touchPages(q, a.count() * m * k * sizeof(T));
  const bool inLanes = suitsLanes(a, 0, dtypeOf<T>);
  const Index width = inLanes ? bundleWidth<T>(m * (n + qCols), a.count()) : 1;
  forEachRun(a, 0, dtypeOf<T>, width, [&](Index start, Index length, const auto& alone) {
    const Index height = inLanes ? m : 0, end = start + length;
    const Lanes<T> matrices(height, n, width), reflectors(height, qCols, width);
    const Dense<Real<T>> declined(width);
    Bundle<T> bundle;
    bundle.a = matrices;
    bundle.q = reflectors;
    bundle.formQ = q;
    bundle.positive = positive;
    bundle.declined = declined.data;
    for (Index first = start; first < end; first += width) {
      const Index count = std::min(width, end - first);
      const bool tried = inLanes && matrices.load(a, first, count);
      bool finite = false;
      if (tried) {
        lookAhead(bundle, 0, a.flat, first + count, end);
        lookAhead(bundle, 1, r + first * k * n, count * k * n);
        if (q) lookAhead(bundle, 2, q + first * m * k, count * m * k);
        kernels<T>().factorBundle(bundle);
        finite = matrices.store(k, r, first, count);
        if (q) reflectors.store(m, q, first, count);
      }
      for (Index at = first; at < first + count; at++) {
        if (tried && declined[at - first] == 0 && (finite || isMemberFinite(r, k * n, at)))
          continue;
        alone(at, [&] { factorMember(a, at, positive, r, q); });
      }
    }
  });
}

template <class T>
void solveStack(const Members& a, const Members& b, double tol, T* x, int* ranks,
                double* residualNorms) {
  using R = Real<T>;
  const Index m = a.rows, n = a.cols, p = b.cols;
  touchPages(x, a.count() * n * p * sizeof(T));
  const bool inLanes = m >= n && p > 0 && suitsLanes(a, p, dtypeOf<T>);
  const Index width = inLanes ? bundleWidth<T>(m * (n + p + 1), a.count()) : 1;
  // A lane's sums are as long as those of a matrix with that many times the rows. Below √ε, columns
  // can cancel so far that `leastSquares` reads the rows again for the residual.
  const double level = std::max(
      {roundingLevel(m * kernels<T>().lanes, n, dtypeOf<T>), tol, dataLevel(n, a.flat.dtype)});
  const double leastSingular = std::max<double>(kClearMargin * level, std::sqrt(epsilon<T>));
  LstsqOptions options;
  options.tol = tol;
  forEachRun(a, p, dtypeOf<T>, width, [&](Index start, Index length, const auto& alone) {
    const Index used = inLanes, end = start + length;
    const Lanes<T> matrices(used * m, n, width), sides(used * m, p, width),
        column(used * m, 1, width);
    const Lanes<R> norms(used, p, width), work(used * 2, n, width);
    const Dense<R> declined(width);
    Bundle<T> bundle;
    bundle.a = matrices;
    bundle.q = column;
    bundle.b = sides;
    bundle.residualNorms = norms;
    bundle.work = work;
    bundle.leastSingular = R(std::min(leastSingular, 2.0));
    bundle.widestSpread = R(kHeavy);
    bundle.declined = declined.data;
    for (Index first = start; first < end; first += width) {
      const Index count = std::min(width, end - first);
      const bool tried = inLanes && matrices.load(a, first, count) && sides.load(b, first, count);
      bool finite = false;
      if (tried) {
        lookAhead(bundle, 0, a.flat, first + count, end);
        lookAhead(bundle, 1, b.flat, first + count, end);
        kernels<T>().factorBundle(bundle);
        finite = sides.store(n, x, first, count);
      }
      for (Index at = first; at < first + count; at++) {
        if (tried && declined[at - first] == 0 && (finite || isMemberFinite(x, n * p, at))) {
          ranks[at] = int(n);
          for (Index c = 0; c < p; c++) residualNorms[at * p + c] = norms.at(0, c)[at - first];
          continue;
        }
        alone(at, [&] {
          const Dense<T> own = Dense<T>::zeros(n, p);
          ranks[at] = int(leastSquares<T>({a[at], b[at]}, options, own, residualNorms + at * p));
          storeMember<T>(own, x, at);
        });
      }
    }
  });
}

double stackBytes(const Members& a, Index rhs, DType dtype) {
  const double atOnce = std::min<Index>(a.count(), isLarge(a, rhs, dtype) ? 1 : threadCount());
  const double entries = double(a.rows) * (a.cols + rhs) + double(a.cols) * rhs;
  return atOnce * 3 * entries * sizeOf(dtype);
}

double stackFlops(const Members& a, Index rhs, DType dtype) {
  return memberFlops(a, rhs, dtype) * a.count();
}

#define INSTANTIATE(T)                                        \
  template void factorStack<T>(const Members&, bool, T*, T*); \
  template void solveStack<T>(const Members&, const Members&, double, T*, int*, double*);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
