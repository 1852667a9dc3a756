#include "lstsq/svd_lstsq.h"

#include "dense/product.h"
#include "lstsq/lstsq.h"
#include "lstsq/qr_solve.h"
#include "runtime/budget.h"

namespace hh {
namespace {

Problem withNoRightSide(const Source& a) { return {a, a.block(0, 0, a.rows, 0)}; }

Source tallFormOf(const Source& a) { return a.rows < a.cols ? a.adjoint() : a; }

bool isWorthReducing(const Source& tall) { return tall.cols > 0 && tall.rows >= 4 * tall.cols; }

// A matrix of at most 2n rows with the singular values of A: its triangle, under any heavy rows.
template <class T>
Dense<T> reduceKeepingHeavyRows(const Source& a) {
  Problem problem = withNoRightSide(a);
  Reduced<T> reduced = reduce<T>(problem);
  const std::vector<Index> heavy = harmfulRows(a, conditioningOf(reduced.r()));
  if (heavy.empty()) return std::move(reduced.rc);
  const Index n = a.cols;
  Dense<T> both(2 * n, n);
  std::vector<double> isLight(a.rows, 1);
  for (Index i = 0; i < n; i++) {
    isLight[heavy[i]] = 0;
    read(a.rowRange(heavy[i], 1), both.rowRange(i, 1));
  }
  problem.weights = isLight.data();
  both.from(n, 0).assign(reduce<T>(problem).r());
  return both;
}

// The solution of least norm for the triangle, with its columns back in their own order.
template <class T>
void solveTriangleByRule(const Factorization<T>& qr, View<T> c, View<T> x) {
  const Index n = qr.record().n;
  const Dense<T> r = Dense<T>::zeros(n, n);
  for (Index j = 0; j < n; j++) std::copy_n(qr.factor().col(j), j + 1, r.col(qr.column(j)));
  LstsqOptions options;
  options.priorRankTol = qr.record().rankTol;
  std::vector<double> residualNorms(c.cols);
  leastSquares<T>({Source::of<T>(r), Source::of(c)}, options, x, residualNorms.data());
}

}  // namespace

template <class T>
Index rankByRule(const Source& a, const SvdReport& report, const Real<T>* values) {
  const Index k = std::min(a.rows, a.cols);
  if (k == 0 || values[0] == 0) return 0;
  const Problem problem = withNoRightSide(a);
  // The report of a wide matrix is about its rows, and the rule is about columns.
  const double conditioning = a.rows < a.cols ? values[k - 1] / values[0] : report.conditioning;
  if (isClearlyFullRank(conditioning, reductionRankTol(problem, dtypeOf<T>))) return k;
  requireMemory(reductionBytes(problem, dtypeOf<T>) + 3.0 * k * a.cols * sizeof(Wide<T>));
  return leastSquares<T>(problem, {}, {nullptr, a.cols, 0}, nullptr).rank;
}

template <class T>
void solveByQr(const Factorization<T>& qr, Index rank, View<T> b, View<T> x, bool adjoint) {
  const Index n = qr.record().n;
  if (rank == n) return solve(qr, b, x, adjoint);
  if (!adjoint) {
    qr.applyQ(b, true);
    return solveTriangleByRule(qr, b.rowRange(0, n), x);
  }
  const Dense<T> inverse(n, n);
  solveTriangleByRule<T>(qr, Dense<T>::identity(n), inverse);
  multiply(Source::of<T>(inverse).adjoint(), b, x.rowRange(0, n), Update::Assign);
  qr.applyQToHead(x, n);
  if (!x.empty() && !kernels<T>().finite(x)) throwOverflow("The solution");
}

template <class T>
SpectralRoute singularValues(const Source& a, Real<T>* values, bool onLapack) {
  Source tall = tallFormOf(a);
  Dense<T> reduced;
  if (!onLapack && isWorthReducing(tall)) {
    reduced = reduceKeepingHeavyRows<T>(tall);
    tall = Source::of<T>(reduced);
  }
  const Temporary<T> qr(svdQrRecord(tall.rows, tall.cols, dtypeOf<T>));
  return factorSvd<T>(tall, *qr, {values, {}, {}}, onLapack).route;
}

double singularValuesBytes(const Source& a) {
  const Source tall = tallFormOf(a);
  const double rowBytes = double(tall.cols) * sizeOf(promote(a.dtype, DType::Float64));
  if (!isWorthReducing(tall)) return (tall.rows + 3.0 * tall.cols) * rowBytes;
  return reductionBytes(withNoRightSide(tall), a.dtype) + 5.0 * tall.cols * rowBytes;
}

#define INSTANTIATE(T)                                                             \
  template Index rankByRule<T>(const Source&, const SvdReport&, const Real<T>*);   \
  template void solveByQr(const Factorization<T>&, Index, View<T>, View<T>, bool); \
  template SpectralRoute singularValues<T>(const Source&, Real<T>*, bool);
HH_FOR_EACH_SCALAR(INSTANTIATE)

}  // namespace hh
