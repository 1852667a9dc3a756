#include "batch/batch.h"

#include <cstring>
#include <mutex>
#include <optional>

#include "batch/jacobi_batches.h"
#include "batch/lane_batches.h"
#include "eigen/hermitian.h"
#include "eigen/svd.h"
#include "lstsq/lstsq.h"
#include "qr/factorization.h"
#include "qr/heavy_rows.h"
#include "qr/rank.h"
#include "runtime/failure.h"

namespace hh {
namespace {

// The first members of a task cannot be prefetched, so a long stack is cut into long tasks.
constexpr double kLeastTaskFlops = 4e5, kMostTaskFlops = 4e6;

// The 16 stands for reading and writing, and the last term for what any member costs.
double memberFlops(const Batch& a, Index rhs, DType dtype) {
  const double entries = double(a.rows) * (a.cols + rhs) * (isComplexType(dtype) ? 2 : 1);
  return 2 * entries * (std::min(a.rows, a.cols) + 16) + 64;
}

// Such a member keeps the pool busy alone, and several at once would only take more memory.
bool isLarge(const Batch& a, Index rhs, DType dtype) { return memberFlops(a, rhs, dtype) > 1e8; }

// Gives runs of members to `batches`, the lanes, if there are any. It calls ordinary(at) on the
// members that are left. Of several failures it throws the first, whatever the threads did.
template <class T, class Lanes, class F>
void forEachMember(const Batch& a, Index rhs, const std::optional<Lanes>& batches,
                   const F& ordinary) {
  const DType dtype = dtypeOf<T>;
  const double each = memberFlops(a, rhs, dtype);
  std::mutex mutex;
  std::atomic<Index> firstFailed{a.count()};
  Failure cause(kBackend, "");
  const auto alone = [&](Index at) {
    try {
      if (at < firstFailed) ordinary(at);
    } catch (const Failure& failure) {
      if (std::strcmp(failure.code, kAborted) == 0) throw;
      const std::lock_guard lock(mutex);
      if (at > firstFailed) return;
      firstFailed = at;
      cause = failure;
    }
  };
  const double taskFlops = std::clamp(each * a.count() / 64, kLeastTaskFlops, kMostTaskFlops);
  const Index run = roundUp(Index(taskFlops / each) + 1, batches ? batches->width() : 1);
  parallelRanges(a.count(), run, isLarge(a, rhs, dtype) ? 0 : each * a.count(),
                 [&](Index first, Index count) {
                   checkpoint();
                   if (first >= firstFailed) return;
                   if (batches) return batches->run(first, first + count, alone);
                   for (Index at = first; at < first + count; at++) alone(at);
                 });
  if (firstFailed == a.count()) return;
  throw Failure(cause.code,
                "Member " + std::to_string(firstFailed) + " of the stack: " + cause.what());
}

template <class T>
void storeMember(View<T> matrix, T* all, Index at) {
  readAll(Source::of(matrix).transpose(),
          packedView(all + at * matrix.rows * matrix.cols, matrix.cols, matrix.rows));
}

template <class T>
void factorMember(const Batch& a, Index at, bool positive, T* r, T* q) {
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

template <class T>
void decomposeMember(const Batch& a, Index at, Spectra<T> out) {
  const Index k = std::min(a.rows, a.cols);
  const Dense<T> u(out.u ? a.rows : 0, k), v(a.cols, k);
  if (out.u) thinSvd<T>(a[at], out.values + at * k, u, v);
  else hermitianEigen<T>(a[at], out.values + at * k, v);
  if (out.u) storeMember<T>(u, out.u, at);
  storeMember<T>(v, out.v, at);
}

}  // namespace

template <class T>
void decomposeBatch(const Batch& a, Real<T>* values, T* u, T* v) {
  const Index k = std::min(a.rows, a.cols);
  if (k == 0) return;
  if (u) touchPages(u, a.count() * a.rows * k * sizeof(T));
  touchPages(v, a.count() * a.cols * k * sizeof(T));
  const Spectra<T> out{values, u, v};
  std::optional<JacobiBatches<T>> lanes;
  if (JacobiBatches<T>::suit(a)) lanes.emplace(a, out);
  forEachMember<T>(a, spectralSides(a), lanes, [&](Index at) { decomposeMember(a, at, out); });
}

template <class T>
void factorBatch(const Batch& a, bool positive, T* r, T* q) {
  const Index m = a.rows, n = a.cols, k = std::min(m, n);
  if (k == 0) return;
  touchPages(r, a.count() * k * n * sizeof(T));
  if (q) touchPages(q, a.count() * m * k * sizeof(T));
  std::optional<LaneBatches<T>> batches;
  if (LaneBatches<T>::suit(a, 0)) batches.emplace(a, positive, r, q);
  forEachMember<T>(a, 0, batches, [&](Index at) { factorMember(a, at, positive, r, q); });
}

template <class T>
void solveBatch(const Batch& a, const Batch& b, double tol, T* x, int* ranks,
                double* residualNorms) {
  using R = Real<T>;
  const Index m = a.rows, n = a.cols, p = b.cols;
  touchPages(x, a.count() * n * p * sizeof(T));
  // A lane sums a column in one accumulator, where the ordinary code spreads it over all lanes. So
  // it rounds as a matrix with `lanes` times the rows does. A member with a singular value below √ε
  // is declined too: its columns can cancel so far that the residual needs a second read of the
  // rows.
  const double rankTol = std::max(
      {roundingRankTol(m * kernels<T>().lanes, n, dtypeOf<T>), tol, dataRankTol(n, a.flat.dtype)});
  const double leastSingular = std::max<double>(kClearMargin * rankTol, std::sqrt(epsilon<T>));
  LstsqOptions options;
  options.tol = tol;
  std::optional<LaneBatches<T>> batches;
  if (m >= n && p > 0 && LaneBatches<T>::suit(a, p))
    batches.emplace(a, b, R(std::min(leastSingular, 2.0)), R(kHeavy), x, residualNorms);
  std::fill_n(ranks, a.count(), int(n));
  forEachMember<T>(a, p, batches, [&](Index at) {
    const Dense<T> own = Dense<T>::zeros(n, p);
    ranks[at] = int(leastSquares<T>({a[at], b[at]}, options, own, residualNorms + at * p).rank);
    storeMember<T>(own, x, at);
  });
}

double batchBytes(const Batch& a, Index rhs, DType dtype) {
  const double atOnce = std::min<Index>(a.count(), isLarge(a, rhs, dtype) ? 1 : threadCount());
  const double entries = double(a.rows) * (a.cols + rhs) + double(a.cols) * rhs;
  return atOnce * 3 * entries * sizeOf(dtype);
}

double batchFlops(const Batch& a, Index rhs, DType dtype) {
  return memberFlops(a, rhs, dtype) * a.count();
}

#define INSTANTIATE(T)                                             \
  template void decomposeBatch<T>(const Batch&, Real<T>*, T*, T*); \
  template void factorBatch<T>(const Batch&, bool, T*, T*);        \
  template void solveBatch<T>(const Batch&, const Batch&, double, T*, int*, double*);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
